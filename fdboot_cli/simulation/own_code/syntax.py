"""Reading Python source: its tree, a form of it that can be hashed, and the names that it uses."""

import ast
import hashlib
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_FIELDS_WITHOUT_EFFECT = {"ctx", "kind", "type_comment", "type_ignores"}


def hash_of(*parts: str) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


@lru_cache(maxsize=512)
def parsed(text: str) -> ast.Module | None:
    """Parse a file and drop what never runs on import or has no effect, or give None if it fails.

    What is dropped is docstrings, `pass` and the block under `if __name__ == "__main__":`.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # the import itself gives them
            tree = ast.parse(text)
    except (SyntaxError, ValueError, RecursionError):
        return None
    tree.body = [statement for statement in tree.body if not _is_main_block(statement)]
    for node in ast.walk(tree):
        for _, value in ast.iter_fields(node):
            if isinstance(value, list):
                value[:] = [item for item in value if not _does_nothing(item)]
    return tree


def _is_main_block(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    test = statement.test
    return isinstance(test, ast.Compare) and ast.unparse(test) == "__name__ == '__main__'"


def _does_nothing(node: object) -> bool:
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    return isinstance(node, ast.Pass)


def hash_of_source(text: str) -> str:
    """Hash a whole file, without its comments, docstrings and layout."""
    tree = parsed(text)
    return hash_of(text) if tree is None else hash_of_nodes(tree.body)


def hash_of_nodes(nodes: Iterable[ast.AST]) -> str:
    """Hash syntax trees in the same way on every version of Python.

    Later versions add fields to the nodes. Those are empty in code that an earlier version can
    read, so empty fields are left out.
    """
    words: list[str] = []
    waiting: list[Any] = [list(nodes)]
    while waiting:  # a long sum is too deep a tree for recursion
        item = waiting.pop()
        if isinstance(item, ast.AST):
            fields = _fields_with_effect(item)
            words.append(f"{type(item).__name__}({','.join(fields)})")
            waiting.extend(fields.values())
        elif isinstance(item, list):
            words.append(f"[{len(item)}]")
            waiting.extend(item)
        elif type(item) is int:
            words.append(hex(item))  # Python limits the number of decimal digits
        else:
            words.append(ascii(item))
    return hash_of(*words)


def _fields_with_effect(node: ast.AST) -> dict[str, Any]:
    if isinstance(node, ast.JoinedStr):
        return {"values": _pieces_of_f_string(node)}
    return {
        name: value
        for name, value in sorted(ast.iter_fields(node))
        if name not in _FIELDS_WITHOUT_EFFECT and value is not None and value != []
    }


def _pieces_of_f_string(node: ast.JoinedStr) -> list[Any]:
    """Join neighbouring pieces of text and drop empty ones, which Python 3.12 leaves in."""
    pieces: list[Any] = []
    for value in node.values:
        if not isinstance(value, ast.Constant):
            pieces.append(value)
        elif pieces and isinstance(pieces[-1], str):
            pieces[-1] += str(value.value)
        elif value.value:
            pieces.append(value.value)
    return pieces


def identifiers(tree: ast.AST) -> set[str]:
    """Collect every name, attribute and imported name in a tree, whatever its scope."""
    words = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            words.add(node.id)
        elif isinstance(node, ast.Attribute):
            words.add(node.attr)
        elif isinstance(node, ast.alias):
            words.update(node.name.split("."))
        elif isinstance(node, ast.ImportFrom) and node.module:
            words.update(node.module.split("."))
    return words


def strings_in(tree: ast.AST) -> list[str]:
    constants = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    return [value for value in constants if isinstance(value, str)]


def names_in_formula(text: str) -> set[str]:
    """Give the names in a string that patsy or pandas might look up among the caller's globals.

    >>> sorted(names_in_formula("y ~ basis(x)")), names_in_formula("the basis failed")
    (['basis', 'x', 'y'], set())
    """
    if "~" in text or "@" in text:
        return set(re.findall(r"[^\W\d]\w*", text))
    return set()


def declared_global(tree: ast.AST) -> set[str]:
    return {name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names}


def global_names(statement: ast.AST) -> set[str]:
    """Collect the names that a top-level statement may look up or set in its module."""
    names = declared_global(statement)
    waiting: list[tuple[ast.AST, set[str]]] = [(statement, set())]
    while waiting:
        node, local_names = waiting.pop()
        if isinstance(node, ast.Name) and node.id not in local_names:
            names.add(node.id)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names |= names_in_formula(node.value)
        elif isinstance(node, FUNCTIONS):
            inner_names = local_names | _locals_of(node)
            waiting += [(child, local_names) for child in _header_of(node)]
            waiting += [(child, inner_names) for child in _body_of(node)]
        elif isinstance(node, _COMPREHENSIONS):
            inner_names = local_names | assigned_names(loop.target for loop in node.generators)
            waiting.append((node.generators[0].iter, local_names))
            waiting += [(child, inner_names) for child in ast.iter_child_nodes(node)]
        elif isinstance(node, ast.ClassDef):
            # A class body looks among the globals for a name that it has not set yet.
            shadowed = assigned_names(node.body)
            waiting += [(child, local_names - shadowed) for child in ast.iter_child_nodes(node)]
        else:
            waiting += [(child, local_names) for child in ast.iter_child_nodes(node)]
    return names


def assigned_names(nodes: Iterable[ast.AST]) -> set[str]:
    """Collect the names that these nodes bind in the scope in which they stand."""
    names = set()
    waiting = list(nodes)
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(node.name)
        elif not isinstance(node, ast.Lambda | ast.comprehension):
            waiting.extend(ast.iter_child_nodes(node))
    return names


def nodes_run_on_import(statement: ast.AST) -> Iterator[ast.AST]:
    """Walk a top-level statement without entering the body of any function."""
    waiting = [statement]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, FUNCTIONS):
            waiting.extend(_header_of(node))
        else:
            waiting.extend(ast.iter_child_nodes(node))


def _locals_of(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> set[str]:
    parameters = ast.iter_child_nodes(function.args)
    names = {node.arg for node in parameters if isinstance(node, ast.arg)}
    return names | assigned_names(_body_of(function))


def _body_of(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> list[ast.AST]:
    return [function.body] if isinstance(function, ast.Lambda) else list(function.body)


def _header_of(function: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> list[ast.AST]:
    """Give the decorators, defaults and annotations, which run when the function is defined."""
    body = _body_of(function)
    return [child for child in ast.iter_child_nodes(function) if child not in body]
