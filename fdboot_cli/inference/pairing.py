"""The two groups of a difference, and which curve of one goes with which of the other."""

import re
from typing import NamedTuple

import numpy as np

from fdboot_cli.errors import InputError, choose, listing, located, option, quoted
from fdboot_cli.reading.curves import Curves


class TwoGroups(NamedTuple):
    a: Curves
    b: Curves  # in the order of `a`, if paired
    paired_by: str | None


def choose_groups(curves: Curves, wanted: str | None) -> Curves:
    """The curves of A, then those of B."""
    labels = np.array(curves.groups, object)
    present = list(dict.fromkeys(labels))
    if wanted is None and len(present) != 2:
        remedy = "Check --group and --where."
        if len(present) > 2:
            remedy = f"Choose two, A less B, with {option('--groups', ','.join(present[:2]))}."
        raise InputError(
            f"a difference needs two groups, and there {'is' if len(present) == 1 else 'are'} "
            f"{len(present)}: {listing(present, 12)}. {remedy}"
        )
    names = present if wanted is None else _two_names(wanted, present)
    return curves.take(np.concatenate([np.flatnonzero(labels == name) for name in names]))


def _two_names(wanted: str, present: list[str]) -> list[str]:
    splits = [[wanted[: at.start()], wanted[at.end() :]] for at in re.finditer(",", wanted)]
    names = next((each for each in splits if set(each) <= set(present)), wanted.split(","))
    with located("--groups"):
        names = [name if name in present else choose(name, present, "group") for name in names]
        if len(set(names)) != 2 or len(names) != 2:
            raise InputError(f"expected two different groups as A,B, not {quoted(wanted)}.")
    return names


def pair_up(units: Curves, paired: bool | None, subject_column: str | None) -> TwoGroups:
    """`units` has a curve for each subject. With `paired` None, shared subjects decide."""
    (name_a, a), (name_b, b) = units.by_group().items()
    shared = set(a.names) & set(b.names)
    if paired is False or (paired is None and not (units.subjects and shared)):
        return TwoGroups(a, b, None)
    unique = all(len(set(each.names)) == len(each.names) for each in (a, b))
    unnamed = all(re.fullmatch(r"(line|row|column) \d+", name) for name in a.names)
    if shared and unique and not unnamed:
        for name, group in ((name_a, a), (name_b, b)):
            if lone := [each for each in group.names if each not in shared]:
                raise InputError(_only_in_one(lone, str(name), subject_column))
        row_of = {name: row for row, name in enumerate(b.names)}
        order = np.array([row_of[name] for name in a.names])
        return TwoGroups(a, b.take(order), "subject" if units.subjects else "name")
    if len(a.names) != len(b.names):
        raise InputError(
            f"pairs need equally many curves, but {name_a} has {len(a.names)} and {name_b} "
            f"{len(b.names)}, and they share no names. Say which go together with --subject."
        )
    return TwoGroups(a, b, "their order")


def _only_in_one(lone: list[str], group: str, column: str | None) -> str:
    removal = "Leave those curves out"
    if column:
        conditions = (option("--where", f"{column}!={each}") for each in lone[:12])
        removal = f"To compare the complete pairs, give {' '.join(conditions)}"
    return (
        f"{listing(map(quoted, lone))} {'is' if len(lone) == 1 else 'are'} only in "
        f"{quoted(group)}, while others are in both groups. {removal}. If equal names in the two "
        "groups are different subjects, rename them or give --unpaired."
    )
