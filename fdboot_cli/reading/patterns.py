"""Patterns such as `{subject}_{trial}.csv`, which take attributes from names."""

from collections.abc import Sequence
from pathlib import Path

import parse

from fdboot_cli.errors import InputError, quoted


class Pattern:
    """
    >>> Pattern("*/{bird}.{patch}").fields_in("a/ind1.C")
    {'bird': 'ind1', 'patch': 'C'}
    """

    def __init__(self, text: str) -> None:
        self.text = text
        try:
            self._parser = parse.compile(text.replace("*", "{}"), case_sensitive=True)
            self._parser.parse("")
        except Exception as error:
            raise InputError(
                f"{quoted(text)} is no pattern. Put a plain name in each pair of braces, as in "
                "'{subject}_{trial}.csv'."
            ) from error
        self.names: list[str] = list(self._parser.named_fields)

    def fields_in(self, text: str) -> dict[str, str] | None:
        """None unless the whole text fits."""
        found = self._parser.parse(text)
        return None if found is None else {name: str(x) for name, x in found.named.items()}

    def fields_in_path(self, path: Path) -> dict[str, str] | None:
        """Of as many of its last parts as the pattern has."""
        return self.fields_in("/".join(path.absolute().parts[-1 - self.text.count("/") :]))

    def columns(self, rows: Sequence[dict[str, str]]) -> dict[str, list[str]]:
        return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
