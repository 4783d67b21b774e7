"""YAML as nested text. The config decides what each word means.

YAML's own guesses are traps here: it reads `0100` as 64, `1e3` as a word and `1:30` as 90.
"""

import re
from typing import Any

import yaml

from fdboot_cli.errors import InputError, quoted

MAX_BYTES = 100_000
MAX_ALIASES = 50
_MAX_DEPTH = 8
_MAX_VALUES = 10_000

_WHOLE = re.compile(r"[-+]?\d{1,30}(_\d{3}){0,9}")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?\.?inf")
_WORDS: dict[str, bool | None] = {"none": None, "null": None}
_WORDS |= dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)

Key = tuple[str, ...]


def parse(text: str, name: str, under: Key = ()) -> tuple[Any, dict[Key, int]]:
    """The document, and the line of each lower-cased key path in it.

    The text may be a part of a config, which stands `under` a path of keys.
    """
    # Spaces that a web page or a word processor left, and tabs after the indentation.
    text = text.translate(dict.fromkeys(map(ord, "\xa0\u202f\u2009\u3000"), " "))
    text = text.translate({0x200B: None, 0xFEFF: None, 0x1A: None, 0x2212: "-"})
    text = text.translate({0x201C: '"', 0x201D: '"'})
    text = "\n".join(_without_inner_tabs(line) for line in text.splitlines())
    lines: dict[Key, int] = {}
    try:
        _check_size(text, name)
        documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        began = error.context_mark.line + 1 if error.context_mark else line
        since = f" ({error.context} from line {began})" if began != line else ""
        raise InputError(
            f"{name}, line {line}: this is not valid YAML: {error.problem}{since}. "
            "Check the brackets and quotes, and indent with spaces."
        ) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}, line {line}: remove the control character.") from error
    if len(documents) > 1:
        line = documents[1].start_mark.line + 1
        raise InputError(f"{name}, line {line}: a second document starts. Keep one config a file.")
    if not documents:
        return None, lines
    return _Converter(name, lines).convert(documents[0], under), lines


def _as_argument(word: str) -> Any:
    """The config cannot know what a user's function takes, so the word's form decides.

    >>> [_as_argument(word) for word in ("010", "1e-3", "True", "no", "1:30")]
    [10, 0.001, True, False, '1:30']
    """
    if _WHOLE.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word.lower()):
        return float(word.lower().replace(".inf", "inf"))
    return _WORDS.get(word.lower(), word)


def _without_inner_tabs(line: str) -> str:
    content = line.lstrip()
    return (line[: len(line) - len(content)] + content.replace("\t", " ")).rstrip()


def _check_size(text: str, name: str) -> None:
    aliases = depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        aliases += isinstance(event, yaml.AliasEvent)
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if aliases > MAX_ALIASES:
            raise InputError(f"{name}: more than {MAX_ALIASES} YAML aliases. Write the values out.")
        if depth > _MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{name}, line {line}: nested too deeply. Use plain lists of values.")


class _Converter:
    def __init__(self, name: str, lines: dict[Key, int]) -> None:
        self._name, self._lines, self._values = name, lines, 0

    def convert(self, node: yaml.Node, path: Key, depth: int = 0) -> Any:
        self._values += 1
        if self._values > _MAX_VALUES or depth > _MAX_DEPTH:
            raise InputError(
                f"{self._name}: with its aliases written out, the config has more than "
                f"{_MAX_VALUES:,} values or nests too deeply. Use short, plain lists."
            )
        if isinstance(node, yaml.ScalarNode):
            return self._scalar(node, path)
        if isinstance(node, yaml.SequenceNode):
            items = enumerate(node.value, 1)
            return [self.convert(item, (*path, str(k)), depth + 1) for k, item in items]
        mapping = {}
        seen: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{self._name}, line {line}: a key must be a plain name.")
            word = key.value.strip().lower()
            spelling = key.value if "args" in path else word
            if spelling in seen:
                raise InputError(
                    f"{self._name}, line {line}: duplicate key {quoted(key.value)}, first given on "
                    f"line {seen[spelling]}. Keep one; a list [a, b] runs several values."
                )
            seen[spelling] = self._lines[(*path, word)] = line
            mapping[key.value] = self.convert(value, (*path, word), depth + 1)
        return mapping

    @staticmethod
    def _scalar(node: yaml.ScalarNode, path: Key) -> Any:
        if "args" in path and node.style:  # in quotes
            return node.value
        if node.value in ("", "~", "null"):
            return None
        return _as_argument(node.value) if "args" in path else node.value
