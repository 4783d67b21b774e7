"""The groups of a comparison, and which curve of one goes with which of another."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import InputError, choose, listing, located, option, quoted

Keys = dict[str, Column]  # for each group


class Matched(NamedTuple):
    groups: dict[str, Curves]  # if paired, their rows go together
    paired_by: str | None
    notes: list[str]
    warnings: list[str]


def choose_groups(curves: Curves, wanted: str | None) -> Curves:
    """The curves of A, then those of B, and so on."""
    curves = curves.with_dropped()
    rows = curves.attributes[Role.GROUP].rows_by_label()
    if len(rows) < 2:
        raise InputError(
            f"a difference needs two groups, and there is 1: {listing(rows)}. Check --group and "
            "--where."
        )
    names = list(rows) if wanted is None else _names_in(wanted, list(rows))
    chosen = curves.take([row for name in names for row in rows[name]])
    return chosen.among_groups(rows).without_empty()


def _names_in(wanted: str, present: list[str]) -> list[str]:
    """A group's own name may hold a comma."""
    words, names = wanted.split(","), []
    with located("--groups"):
        while words:
            size = next((k for k in range(len(words), 0, -1) if ",".join(words[:k]) in present), 0)
            names.append(",".join(words[:size]) or choose(words[0], present, "group"))
            words = words[size or 1 :]
        if len(set(names)) != len(names) or len(names) < 2:
            raise InputError(f"expected two or more different groups as A,B, not {quoted(wanted)}.")
    return names


def match_up(curves: Curves, paired: bool | None) -> Matched:
    """`curves` has one for each subject in each group. With `paired` None, shared subjects decide.

    Pairs are settled among all curves that were read, and a dropped curve takes its partner along.
    """
    units = curves.with_dropped()
    groups = {str(name): group for name, group in units.by_group().items()}
    subjects = _columns(groups, Role.SUBJECT)
    if paired is False or (paired is None and not (subjects and _share_any(subjects))):
        return Matched({k: g.take(~g.is_empty) for k, g in groups.items()}, None, [], [])
    keys, paired_by = pairing_keys(groups)
    first, shared = (
        next(iter(keys.values())),
        set.intersection(*(set(k.keys) for k in keys.values())),
    )
    lone = {name: [*k.labels[[each not in shared for each in k.keys]]] for name, k in keys.items()}
    notes, warnings = [], []
    if any(lone.values()):
        if paired_by != "date":
            raise InputError(
                _only_in_some(lone, first.name if first.name in units.attributes else "")
            )
        days = dict.fromkeys(label for labels in lone.values() for label in labels)
        notes.append(f"Left out, as not every group has them: {listing(days)}.")
    for name, key in keys.items():
        row_of = {each: row for row, each in enumerate(key.keys)}
        groups[name] = groups[name].take([row_of[each] for each in first.keys if each in shared])
    broken = np.any([group.is_empty for group in groups.values()], axis=0)
    if broken.any():
        names = np.array(next(iter(groups.values())).names)[broken]
        notes.append(f"Left out with their partners, which lack values: {listing(names)}.")
    if _are_row_numbers_in_other_orders(keys):
        warnings.append(
            "the curves were paired by their row numbers (a frame's index), which the groups have "
            "in different orders. If the rows go together as they stand, number them afresh, in "
            "pandas with reset_index(drop=True). If the numbers are ids, give their column a name."
        )
    return Matched({k: g.take(~broken) for k, g in groups.items()}, paired_by, notes, warnings)


def _columns(groups: Mapping[str, Curves], key: str | Role) -> Keys:
    return {
        name: group.attributes[key] for name, group in groups.items() if key in group.attributes
    }


def _share_any(keys: Keys) -> bool:
    counts = Counter(each for key in keys.values() for each in set(key.keys) if each)
    return max(counts.values(), default=0) > 1


def _are_unique(keys: Keys) -> bool:
    return all(len(set(key.keys) - {""}) == len(key.keys) for key in keys.values())


def _have_the_same(keys: Keys) -> bool:
    return len({frozenset(key.keys) for key in keys.values()}) == 1


