"""One group or subject that is spelled in two ways."""

from collections import Counter
from collections.abc import Iterator

from fdboot_cli.curves.attributes import Role, rows_by
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import quoted


def stray_spellings(curves: Curves) -> Iterator[str]:
    """Genotypes such as AA and Aa are real, so only a rare spelling is doubted."""
    for role in (Role.GROUP, Role.SUBJECT):
        labels = curves.labels(role) or []
        counts = Counter(labels)
        spellings = sorted(counts, key=counts.__getitem__)
        for places in rows_by("".join(each.casefold().split()) for each in spellings).values():
            rare, usual = spellings[places[0]], spellings[places[-1]]
            if rare != usual and (role is Role.SUBJECT or 3 * counts[rare] <= counts[usual]):
                yield (
                    f"{quoted(rare)} and {quoted(usual)} count as two {role.name.lower()}s. If "
                    f"they are one, correct the spelling for "
                    f"{quoted(curves.names[labels.index(rare)])}."
                )
                break
