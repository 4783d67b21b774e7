"""Finding the top-level statements of a file on which one of its functions can depend.

Every doubt is settled by counting more. A statement too many costs a needless computation,
whereas one too few would mix the results of old and new code.
"""

import ast
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fdboot_cli.simulation.own_code.syntax import (
    assigned_names,
    declared_global,
    global_names,
    identifiers,
    nodes_run_on_import,
)

_IMPORTS = (ast.Import, ast.ImportFrom)
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_BUILTINS_THAT_SEE_ALL = {"globals", "eval", "exec", "__import__", "__builtins__"}
_WORDS_THAT_SEE_ALL = {"importlib", "runpy", "__globals__", "f_globals", "__subclasses__"}
# A call with one of these words in it may change state that a library keeps for the whole process.
_WORDS_OF_LIBRARY_STATE = {"random", "seed", "rvs", "seterr", "environ", "setattr", "sys", "site"}
_METHODS_THAT_CHANGE = {
    *("add", "append", "clear", "discard", "extend", "fill", "insert", "pop", "popitem", "put"),
    *("remove", "resize", "reverse", "setdefault", "sort", "update"),
}
_PARTS_OF_A_CONSTANT = (
    *(ast.Constant, ast.Tuple, ast.UnaryOp, ast.BinOp),
    *(ast.unaryop, ast.operator, ast.expr_context),
)


@dataclass(frozen=True, eq=False)
class _Statement:
    """A top-level statement, with the global names that it binds and uses."""

    node: ast.stmt
    binds: set[str]
    uses: set[str]
    is_library_import: bool


def statements_reached(
    tree: ast.Module, function: str, imports_user_code: Callable[[ast.stmt], bool]
) -> list[ast.stmt] | None:
    """List the statements on which `function` can depend, or give None if that cannot be told.

    These are the statements that bind a name which it reaches, those that could do anything,
    and those that run a call on import which could change what it reaches.
    """
    if looks_up_any_name(tree) or "*" in identifiers(tree):
        return None
    statements = [
        _Statement(
            node,
            binds=assigned_names([node]),
            uses=global_names(node),
            is_library_import=isinstance(node, _IMPORTS) and not imports_user_code(node),
        )
        for node in with_single_imports(tree.body)
    ]
    reached = {statement for statement in statements if function in statement.binds}
    if not reached:
        return None
    for statement in statements:
        if not is_plain(statement.node) or _is_future_import(statement.node):
            reached.add(statement)
    calls = {
        statement: _touched_on_import(statement, statements)
        for statement in statements
        if calls_on_import(statement.node)
    }
    while True:
        reached = _with_definitions(reached, statements)
        meddlers = {
            statement
            for statement, touched in calls.items()
            if statement not in reached and _may_meddle(statement, touched, reached)
        }
        if not meddlers:
            break
        reached |= meddlers
    if _is_written_by_others(function, reached, statements):
        return None
    return [statement.node for statement in statements if statement in reached]


def looks_up_any_name(tree: ast.Module) -> bool:
    """Tell whether a module can get at a global without spelling out its name."""
    words = identifiers(tree)
    if words & _WORDS_THAT_SEE_ALL or {"sys", "modules"} <= words:
        return True
    for statement in tree.body:
        if global_names(statement) & _BUILTINS_THAT_SEE_ALL:
            return True
        if _names_run_on_import(statement) & {"vars", "locals"}:
            return True
    return False


def is_plain(node: ast.stmt) -> bool:
    """Tell whether a statement is a definition, an import, or an assignment to names alone."""
    if isinstance(node, ast.ClassDef):
        return all(is_plain(member) for member in node.body)
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return not any(_is_item_write(part) for part in nodes_run_on_import(node))
    return isinstance(node, _IMPORTS + _DEFINITIONS)


def calls_on_import(node: ast.stmt) -> bool:
    """Tell whether a statement runs other code: by a call, a decorator, a base class or a loop."""
    for part in nodes_run_on_import(node):
        if isinstance(part, ast.Call | ast.comprehension | ast.Starred):
            return True
        if isinstance(part, _DEFINITIONS) and part.decorator_list:
            return True
        if isinstance(part, ast.ClassDef) and (part.bases or part.keywords):
            return True
    return False