def pairing_keys(groups: Mapping[str, Curves], what_for: str = "pairs") -> tuple[Keys, str]:
    """A key for each curve that no other in its group has, and what it is, in words."""
    attributes = next(iter(groups.values())).attributes
    common = {
        name: keys
        for name in own_columns(attributes)
        if _have_the_same(keys := _columns(groups, name))
    }
    for keys, what in _names(groups):
        if not _share_any(keys):
            continue
        if _are_unique(keys):
            return keys, what
        for name, more in common.items():  # such as the number of the trial
            both = {group: Column.combined([keys[group], more[group]]) for group in groups}
            if _are_unique(both) and _have_the_same(both):
                return both, f"{what} and {name}"
        counted = {g: Column.combined([key, _occurrences(key)]) for g, key in keys.items()}
        return counted, f"{what}, and where that repeats by their order"
    fitting = {name: keys for name, keys in common.items() if _are_unique(keys)}
    if len({_partners(keys) for keys in fitting.values()}) > 1:
        found = listing(attributes[name].with_examples() for name in fitting)
        raise InputError(
            f"these columns would pair the curves in different ways: {found}. Name the one that "
            "says whose curve it is with --subject."
        )
    for name, keys in fitting.items():
        return keys, name
    if len({len(group.values) for group in groups.values()}) > 1:
        sizes = " and ".join(f"{name} has {len(group.values)}" for name, group in groups.items())
        raise InputError(
            f"{what_for} need equally many curves, but {sizes}, and they share no names. Say "
            "which go together with --subject."
        )
    in_order = {name: Column.of("order", np.arange(len(g.values))) for name, g in groups.items()}
    return in_order, "their order, since nothing else says which curves go together"


def _names(groups: Mapping[str, Curves]) -> Iterator[tuple[Keys, str]]:
    """What the user calls the curves; then the same without the group, as in S01_pre."""
    if subjects := _columns(groups, Role.SUBJECT):
        yield subjects, "subject"
    if identities := _columns(groups, Role.IDENTITY):
        times = _columns(groups, Role.TIME).values()
        named_by = next(iter(identities.values())).name.split(",")
        yield identities, "date" if any(each.name in named_by for each in times) else "name"
        stems = {
            group: [re.sub(_as_word(group), "", label, flags=re.I) for label in column.labels]
            for group, column in identities.items()
        }
        yield {group: Column.of("name", each) for group, each in stems.items()}, "name"


def _as_word(group: str) -> str:
    return rf"^{re.escape(group)}[-_. ]|[-_. ]{re.escape(group)}(?![^\W_])"


def _occurrences(column: Column) -> Column:
    seen: Counter[str] = Counter()
    counts = []
    for key in column.keys:
        seen[key] += 1
        counts.append(f"({seen[key]})")
    return Column.of("order", counts)


def _partners(keys: Keys) -> frozenset[tuple[int, ...]]:
    return frozenset(zip(*(key.keys.argsort().tolist() for key in keys.values()), strict=True))


def _are_row_numbers_in_other_orders(keys: Keys) -> bool:
    unnamed = all(not key.name and key.values.dtype.kind in "iu" for key in keys.values())
    return unnamed and len({tuple(key.keys) for key in keys.values()}) > 1


def _only_in_some(lone: Mapping[str, list[str]], column: str) -> str:
    every = list(dict.fromkeys(label for labels in lone.values() for label in labels))
    facts = [
        f"{listing(map(quoted, labels))} {'is' if len(labels) == 1 else 'are'} only in "
        f"{quoted(name)}"
        for name, labels in lone.items()
        if labels
    ]
    if len(lone) > 2:
        facts = [
            f"{listing(map(quoted, every))} {'is' if len(every) == 1 else 'are'} not in every group"
        ]
    removal = "Leave those curves out"
    if column:
        conditions = (option("--where", f"{column}!={each}") for each in every[:24])
        removal = f"To compare the complete pairs, give {' '.join(conditions)}"
    return (
        f"{' and '.join(facts)}, while others are in {'both' if len(lone) == 2 else 'several'} "
        f"groups. {removal}. To use all curves, run `fdboot regress` with the groups' column as "
        "--formula, and --subject. If equal names in the groups are different subjects, rename "
        "them or give --unpaired."
    )
