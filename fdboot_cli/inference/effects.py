"""What a regression's bands are for: weights on its coefficients, and their meaning in words."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from fdboot_cli.curves.places import name_and_unit
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import choose, in_words, located, quoted
from fdboot_cli.inference.design import Coefficient, Design, Part
from fdboot_cli.inference.formula import INTERCEPT

# By a factor's expression: the levels from and to which it changes, or None for a slope.
Changes = Mapping[str, tuple[int, int] | None]


class Effect(NamedTuple):
    name: str
    source: str  # the formula's term
    weights: Floats
    changes: Changes
    own: Coefficient | None = None  # unless it is an average


def effects_of(design: Design, anova: bool, words: Sequence[str]) -> list[Effect]:
    """Those that `words` name, or all."""
    every = list(_averages(design) if anova else _coefficients(design))
    names = dict.fromkeys(name for each in every for name in (each.source, each.name))
    names_by_parts = {frozenset(name.split(":")): name for name in names}
    with located("terms"):
        chosen = {
            names_by_parts.get(frozenset(w.strip().split(":"))) or choose(w, names, "term")
            for w in words
        }
    return [each for each in every if not words or {each.source, each.name} & chosen]


def _coefficients(design: Design) -> Iterator[Effect]:
    for weights, own in zip(np.eye(len(design.coefficients)), design.coefficients, strict=True):
        changes = {
            x.expression: None if x.level is None else (0, x.level)
            for x in own.parts
            if x.is_change
        }
        if own.name != INTERCEPT:
            yield Effect(own.name, own.source, weights, changes, own)


def _averages(design: Design) -> Iterator[Effect]:
    """Each pair of a term's levels, with other factors' levels weighed equally."""
    for term, expressions in design.formula.terms.items():
        choices = [
            list(combinations(range(len(design.levels[x])), 2)) if x in design.levels else [None]
            for x in expressions
        ]
        for chosen in product(*choices) if expressions else ():
            changes: Changes = dict(zip(expressions, chosen, strict=True))
            weights = [
                math.prod(_weight(design, part, changes) for part in own.parts)
                * ({part.expression for part in own.parts} >= changes.keys())
                for own in design.coefficients
            ]
            name = ":".join(
                x + (f"[{design.levels[x][pair[1]]} - {design.levels[x][pair[0]]}]" if pair else "")
                for x, pair in changes.items()
            )
            yield Effect(name, term, np.array(weights, np.float64), changes)


def _weight(design: Design, part: Part, changes: Changes) -> float:
    if part.expression in changes:
        pair = changes[part.expression]
        return (part.level == pair[1]) - (part.level == pair[0]) if pair else 1
    if part.level is None:
        return float(design.values[part.expression].mean())
    return 1 / len(design.levels[part.expression])


def usual_change(design: Design, effect: Effect) -> float:
    """What a slope is multiplied by for its standardised size, so that its unit does not matter."""
    slopes = (x for x, pair in effect.changes.items() if not pair)
    return math.prod(float(design.values[x].std(ddof=1)) for x in slopes)


def meaning(design: Design, effect: Effect, minus: str) -> str:
    changes, growths = [], []
    for expression, pair in effect.changes.items():
        if pair:
            first, second = (quoted(design.levels[expression][k]) for k in pair)
            changes.append(f"{design.variable(expression)} {second} {minus} {first}")
            growths.append(f"from {design.variable(expression)} {first} to {second}")
        else:
            changes.append(f"per {_unit(design, expression)}")
            growths.append(changes[-1])
    said = changes[0] if len(changes) == 1 else "the mean"
    if len(changes) > 1:
        said = f"{changes[-1]}: how much this grows {', and that '.join(growths[:-1])}"
    averaged = [design.variable(x) for x in _interacting(design, effect) if x in design.levels]
    said += f", averaged over {in_words(averaged)}" if averaged and not effect.own else ""
    held = [x for own, x in _sharing_a_column(design, effect.changes) if not _is_power(x, own)]
    beside = f", beside {in_words(dict.fromkeys(held))}" if held else ""
    return said + _where(design, effect) + beside


def title_of(design: Design, effect: Effect, is_ratio: bool) -> str:
    """Its `meaning`, short enough for a panel."""
    parts, is_alone = [], len(effect.changes) == 1
    for expression, pair in effect.changes.items():
        if not pair:
            parts.append(f"Per {_unit(design, expression)}" if is_alone else expression)
            continue
        first, second = (design.levels[expression][k] for k in pair)
        change = f"{second} {'over' if is_ratio else 'minus'} {first}"
        is_named = is_alone or first.isdigit()
        parts.append(f"{design.variable(expression)} " * is_named + f"({change})")
    return (" × ".join(parts) or "Mean") + _where(design, effect)


def _where(design: Design, effect: Effect) -> str:
    """The values of the other columns at which the effect is taken."""
    others = _interacting(design, effect)
    if effect.own:
        own = [part for part in effect.own.parts if not part.is_change]
        places = [_is_at(design, part.expression, part.level or 0) for part in own]
        places += [_is_at(design, x, 0) for x in others]
    else:
        places = [f"{x} is at its mean" for x in others if x not in design.levels]
    sharing = _sharing_a_column(design, effect.changes)
    places += [_is_at(design, own, 0) for own, other in sharing if _is_power(other, own)]
    return f", where {' and '.join(dict.fromkeys(places))}" if places else ""


def _is_power(expression: str, base: str) -> bool:
    return bool(re.fullmatch(rf"I\(`?{re.escape(base)}`? \*\* \d+\)", expression))


def _interacting(design: Design, effect: Effect) -> list[str]:
    """The other factors on whose values it depends."""
    own = {part.expression for part in effect.own.parts} if effect.own else effect.changes.keys()
    return list(
        dict.fromkeys(
            part.expression
            for other in design.coefficients
            if {part.expression for part in other.parts} >= effect.changes.keys()
            for part in other.parts
            if part.expression not in own and (part.is_change or not effect.own)
        )
    )


def _sharing_a_column(design: Design, expressions: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Such as x and its square, of which one cannot change alone."""
    factors = {e: x for e, x in design.formula.factors.items() if not x.calls("within", "between")}
    for own, other in product(expressions, factors):
        if (
            own in factors
            and own != other
            and {*factors[own].variables} & {*factors[other].variables}
        ):
            yield own, other