def with_single_imports(nodes: Iterable[ast.stmt]) -> list[ast.stmt]:
    """Split each import of several names, so that a name added to it leaves the others alone."""
    single: list[ast.stmt] = []
    for node in nodes:
        if isinstance(node, ast.Import):
            single += [ast.Import([alias]) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            single += [ast.ImportFrom(node.module, [alias], node.level) for alias in node.names]
        else:
            single.append(node)
    return single


def _is_future_import(node: ast.stmt) -> bool:
    return isinstance(node, ast.ImportFrom) and node.module == "__future__"


def _with_definitions(start: set[_Statement], statements: list[_Statement]) -> set[_Statement]:
    """Add the statements that bind the names which these use, and so on."""
    reached = set(start)
    added = start
    while added:
        names = {name for statement in added for name in statement.uses}
        added = {statement for statement in statements if statement.binds & names} - reached
        reached |= added
    return reached


def _names_run_on_import(node: ast.stmt) -> set[str]:
    return {part.id for part in nodes_run_on_import(node) if isinstance(part, ast.Name)}


def _touched_on_import(statement: _Statement, statements: list[_Statement]) -> set[_Statement]:
    """Collect the statements whose values a statement can get at while it is being run."""
    names = statement.uses
    if isinstance(statement.node, _DEFINITIONS):
        names = _names_run_on_import(statement.node)
        if any(other.binds & names and not other.is_library_import for other in statements):
            names = statement.uses  # a decorator of the user's own may call the function at once
    return _with_definitions({other for other in statements if other.binds & names}, statements)


def _may_meddle(statement: _Statement, touched: set[_Statement], reached: set[_Statement]) -> bool:
    """Tell whether a statement that runs a call on import could change what the function uses."""
    if any(_holds_state(other) for other in touched & reached):
        return True
    if any(declared_global(other.node) for other in touched):
        return True
    # `A = np.random.normal()` moves the generator from which a later `B` is drawn.
    nodes = [other.node for other in touched]
    if isinstance(statement.node, _DEFINITIONS):
        nodes += _calls_in(statement.node)
    else:
        nodes.append(statement.node)
    return any(_uses_library_state(node) for node in nodes)


def _calls_in(node: ast.stmt) -> list[ast.stmt]:
    return [ast.Expr(part) for part in nodes_run_on_import(node) if isinstance(part, ast.Call)]


def _uses_library_state(node: ast.stmt) -> bool:
    """`np.random.default_rng(1)` and an annotation `np.random.Generator` use no global state."""
    if isinstance(node, _IMPORTS):
        words = identifiers(node)
        return bool(words & _WORDS_OF_LIBRARY_STATE) and "default_rng" not in words
    for part in ast.walk(node):
        if isinstance(part, ast.Call):
            words = identifiers(part.func)
            if words & _WORDS_OF_LIBRARY_STATE and "default_rng" not in words:
                return True
    return False


def _holds_state(statement: _Statement) -> bool:
    """Tell whether a statement binds a value that other code could change in place."""
    node = statement.node
    if isinstance(node, _IMPORTS):
        return not statement.is_library_import
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        defaults = [default for default in node.args.defaults + node.args.kw_defaults if default]
        return bool(node.decorator_list) or not all(map(_is_constant, defaults))
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return node.value is not None and not _is_constant(node.value)
    return True


def _is_constant(value: ast.expr) -> bool:
    return all(isinstance(part, _PARTS_OF_A_CONSTANT) for part in ast.walk(value))


def _is_written_by_others(
    function: str, reached: set[_Statement], statements: list[_Statement]
) -> bool:
    """Tell whether another function, when it is called, sets or changes a name that is reached."""
    names = {name for statement in reached for name in statement.uses | statement.binds}
    library_imports = [statement for statement in statements if statement.is_library_import]
    libraries = {name for statement in library_imports for name in statement.binds}
    for statement in statements:
        if function not in statement.binds and declared_global(statement.node) & names:
            return True
        changed = _changed_in_place(statement.node, libraries) & statement.uses
        if statement not in reached and changed & names:
            return True
    return False


def _changed_in_place(node: ast.stmt, libraries: set[str]) -> set[str]:
    """Collect each `x` of `x[0] = ...`, `x.size = ...`, `x.append(...)` and `f(out=x)`."""
    names = set()
    for part in ast.walk(node):
        if _is_item_write(part):
            names |= _root_name(part)
        elif isinstance(part, ast.keyword) and part.arg == "out":
            names |= _root_name(part.value)
        elif isinstance(part, ast.Attribute) and part.attr in _METHODS_THAT_CHANGE:
            names |= _root_name(part) - libraries  # `np.append` changes nothing
    return names


def _is_item_write(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load)


def _root_name(node: ast.AST) -> set[str]:
    """Give the name with which `x.a[0].b` begins, in a set that is empty if there is none."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return {node.id} if isinstance(node, ast.Name) else set()
