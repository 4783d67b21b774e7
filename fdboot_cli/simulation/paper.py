"""A run beside the paper's Table B.1."""

import pandas as pd

from fdboot_cli.datasets.published import table_b1
from fdboot_cli.engine.tuning import Tuning
from fdboot_cli.simulation.config.keys import Config
from fdboot_cli.simulation.config.populations import Process
from fdboot_cli.simulation.results import Run
from fdboot_cli.simulation.summary.appendix import ROW_KEYS


def beside_paper(run: Run) -> pd.DataFrame:
    """The cells that the paper has too, with `published` and `difference`, in the paper's order."""
    plan = run.plan
    nearest = _nearest_to_paper(run)
    is_nearest = [plan.configs[row.study] is nearest for row in plan.rows]
    ours = run.performance[is_nearest].query("method == 'double' and resampling == 'iid'")
    both = table_b1().merge(ours, on=[*ROW_KEYS, "level"])
    return both.assign(se=both["coverage_se"], difference=both["coverage"] - both["published"])


def _is_the_papers(process: Process) -> bool:
    return process.resolved() | {"name": ""} == Process().resolved() | {"name": ""}


def _nearest_to_paper(run: Run) -> Config:
    def likeness(config: Config) -> tuple[bool, ...]:
        tuning = config.gamma == Tuning.gamma, config.alpha == Tuning.alpha
        return _is_the_papers(config.process[0]), *tuning

    return max(run.plan.configs, key=likeness)


def departures(run: Run) -> list[str]:
    """What to bear in mind when setting this run beside the paper's study."""
    config = _nearest_to_paper(run)
    notes = []
    if not _is_the_papers(config.process[0]) or config.against:
        notes.append("the process is not the paper's")
    if run.plan.has_several_populations:
        notes.append(f"these rows are of the population {config.process[0].title}")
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
