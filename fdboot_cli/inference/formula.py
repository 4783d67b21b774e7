"""A formula over the curves' attributes as a design matrix, and each of its terms in words."""

import ast
import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.curves.attributes import Column
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError, choose, listing, located, quoted

FUNCTIONS = ("C", "I", "center", "scale", "log", "log2", "log10", "exp", "sqrt")
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.UAdd)
_SYNTAX = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.Load, ast.Name, ast.Constant, ast.Call)
_LONGEST, _MOST_COLUMNS, _MOST_POWER = 1000, 200, 10
# Levels that others are compared with, where the data give no order.
_BASELINES = ("control", "ctrl", "ctl", "placebo", "sham", "baseline", "pre", "before", "wt")
INTERCEPT = "Intercept"


class Term(NamedTuple):
    name: str  # such as group[T.patient]
    source: str  # the formula's term, such as group
    meaning: str


class Factor(NamedTuple):
    expression: str
    variables: list[str]
    is_categorical: bool


class Formula:
    """Only arithmetic and `FUNCTIONS` pass, so that a formula can run no other code."""

    def __init__(self, text: str, columns: Mapping[str, Column]) -> None:
        import formulaic

        self.text, self._columns = text.strip(), columns
        if re.match(r"[^~`]*[^~`\s][^~`]*~", self.text):
            raise InputError(
                "give only the right-hand side, without ~: the curves are the response."
            )
        if (
            len(self.text) > _LONGEST
            or self.text.count("*") > _MOST_POWER
            or re.search(r"\)\s*(\*\*|\^)\s*(\d\d|[4-9])", self.text)
        ):
            raise InputError(f"{quoted(self.text)} has too many terms. Give a shorter formula.")
        try:
            self._formula: Any = formulaic.Formula(self.text.removeprefix("~"))
            factors = [factor for term in self._formula for factor in term.factors]
        except Exception as error:
            raise InputError(
                f"{quoted(self.text)} is no formula. Write it like 'age + group * time', with "
                "`back quotes` around a name that has spaces. For repeated measures give "
                "--subject."
            ) from error
        kinds = {factor.expr: factor.eval_method.value for factor in factors}
        self._factors = {
            e: self._checked(e, kind) for e, kind in kinds.items() if kind != "literal"
        }
        if not self._factors:
            raise InputError("the formula has no term but the intercept. For that, use `bands`.")

    @property
    def variables(self) -> list[str]:
        return list(
            dict.fromkeys(name for each in self._factors.values() for name in each.variables)
        )

    def _checked(self, expression: str, kind: str) -> Factor:
        names = [expression] if kind == "lookup" else _names_in(expression)
        for name in names:
            if name not in self._columns:
                shown = listing(
                    each.called(key).with_examples() for key, each in self._columns.items()
                )
                raise InputError(
                    f"the curves have no column {quoted(name)}. They have {shown or 'none'}; more "
                    "can come from a second table, with --join."
                )
        wordy = [name for name in names if self._columns[name].values.dtype.kind not in "fiu"]
        if kind == "lookup" or re.fullmatch(r"C\((\w+|`[^`]*`)\)", expression):
            return Factor(expression, names, kind != "lookup" or bool(wordy))
        if wordy:
            raise InputError(
                f"{expression} needs numbers, and {self._columns[wordy[0]].with_examples()} has "
                "none."
            )
        if re.search(r"\bC\(", expression):
            raise InputError(f"in {expression}, C takes only the name of a column, as in C(dose).")
        return Factor(expression, names, False)

    def levels(
        self, columns: Mapping[str, Column], references: Mapping[str, str]
    ) -> dict[str, list[str]]:
        """Of each categorical variable, with the one that the others are compared with first."""
        found = {}
        for name in (f.variables[0] for f in self._factors.values() if f.is_categorical):
            column = columns[name]
            firsts = {label: rows[0] for label, rows in column.rows_by_label().items()}
            ordered = [each for each in column.levels if each in firsts]
            if len(ordered) < len(firsts):
                ordered = sorted(
                    firsts, key=lambda x: (x.lower() not in _BASELINES, column.values[firsts[x]])
                )
            if len(ordered) < 2:
                raise InputError(
                    f"all curves have the {name} {quoted(ordered[0])}. Leave it out of the formula."
                )
            found[name] = ordered
        with located("reference"):
            for name, level in references.items():
                own = found[name := choose(name, found, "column of categories")]
                level = level if level in own else choose(level, own, name)
                found[name] = [level, *(each for each in own if each != level)]
        return found

    def matrix(
        self, columns: Mapping[str, Column], levels: Mapping[str, list[str]]
    ) -> tuple[Floats, list[Term]]:
        import pandas as pd

        for term in self._formula:
            sizes = [
                len(levels.get(v, "x"))
                for f in term.factors
                if f.expr in self._factors
                for v in self._factors[f.expr].variables[:1]
            ]
            if np.prod(sizes, dtype=float) > _MOST_COLUMNS:
                raise InputError(
                    f"{term} has over {_MOST_COLUMNS} levels. For the subjects, give --subject "
                    "instead."
                )
        # Levels travel as numbers, so that no label can be mistaken for part of a term's name.
        table = {
            name: pd.Categorical(level_numbers(columns[name], levels[name]))
            if name in levels
            else columns[name].values.astype(float)
            for name in self.variables
        }
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                found = self._formula.get_model_matrix(
                    pd.DataFrame(table), context={"sqrt": np.sqrt}, na_action="ignore"
                )
        except Exception as error:
            raise InputError(
                f"{quoted(self.text)} cannot be computed. Use each column either as numbers or as "
                "categories."
            ) from error
        terms = [
            self._term(name, part.term, levels)
            for part in found.model_spec.structure
            for name in part.columns
        ]
        return np.asarray(found, np.float64), terms

    def _term(self, column: str, source: Any, levels: Mapping[str, list[str]]) -> Term:
        if column == INTERCEPT:
            return Term(column, column, "")
        names, changes, growths, places = [], [], [], []
        for factor in (self._factors[each.expr] for each in source.factors):
            match = re.search(
                rf"(?:^|:){re.escape(factor.expression)}(?:\[(T\.)?(\d+)\])?(?=:|$)", column
            )
            if not match:
                continue
            if not factor.is_categorical:
                names.append(factor.expression)
                changes.append(f"per {_unit_of(factor.expression)}")
                growths.append(changes[-1])
                continue
            variable = factor.variables[0]
            level = levels[variable][int(match[2])]
            names.append(f"{factor.expression}[{match[1] or ''}{level}]")
            if match[1]:
                changes.append(f"{variable} {quoted(level)} minus {quoted(levels[variable][0])}")
                growths.append(f"from {variable} {quoted(levels[variable][0])} to {quoted(level)}")
            else:
                places.append(f"{variable} is {quoted(level)}")
        own = {each.expr for each in source.factors}
        wider = [{f.expr for f in term.factors} for term in self._formula]
        for expression in dict.fromkeys(
            e for each in wider if each > own for e in sorted(each - own)
        ):
            factor = self._factors[expression]
            zero = quoted(levels[factor.variables[0]][0]) if factor.is_categorical else "0"
            centred = re.fullmatch(r"(?:center|scale)\((.*)\)", expression)
            what = factor.variables[0] if factor.is_categorical else expression
            places.append(f"{centred[1]} is at its mean" if centred else f"{what} is {zero}")
        meaning = changes[0] if len(changes) == 1 else "the mean"
        if len(changes) > 1:
            meaning = f"{changes[-1]}: how much this grows {', and that '.join(growths[:-1])}"
        return Term(
            ":".join(names),
            str(source),
            meaning + (f", where {' and '.join(places)}" if places else ""),
        )