def _is_at(design: Design, expression: str, level: int) -> str:
    """For numbers, at zero."""
    if expression in design.levels:
        return f"{design.variable(expression)} is {quoted(design.levels[expression][level])}"
    if centred := re.fullmatch(r"(center|scale|within)\((.*)\)", expression):
        whose = "its subject's" if centred[1] == "within" else "its"
        return f"{centred[2]} is at {whose} mean"
    column = design.columns.get(expression)
    is_date = column and column.values.dtype.kind == "M"
    return f"{expression} is {column.labels[column.values.argmin()] if column and is_date else 0}"


def _unit(design: Design, expression: str) -> str:
    if match := re.fullmatch(r"(within|between)\((.*)\)", expression):
        return f"{_unit(design, match[2])}, {match[1]} subjects"
    name = re.sub(r"^(?:center|I)\((.*)\)$", r"\1", expression).strip("`")
    is_time = name in design.columns and design.columns[name].values.dtype.kind in "Mm"
    return f"day of {name}" if is_time else _unit_in(name)


def _unit_in(name: str) -> str:
    """
    >>> _unit_in("Age (years)"), _unit_in("mass_kg"), _unit_in("scale(fat)")
    ('year of Age', 'kg of mass', 'standard deviation of fat')
    """
    if match := re.fullmatch(r"scale\((.*)\)", name):
        return f"standard deviation of {match[1]}"
    what, unit = name_and_unit(name)
    return f"{(unit.removesuffix('s') if len(unit) > 3 else unit) or 'unit'} of {what}"
