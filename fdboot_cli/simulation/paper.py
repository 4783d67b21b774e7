"""A run beside the paper's Table B.1."""

import pandas as pd

from fdboot_cli.datasets.published import table_b1
from fdboot_cli.engine.sample import Tuning
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.coverage_tables import ROW_KEYS, with_schemes


def beside_paper(coverage: pd.DataFrame) -> pd.DataFrame:
    """The cells that the paper has too, with `published` and `difference`, in the paper's order."""
    ours = with_schemes(coverage).query("method == 'double' and scheme == 'iid'")
    both = table_b1().merge(ours, on=[*ROW_KEYS, "level"])
    return both.assign(difference=both["coverage"] - both["published"])


def departures(config: Config) -> list[str]:
    """What to bear in mind when setting this run beside the paper's study."""
    notes = []
    if config.process.resolved() != Process().resolved() or config.against:
        notes.append("the process is not the paper's")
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