def words_in(text: str) -> tuple[str, ...]:
    """
    >>> words_in("log(age**2) + `body mass` - 1")
    ('log', 'age', 'body mass')
    """
    return tuple(map("".join, re.findall(r"`([^`]*)`|(?<![\w.])([^\W\d][\w.]*)", text)))


def level_numbers(column: Column, levels: list[str]) -> list[int]:
    key_of = dict(zip(column.labels, column.keys, strict=True))
    places = {key_of[label]: k for k, label in enumerate(levels)}
    return [places[key] for key in column.keys]


def _unit_of(expression: str) -> str:
    """
    >>> _unit_of("Age (years)"), _unit_of("center(mass_kg)"), _unit_of("scale(fat)")
    ('year of Age', 'kg of mass', 'standard deviation of fat')
    """
    name = re.sub(r"^(?:center|I)\((.*)\)$", r"\1", expression).strip("`")
    if match := re.fullmatch(r"scale\((.*)\)", name):
        return f"standard deviation of {match[1]}"
    units = "years?|months?|weeks?|days?|hours?|kg|g|mg|cm|mm|m|s|ms|min"
    match = re.fullmatch(r"(.+?) [(\[](.+)[)\]]", name) or re.fullmatch(rf"(.+)_({units})", name)
    if not match:
        return f"unit of {name}"
    return f"{match[2].removesuffix('s') if len(match[2]) > 3 else match[2]} of {match[1]}"


def _names_in(expression: str) -> list[str]:
    """The columns that an expression uses. Refuses all but arithmetic and the known functions."""
    quoted_names = re.findall(r"`([^`]*)`", expression)
    refusal = InputError(
        f"{quoted(expression)} is not allowed. A term may use columns, numbers, + - * / ** and "
        f"the functions {', '.join(FUNCTIONS)}, each with one argument."
    )
    try:
        tree = ast.parse(re.sub(r"`[^`]*`", "_quoted_", expression), mode="eval")
    except (SyntaxError, ValueError, RecursionError) as error:
        raise refusal from error
    nodes = list(ast.walk(tree))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    for node in nodes:
        if not isinstance(node, _SYNTAX + _ARITHMETIC):
            raise refusal
        if isinstance(node, ast.Constant) and not isinstance(node.value, int | float):
            raise refusal
        if isinstance(node, ast.Call) and (
            getattr(node.func, "id", "") not in FUNCTIONS or len(node.args) != 1
        ):
            raise refusal
        if (
            isinstance(node, ast.BinOp)
            and isinstance(node.op, ast.Pow)
            and not _has_name(node.left)
        ):
            raise refusal  # 9**9**9 would never end
    plain = [
        n.id for n in nodes if isinstance(n, ast.Name) and n not in called and n.id != "_quoted_"
    ]
    if not plain + quoted_names:
        raise refusal
    return plain + quoted_names


def _has_name(tree: ast.AST) -> bool:
    return any(isinstance(node, ast.Name) for node in ast.walk(tree))
