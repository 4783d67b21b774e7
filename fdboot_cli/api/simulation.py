"""`simulate`."""

import pandas as pd

from fdboot_cli.simulation.config.loading import ConfigLike, load_config
from fdboot_cli.simulation.runner import run_in_memory
from fdboot_cli.simulation.sweep import Sweep


def simulate(config: ConfigLike, *, jobs: int | None = None) -> pd.DataFrame:
    """Run a coverage simulation, and return what `fdboot simulate` writes to coverage.csv.

    `config` is the path of a YAML file, or a mapping with the same keys, in which your own
    functions may stand for themselves. `jobs` defaults to the cores that this process may use, and
    changes no number.

    >>> config = dict(n=20, B1=19, B2=19, R=4, statistic="mean", metric="L2", levels=0.9)
    >>> simulate(config, jobs=1)["method"].tolist()
    ['single', 'double', 'calibrated']
    """
    sweep = Sweep(*load_config(config))
    coverage = run_in_memory(sweep, sweep.jobs_that_fit(jobs))
    named = coverage.columns.intersection(["statistic", "process"])
    return coverage.assign(**{key: coverage[key].str.removeprefix("__main__:") for key in named})
