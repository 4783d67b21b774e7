"""Files and Python objects to one sample: their roles, missing values, checks and notes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.limits import check_magnitude, check_shape
from fdboot_cli.curves.sample import Curves
from fdboot_cli.curves.stacking import as_groups
from fdboot_cli.errors import InputError, listing, located, option
from fdboot_cli.preparing.options import STEPS
from fdboot_cli.reading import roles
from fdboot_cli.reading.advice import Effort, Trials
from fdboot_cli.reading.averaging import refuse_if_nothing_was_averaged
from fdboot_cli.reading.beside import Beside
from fdboot_cli.reading.checks.codes import settle_codes
from fdboot_cli.reading.checks.copies import copies
from fdboot_cli.reading.checks.covariates import settle_covariates
from fdboot_cli.reading.checks.far_curves import far_curves
from fdboot_cli.reading.checks.missing import settle_missing
from fdboot_cli.reading.checks.spellings import stray_spellings
from fdboot_cli.reading.checks.variables import different_variables
from fdboot_cli.reading.formats.decoding import name_of
from fdboot_cli.reading.found import Found
from fdboot_cli.reading.from_files import MOST_NOTES, found_in_files, paths_in
from fdboot_cli.reading.from_python import found_in_object
from fdboot_cli.reading.joining import place_of, read_second_table, with_joined
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.prepared import prepared, with_recordings_as_subjects
from fdboot_cli.runtime.workers import Meter, no_meter

_FEWEST_TO_CUT = 200  # points


def object_names(text: str | None) -> list[str]:
    """
    >>> object_names("a[:,:,1],b")
    ['a[:,:,1]', 'b']
    """
    return re.split(r",(?![^\[(]*[\])])", text) if text else []


def title_of(given: Any) -> str:
    return listing(map(name_of, paths), 2) if (paths := paths_in(given)) else "the table"


def read_curves(
    given: Any,
    options: ReadOptions,
    extras: Mapping[str, Any] | None = None,
    meter: Meter = no_meter,
    fewest: int = 2,
) -> Curves:
    """Files, folders and patterns make one sample, and several objects in them its groups.

    `extras` are the options that Python gave as objects: a `grid`, a table to `join`, and a label
    for each curve as its `group`, `subject` or `panel`.
    """
    if len(names := object_names(options.object)) < 2:
        effort = Effort()
        read = partial(read_sample, given, extras=extras or {}, effort=effort, fewest=fewest)
        try:
            return read(options, meter=meter)
        except InputError as error:
            if error.ways is not None:
                trials = Trials(read, options, effort)
                lines = trials.lines(error.ways) or trials.way_round
                error.args, error.ways = ("\n".join([str(error), *lines]),), None
            raise
    if options.group:
        raise InputError("Several objects are the groups. Leave out --group, or give one --object.")
    each = {name: replace(options, object=name, is_part=True) for name in names}
    curves = as_groups({k: read_curves(given, x, extras, meter, fewest) for k, x in each.items()})
    if not options.is_part:
        refuse_if_nothing_was_averaged(curves)
    return curves


@np.errstate(all="ignore")  # infinite cells are reported by name, further on
def read_sample(
    given: Any,
    options: ReadOptions,
    extras: Mapping[str, Any],
    effort: Effort,
    fewest: int,
    meter: Meter = no_meter,
) -> Curves:
    """With just these options. A refusal's ways are yet to be tried."""
    title, was_read = title_of(given), isinstance(given, Curves)
    if options.join_by and not (options.join or extras.keys() & {"join", "data"}):
        raise InputError("--join-by has no effect without --join. Give both, or neither.")
    options = _for_steps(options, given.steps if was_read else ())
    second_table = None
    if options.join:
        second_table = read_second_table(Path(options.join).expanduser(), options)
    tables = [Beside.of(key, each) for key, each in extras.items() if key != "grid"]
    joined_names = (second_table and second_table.header) or []
    elsewhere = [
        *roles.outside_names(options),
        *joined_names,
        *(name for table in tables for name in table.named),
    ]
    if paths := paths_in(given):
        found = found_in_files(paths, options, elsewhere, meter, effort)
    else:
        effort.add(int(np.prod(getattr(given, "shape", 0))))
        found = found_in_object(given, options, extras, elsewhere)
    for table in tables:
        found = found._replace(curves=table.added_to(found.curves, options))
    with located(title):
        found = roles.narrowed(roles.with_name_fields(found, options), options, elsewhere)
    if second_table:
        found = with_joined(found, second_table, options)
    with located(title):
        found = roles.narrowed(found, options, joined_names)
        found = found._replace(curves=roles.with_roles(found.curves, options))
    idle = [each for each in options.where if each not in found.matched]
    doubts = (f"{option('--where', each)} matches nothing, so it has no effect." for each in idle)
    found = found._replace(curves=found.curves.warning(*doubts))
    _check_size(found, title, fewest)
    if options.cut:
        found = found._replace(curves=with_recordings_as_subjects(found.curves, options))
    place = partial(place_of, title, second_table)
    found = found._replace(curves=settle_covariates(found.curves, options, place))
    if was_read and not (
        options.na or options.regrids or options.prepares or options.missing != "error"
    ):
        return found.curves.without_empty()
    found = found if options.cut else settle_codes(found, options)  # a recording's are settled
    with located(title, once=True):
        found = prepared(found, options)
    curves = found.curves if was_read else _with_doubts(found)
    curves = settle_missing(curves, options, found.locate, fewest)
    with located(title):
        check_magnitude(curves.values, curves.axis.points)
    return curves


def _for_steps(options: ReadOptions, done: tuple[str, ...]) -> ReadOptions:
    """Steps are not taken twice, and a column to divide by gets the care of a formula's."""
    changes: dict[str, Any] = {}
    options = replace(options, kept_apart=options.covariates)
    if done and {*options.in_words()} <= {*done}:
        changes = dict.fromkeys(STEPS)
    elif column := options.divisor_column:
        changes = {key: (*getattr(options, key), column) for key in ("covariates", "quantities")}
    return replace(options, **changes)


def _check_size(found: Found, title: str, fewest: int) -> None:
    n, points = found.curves.values.shape
    if n < fewest or (n < fewest * found.curves.count(Role.PANEL)):
        refusal = InputError(
            f"{title} holds {'one curve' if n else 'no curve'}, and no table of several; a band "
            "needs at least 2. If each of your curves has a file of its own, give all of them: "
            "their folder, or a pattern such as 'data/*.csv'. If it is a recording of many cycles, "
            "cut it with --cut."
        )
        name, is_long = found.curves.value_name, points > _FEWEST_TO_CUT
        ways = [
            {"value": name, "cut": f"{kind}:{name}"}
            for kind in ("peaks", "troughs")
            if name and is_long
        ]
        raise refusal.offering(*ways) if ways else refusal
    with located(title, f"with layout {found.curves.layout}, "):
        check_shape(max(n, 2), points)


def _with_doubts(found: Found) -> Curves:
    curves, doubts = found.curves, []
    for rows in curves.rows_by(Role.PANEL):
        panel = (
            found.take(np.isin(np.arange(len(curves.values)), rows))
            if Role.PANEL in curves.attributes
            else found
        )
        doubts += [*far_curves(panel)] or [*different_variables(panel.curves)]
        doubts += copies(panel)
    return curves.warning(*doubts[:MOST_NOTES], *stray_spellings(curves))
