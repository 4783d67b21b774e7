"""A formula's terms, and the values of their factors. It can run no code but arithmetic."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.engine.least_squares import subject_means
from fdboot_cli.errors import InputError, quoted

_PLAIN: dict[str, Callable[[Floats], Floats]] = {
    "I": lambda x: x,
    "center": lambda x: x - x.mean(),
    "scale": lambda x: (x - x.mean()) / x.std(ddof=1),
    **{name: getattr(np, name) for name in ("log", "log2", "log10", "exp", "sqrt")},
}
_OF_SUBJECTS = ("within", "between")
FUNCTIONS = ("C", *_PLAIN, *_OF_SUBJECTS)
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_SYNTAX = (ast.BinOp, ast.UnaryOp, ast.Load, ast.Name, ast.Constant, ast.Call, *_ARITHMETIC)
_LONGEST, _MOST_POWER = 1000, 10
INTERCEPT = "Intercept"


class Factor(NamedTuple):
    """A column, or a function of columns."""

    expression: str
    columns: Mapping[str, str]  # by the names that stand for them in `tree`
    tree: ast.expr

    @property
    def variables(self) -> list[str]:
        return list(self.columns.values())

    @property
    def is_plain(self) -> bool:
        return isinstance(self.tree, ast.Name)

    def calls(self, *functions: str) -> bool:
        return any(_called(node) in functions for node in ast.walk(self.tree))

    def values(self, numbers: Mapping[str, Floats], subjects: Integers) -> Floats:
        def value(node: Any) -> Any:
            if isinstance(node, ast.Name):
                return numbers[self.columns[node.id]]
            if isinstance(node, ast.Constant):
                return np.full(len(subjects), float(str(node.value)))
            if isinstance(node, ast.UnaryOp):
                return _ARITHMETIC[type(node.op)](value(node.operand))
            if isinstance(node, ast.BinOp):
                return _ARITHMETIC[type(node.op)](value(node.left), value(node.right))
            x = value(node.args[0])
            if node.func.id in _PLAIN:
                return _PLAIN[node.func.id](x)
            first = x[subjects.searchsorted(subjects)]  # so that a constant leaves exactly 0
            shift = subject_means((x - first)[:, None], subjects)[subjects, 0]
            return x - first - shift if node.func.id == "within" else first + shift

        with np.errstate(all="ignore"):
            return np.asarray(value(self.tree))


class Formula(NamedTuple):
    text: str
    terms: Mapping[str, tuple[str, ...]]  # the expressions of each one's factors
    factors: Mapping[str, Factor]
    nestings: list[tuple[str, str]]  # `a/b`, which means b within each a

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(x for each in self.factors.values() for x in each.variables))

    @property
    def quantities(self) -> tuple[str, ...]:
        """The variables that may be numbers."""
        others = (each for each in self.factors.values() if not each.calls("C"))
        return tuple(dict.fromkeys(name for each in others for name in each.variables))

    @property
    def needs_subjects(self) -> bool:
        return any(each.calls(*_OF_SUBJECTS) for each in self.factors.values())


@lru_cache(maxsize=16)
def read_formula(text: str) -> Formula:
    import formulaic

    text = text.strip()
    if re.match(r"[^~`]*[^~`\s][^~`]*~", text):
        raise InputError("give only the right-hand side, without ~: the curves are the response.")
    if (
        len(text) > _LONGEST
        or text.count("*") > _MOST_POWER
        or re.search(r"\)\s*(\*\*|\^)\s*(\d\d|[4-9])", text)
    ):
        raise InputError(f"{quoted(text)} has too many terms. Give a shorter formula.")
    try:
        nestings = _checked_operators(text.removeprefix("~"))
        parsed: Any = formulaic.Formula(text.removeprefix("~"))
        kinds = [{x.expr: x.eval_method.value for x in term.factors} for term in parsed]
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{quoted(text)} is no formula. Write it like 'age + group * time', with `back quotes` "
            "around a name that has spaces. For repeated measures give --subject."
        ) from error
    terms, factors = dict[str, tuple[str, ...]](), dict[str, Factor]()
    for term, own in zip(map(str, parsed), kinds, strict=True):
        if term == "1":
            terms[INTERCEPT] = ()
        elif "literal" in own.values():
            raise InputError(
                f"{term} joins a column to a number. For arithmetic use I(), as in I(2 * age)."
            )
        elif INTERCEPT in own:
            raise InputError(
                f"{INTERCEPT} is the name of the model's constant, which is there already. If a "
                f"column has that name, write I({INTERCEPT}) or C({INTERCEPT})."
            )
        else:
            terms[term] = tuple(own)
            factors |= {expression: _factor(expression, kind) for expression, kind in own.items()}
    if not factors:
        raise InputError("the formula has no term but the intercept. For that, use `bands`.")
    return Formula(text, terms, factors, nestings)


def _checked_operators(text: str) -> list[tuple[str, str]]:
    """Refuses what looks like arithmetic, but would lose a term in silence."""
    from formulaic.parser.algos.tokenize import tokenize

    tokens = list(tokenize(text))
    words = [f"`{x.token}`" if _needs_quotes(x) else x.token for x in tokens]
    is_factor = [x.kind is not None and x.kind.value in ("name", "python") for x in tokens]
    nestings = []
    for k in range(1, len(words) - 1):
        left, sign, right = words[k - 1 : k + 2]
        if sign == "-" and is_factor[k + 1] and right not in words[:k]:
            raise InputError(
                f"- {right} takes out a term that is not there. To subtract one column from "
                f"another, write I(a - {right})."
            )
        if not is_factor[k - 1]:
            continue
        if sign in ("^", "**") or (sign in ("*", ":") and left == right):
            power = right if sign in ("^", "**") else 2
            raise InputError(
                f"in a formula, {left}{sign}{right} is only {left}. For a power, write "
                f"I({left}**{power})."
            )
        if sign == "/":
            nestings.append((tokens[k - 1].token, right))
    return nestings


def _needs_quotes(token: Any) -> bool:
    return bool(token.kind and token.kind.value == "name" and not token.token.isidentifier())


def _called(node: ast.AST) -> str | None:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else None


def _factor(expression: str, kind: str) -> Factor:
    if kind == "lookup":
        return Factor(expression, {"x": expression}, ast.Name("x"))
    refusal = InputError(
        f"{quoted(expression)} is not allowed. A term may use columns, numbers, + - * / ** and "
        f"the functions {', '.join(FUNCTIONS)}, each with one argument."
    )
    quoted_names = list(dict.fromkeys(re.findall(r"`([^`]*)`", expression)))
    stand_ins = {f"_quoted_{k}": name for k, name in enumerate(quoted_names)}
    text = re.sub(r"`([^`]*)`", lambda x: f"_quoted_{quoted_names.index(x[1])}", expression)
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError) as error:
        raise refusal from error
    nodes = list(ast.walk(tree))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    if not names or not all(map(_is_allowed, nodes)):
        raise refusal
    factor = Factor(expression, {name: stand_ins.get(name, name) for name in names}, tree)
    if factor.calls("C") and not re.fullmatch(r"C\(\w+\)", text):
        raise InputError(f"in {expression}, C takes only the name of a column, as in C(dose).")
    return factor


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    if isinstance(node, ast.Call):
        return _called(node) in FUNCTIONS and len(node.args) == 1
    return isinstance(node, _SYNTAX)
