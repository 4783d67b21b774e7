"""A formula over the curves' attributes as a design matrix."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache, reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import BASELINES, Column
from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.errors import InputError, choose, listing, located, quoted
from fdboot_cli.inference.formula import INTERCEPT, Factor, Formula
from fdboot_cli.runtime.resources import jobs_that_fit

_MOST_COLUMNS = 200


class Part(NamedTuple):
    """One factor of a column of the design: numbers, or whether a curve has one level."""

    expression: str
    level: int | None = None
    against_first: bool = False  # the first level has no such column

    @property
    def is_change(self) -> bool:
        """Whether a coefficient is a slope or a difference in it, rather than a value at it."""
        return self.level is None or self.against_first


class Coefficient(NamedTuple):
    name: str  # such as group[T.patient]
    source: str  # the formula's term, such as group
    parts: tuple[Part, ...]


class Design:
    """`subjects` numbers the rows' subjects from 0, and never falls."""

    def __init__(
        self,
        formula: Formula,
        columns: Mapping[str, Column],
        subjects: Integers,
        references: Mapping[str, str],
    ) -> None:
        self.formula, self.columns = formula, columns
        named = {e: x.variables[0] for e, x in formula.factors.items() if _is_category(x, columns)}
        ordered = _with_references(
            {name: _levels(columns[name]) for name in named.values()}, references
        )
        self.levels = {expression: ordered[name] for expression, name in named.items()}
        # By a factor's expression: its numbers, or each row's place among its levels.
        self.values: dict[str, Any] = {
            expression: _level_numbers(columns[named[expression]], self.levels[expression])
            if expression in named
            else factor.values(
                {x: _numbers(factor, columns[x]) for x in factor.variables}, subjects
            )
            for expression, factor in formula.factors.items()
        }
        for outer, inner in formula.nestings:
            if outer in self.values and outer not in self.levels:
                raise InputError(
                    f"in a formula, {outer}/{inner} is no ratio. Write I({outer}/{inner}), or "
                    f"{outer} + {outer}:{inner}."
                )
        self.coefficients = self._coefficients()
        self._rows = len(subjects)

    def matrix(self) -> Floats:
        jobs_that_fit(1, 48 * self._rows * len(self.coefficients), "Use fewer terms.")
        ones = np.ones(self._rows)
        columns = [reduce(np.multiply, map(self._column, x.parts), ones) for x in self.coefficients]
        return np.column_stack(columns)

    def variable(self, expression: str) -> str:
        return self.formula.factors[expression].variables[0]

    def _column(self, part: Part) -> Any:
        values = self.values[part.expression]
        return values if part.level is None else values == part.level

    def _coefficients(self) -> list[Coefficient]:
        terms, found = self.formula.terms, []
        layout = _layout(tuple(terms.values()), frozenset(self.levels))
        for term, blocks in zip(terms, layout, strict=True):
            if math.prod(len(self.levels.get(x, "x")) for x in terms[term]) > _MOST_COLUMNS:
                raise InputError(
                    f"{term} has over {_MOST_COLUMNS} levels. For the subjects, give --subject "
                    "instead."
                )
            for block in blocks:
                choices = [self._parts(expression, reduced) for expression, reduced in block]
                for parts in (each[::-1] for each in product(*choices[::-1])):
                    name = ":".join(map(self._name, parts)) or INTERCEPT
                    found.append(Coefficient(name, term, parts))
        return found

    def _parts(self, expression: str, reduced: bool) -> list[Part]:
        if expression not in self.levels:
            return [Part(expression)]
        return [Part(expression, k, reduced) for k in range(reduced, len(self.levels[expression]))]

    def _name(self, part: Part) -> str:
        if part.level is None:
            return part.expression
        level = self.levels[part.expression][part.level]
        return f"{part.expression}[{'T.' * part.against_first}{level}]"


@lru_cache(maxsize=16)
def _layout(
    terms: tuple[tuple[str, ...], ...], categories: frozenset[str]
) -> list[list[list[tuple[str, bool]]]]:
    """For each term its blocks of columns, and in each which factors lose their first level.

    That depends on no data, so formulaic works it out on stand-ins.
    """
    import formulaic
    import pandas as pd

    expressions = list(dict.fromkeys(each for term in terms for each in term))
    names = {expression: f"x{k}" for k, expression in enumerate(expressions)}
    table = pd.DataFrame({names[x]: ["a", "b"] if x in categories else [0, 1] for x in names})
    written = [":".join(map(names.__getitem__, term)) or "1" for term in terms]
    model: Any = formulaic.Formula(" + ".join(["0", *written]), _ordering="none")
    return [
        [
            [(expressions[int(x.factor.expr[1:])], x.reduced) for x in block.factors]
            for block in term.scoped_terms
        ]
        for term in model.get_model_matrix(table).model_spec.structure
    ]


def check_variables(formula: Formula, columns: Mapping[str, Column]) -> None:
    for name in (each for each in formula.variables if each not in columns):
        shown = listing(each.called(key).with_examples() for key, each in columns.items())
        raise InputError(
            f"the curves have no column {quoted(name)}. They have {shown or 'none'}; more can "
            "come from a second table, with --join."
        )


def _is_category(factor: Factor, columns: Mapping[str, Column]) -> bool:
    """Numbers are if each has a label; and dates if each recurs, as a study's visits do."""
    column = columns[factor.variables[0]]
    if not factor.is_plain or (column.values.dtype.kind in "fiu" and not column.levels):
        return factor.calls("C")
    return column.values.dtype.kind not in "Mm" or min(Counter(column.keys).values()) > 1


def _numbers(factor: Factor, column: Column) -> Floats:
    """Dates count in days from the first, and durations in days."""
    values = column.values
    if values.dtype.kind in "Mm":
        elapsed = values - values.min() if values.dtype.kind == "M" else values
        return np.asarray(elapsed / np.timedelta64(1, "D"))
    if values.dtype.kind not in "fiu":
        raise InputError(
            f"{factor.expression} needs numbers, and {column.with_examples()} has none."
        )
    return values.astype(np.float64)


def _levels(column: Column) -> list[str]:
    """The one that the others are compared with comes first."""
    firsts = {label: rows[0] for label, rows in column.rows_by_label().items()}
    ordered = [each for each in column.levels if each in firsts]
    if len(ordered) < len(firsts):
        ordered = sorted(
            firsts, key=lambda x: (x.lower() not in BASELINES, column.values[firsts[x]])
        )
    if len(ordered) < 2:
        raise InputError(
            f"all curves have the {column.name} {quoted(ordered[0])}. Leave it out of the formula."
        )
    return ordered


def _with_references(
    levels: dict[str, list[str]], references: Mapping[str, str]
) -> dict[str, list[str]]:
    with located("reference"):
        for name, level in references.items():
            own = levels[name := choose(name, levels, "column of categories")]
            level = level if level in own else choose(level, own, name)
            levels[name] = [level, *(each for each in own if each != level)]
    return levels


def _level_numbers(column: Column, levels: list[str]) -> Integers:
    key_of = dict(zip(column.labels, column.keys, strict=True))
    places = {key_of[label]: k for k, label in enumerate(levels)}
    return np.array([places[key] for key in column.keys])
