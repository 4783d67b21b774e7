"""Libraries for formats that few people need, which are installed only on request."""

import importlib
from pathlib import Path
from typing import Any

from fdboot_cli.errors import InputError


def library(module: str, extra: str, path: Path, what: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(
            f"{path} is {what}, which needs {package}. Run: pip install {package} "
            f"(or, in fdboot's checkout, pip install '.[{extra}]')"
        ) from error
