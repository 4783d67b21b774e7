"""Confidence bands for curves by the single and double bootstrap, and their true coverage.

The names in `__all__` are the public interface. The submodules are not, and may change.
"""

from typing import TYPE_CHECKING, Any

from fdboot_cli._version import __version__
from fdboot_cli.errors import BootstrapWarning, InputError, RunError

if TYPE_CHECKING:
    from fdboot_cli.api.questions import bands, difference, predict, read, regress
    from fdboot_cli.api.results import Bands, Data, Difference, Prediction, Regression
    from fdboot_cli.api.simulations import Run, open_run, simulate

__all__ = [
    "Bands",
    "BootstrapWarning",
    "Data",
    "Difference",
    "InputError",
    "Prediction",
    "Regression",
    "Run",
    "RunError",
    "__version__",
    "bands",
    "difference",
    "open_run",
    "predict",
    "read",
    "regress",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Late, so that `fdboot --help` loads no numerical library.
    if name in ("Run", "open_run", "simulate"):
        from fdboot_cli.api import simulations

        return getattr(simulations, name)
    from fdboot_cli.api import questions, results

    return getattr(results if name[0].isupper() else questions, name)


def __dir__() -> list[str]:
    return list(__all__)
