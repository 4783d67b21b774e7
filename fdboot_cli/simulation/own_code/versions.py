"""The version of a function in a file: a hash of the user's code on which its results depend."""

import ast
from collections.abc import Iterable

from fdboot_cli.simulation.own_code import reach
from fdboot_cli.simulation.own_code.sources import Files, imports_in, imports_of, with_parents
from fdboot_cli.simulation.own_code.syntax import hash_of, hash_of_nodes, hash_of_source, parsed


def version_in_files(module: str, function: str, files: Files) -> str:
    """Hash the statements of its own file that a function reaches, and whole the files it needs."""
    file = files[module]
    tree = parsed(file.text)

    def imports_user_code(statement: ast.stmt) -> bool:
        return any(name in files for name in imports_in(statement, module, file))

    statements = reach.statements_reached(tree, function, imports_user_code) if tree else None
    if tree is not None and statements is not None:
        helpers = _helpers(module, tree, statements, files)
        # A helper that imports this file in turn could use any part of it.
        if module not in helpers and not any(_sees_all(files[name].text) for name in helpers):
            return hash_of(function, hash_of_nodes(statements), version_of_modules(helpers, files))
    return hash_of(function, version_of_modules(with_parents(module), files))


def version_of_modules(modules: Iterable[str], files: Files) -> str:
    """Hash whole those of the modules that are the user's, and all that they import."""
    names = sorted(_with_imports(modules, files))
    return hash_of(*(f"{name} {hash_of_source(files[name].text)}" for name in names))


def _helpers(module: str, tree: ast.Module, statements: list[ast.stmt], files: Files) -> set[str]:
    """Collect the user's modules that these statements need, or that could change what they use."""
    file = files[module]
    names = with_parents(module)[:-1]
    for statement in statements:
        names += imports_in(statement, module, file)
    helpers = _with_imports(names, files)
    for statement in reach.with_single_imports(tree.body):
        if isinstance(statement, ast.Import | ast.ImportFrom):
            loaded = _with_imports(imports_in(statement, module, file), files)
            shares_a_helper = any(files[name].text for name in loaded & helpers)
            if any(_acts_on_import(files[name].text, shares_a_helper) for name in loaded - helpers):
                helpers |= loaded
    return helpers


def _acts_on_import(text: str, shares_a_helper: bool) -> bool:
    """Tell whether importing a module matters to a function that uses none of its names.

    A call matters only if it could reach a shared helper, as `@register` does.
    """
    tree = parsed(text)
    if tree is None or not all(map(reach.is_plain, tree.body)):
        return True
    return shares_a_helper and any(map(reach.calls_on_import, tree.body))


def _sees_all(text: str) -> bool:
    tree = parsed(text)
    return tree is None or reach.looks_up_any_name(tree)


def _with_imports(modules: Iterable[str], files: Files) -> set[str]:
    names = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in files and name not in names:
            names.add(name)
            waiting += imports_of(name, files[name])
    return names
