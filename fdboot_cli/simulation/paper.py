"""A run beside the paper's Table B.1."""

import pandas as pd

from fdboot_cli.datasets.published import table_b1
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.coverage_tables import ROW_KEYS, with_schemes


def beside_paper(coverage: pd.DataFrame, config: Config) -> pd.DataFrame:
    """The cells that the paper has too, with `published` and `difference`, in the paper's order."""
    ours = with_schemes(coverage).query("method == 'double' and scheme == 'iid'")
    if "process" in ours:
        ours = ours[ours["process"] == _nearest_to_paper(config).title]
    both = table_b1().merge(ours, on=[*ROW_KEYS, "level"])
    return both.assign(difference=both["coverage"] - both["published"])


def _is_the_papers(process: Process) -> bool:
    return process.resolved() | {"name": ""} == Process().resolved() | {"name": ""}


def _nearest_to_paper(config: Config) -> Process:
    return max(config.process, key=_is_the_papers)


def departures(config: Config) -> list[str]:
    """What to bear in mind when setting this run beside the paper's study."""
    notes = []
    if not _is_the_papers(_nearest_to_paper(config)) or config.against:
        notes.append("the process is not the paper's")
    if len(config.process) > 1:
        notes.append(f"these rows are of the population {_nearest_to_paper(config).title}")
    if (config.gamma, config.alpha) != (Tuning.gamma, Tuning.alpha):
        notes.append("gamma or alpha is not the paper's")
    if "median_fm" in config.statistic and config.ties != "rounding":
        notes.append(f"the paper's median_fm rows need ties: rounding, not {config.ties}")
    elif "median_fm" in config.statistic:
        notes.append(
            "rounding errors decide the ties in the median_fm rows, here as in the paper, "
            "so those rows depend on the linear algebra library"
        )
    return notes
