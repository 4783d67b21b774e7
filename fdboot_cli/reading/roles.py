"""What the attributes are used for: as the options say, or as their names suggest."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fdboot_cli.curves.attributes import Column, Role, find, keys_of, own_columns
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Flags
from fdboot_cli.errors import InputError, counted, listing, quoted
from fdboot_cli.reading import vocabulary
from fdboot_cli.reading.attributes import typed
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.options import NAMES, ReadOptions, condition

_YEAR = re.compile(r"(1[6-9]|20|21)\d\d")
_WELL = re.compile(r"[A-P]\d\d?")


def outside_names(options: ReadOptions) -> list[str]:
    """Of the attributes that every curve gets, or that come from its name or its header."""
    names = ["file", "name", *(each.strip() for each in (options.header_rows or "").split(","))]
    if options.name_pattern:
        from fdboot_cli.reading.patterns import Pattern

        names += Pattern(options.name_pattern).names
    return [name for name in names if name not in ("", "-")]


def with_name_fields(found: Found, options: ReadOptions) -> Found:
    if not options.name_pattern:
        return found
    from fdboot_cli.reading.patterns import Pattern

    pattern, names = (
        Pattern(options.name_pattern),
        found.curves.labels(Role.IDENTITY) or found.curves.names,
    )
    fields = list(map(pattern.fields_in, names))
    others = [name for name, each in zip(names, fields, strict=True) if each is None]
    if len(others) == len(names):
        raise InputError(
            f"no curve's name fits --name-pattern {quoted(pattern.text)}, which must cover the "
            f"whole name. The names are {listing(map(quoted, names), 3)}."
        )
    found = found.take(np.array([each is not None for each in fields]))
    columns = pattern.columns([each for each in fields if each is not None])
    curves = found.curves.having(
        {k: typed(k, labels, dates=options.dates) for k, labels in columns.items()}
    )
    unfit = counted(len(others), "curve that does", "curves that do")
    left_out = f"Left out {unfit} not fit the pattern: {listing(others, 3)}."
    return found._replace(curves=curves.noting(left_out) if others else curves)


def _attribute(curves: Curves, names: str) -> Column:
    return find({"name": curves.attributes[Role.NAME], **curves.attributes}, names)


def narrowed(found: Found, options: ReadOptions, names: Collection[str]) -> Found:
    """By those conditions of --where that are about these attributes, if the curves have them."""
    curves = found.curves
    usable = {each.casefold() for each in names} & {
        "name",
        *map(str.casefold, own_columns(curves.attributes)),
    }
    texts = [each for each in options.where if condition(each)[0].casefold() in usable]
    kept, wanted = np.ones(len(curves.values), bool), defaultdict(list)
    for text, (name, keeps, value) in zip(texts, map(condition, texts), strict=True):
        column = _attribute(curves, name)
        if (matches := _matches(column, value)).any():
            found = found._replace(matched=found.matched | {text})
        if keeps and not matches.any():
            present = listing(dict.fromkeys(filter(None, column.labels)), 12)
            raise InputError(
                f"no curve has the {name} {quoted(value)}. Give --where one of: {present}."
            )
        if keeps:
            wanted[name.casefold()].append(matches)
        else:
            kept &= ~matches
    for alternatives in wanted.values():
        kept &= np.any(alternatives, axis=0)
    if kept.all():
        return found
    if not kept.any():
        raise InputError(f"no curve has {' and '.join(texts)}. Check --where.")
    found = found.take(kept)
    note = f"Kept {kept.sum():,} of {len(kept):,} curves, with {listing(texts)}."
    group = curves.attributes.get(Role.GROUP) or curves.attributes.get(options.group or "")
    left = found.curves.among_groups(group.labels if group else ())
    return found._replace(curves=left.noting(note))


def _matches(column: Column, value: str) -> Flags:
    exact: Flags = (column.labels == value) | (column.keys == keys_of(np.array([value], object))[0])
    return (
        exact
        if exact.any()
        else np.array([x.casefold() == value.casefold() for x in column.labels])
    )


def with_roles(curves: Curves, options: ReadOptions) -> Curves:
    """Those that the table itself could not give."""
    given = {Role.GROUP: options.group, Role.SUBJECT: options.subject, Role.PANEL: options.panel}
    for role, names in given.items():
        done = role in curves.attributes and role is not Role.PANEL
        if not names or done or (names == NAMES and names not in curves.attributes):
            continue
        column = _attribute(curves, names)
        if not all(column.keys):
            lacking = quoted(curves.names[list(column.keys).index("")])
            raise InputError(
                f"{lacking} has no {column.name}. Fill it in, or leave the curve out with --where."
            )
        earlier = [curves.attributes[role]] if role in curves.attributes else []
        curves = curves.having({role: Column.combined([*earlier, column])})
    if all(map(_WELL.fullmatch, curves.names)) and len({name[0] for name in curves.names}) > 1:
        curves = replace(curves, may_be_series=False)  # the wells of a plate
    return with_implied_roles(curves, options.subject)


def with_implied_roles(curves: Curves, subject: str | None) -> Curves:
    """`subject` is the option. The time, and subjects that seem to repeat, need none."""
    attributes = curves.attributes
    found: dict[str | Role, Column] = {}
    if Role.TIME not in attributes and (times := _times(curves)):
        found[Role.TIME] = times
    if Role.SUBJECT not in attributes:
        stems = Column.of(NAMES, map(vocabulary.subject_in, curves.names))
        dividing = [
            attributes[role].name for role in (Role.GROUP, Role.PANEL) if role in attributes
        ]
        hints = [
            column
            for name, column in own_columns(attributes).items()
            if (vocabulary.names_subject(name) or name.lower() == "id") and name not in dividing
        ]
        identity = attributes.get(Role.IDENTITY)
        hints += [stems] * (not identity or not vocabulary.names_group(identity.name))
        hints += [attributes["file"]] if "file" in attributes else []
        most = len(curves.values) / (curves.count(Role.PANEL) or 1)
        repeating = (each for each in hints if 1 < len(set(each.keys)) < most)
        if subject:
            found[Role.SUBJECT] = stems
        elif hint := next(repeating, None):
            found[Role.LIKELY_SUBJECT] = hint
    return curves.having(found)


def _times(curves: Curves) -> Column | None:
    """The dates or years that the curves are named by, or else their only column of dates."""
    if identity := curves.attributes.get(Role.IDENTITY):
        if identity.values.dtype.kind == "M" and all(identity.keys):
            return identity
        if all(map(_YEAR.fullmatch, identity.keys)):
            return Column.of(identity.name, identity.keys.astype(np.int64))
        # A curve of one of several series is named by that series and then its date.
        ends = typed(identity.name, [label.rpartition(" ")[2] for label in identity.labels])
        if ends.values.dtype.kind == "M" and all(ends.keys):
            return ends
    dated = [c for c in own_columns(curves.attributes).values() if c.values.dtype.kind == "M"]
    return dated[0] if len(dated) == 1 and all(dated[0].keys) else None
