"""95% intervals for the Monte Carlo error of a measure."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fdboot_cli.simulation.plan.rows import Plan
from fdboot_cli.simulation.publishing.choosing import FINISHED
from fdboot_cli.simulation.summary.shares import wilson_interval

OF_ALL_REPLICATIONS = ("failed", "warned")
_OF_NEW_CURVES = ("coverage", "limits_coverage", "above", "below", "power")
SHARES = (*_OF_NEW_CURVES, "saturated", *OF_ALL_REPLICATIONS)


def counts_replications(plan: Plan, rows: pd.DataFrame, measure: str) -> pd.Series:
    """Tell for each row whether its measure is a share of replications.

    The coverage of `double` and that of a prediction band are not, since each replication gives
    a share of its own, and these are averaged.
    """
    if measure not in SHARES or (plan.first.predict and measure in _OF_NEW_CURVES):
        return pd.Series(False, rows.index)
    if measure == "coverage" and "t" not in rows:
        return rows["method"] != "double"
    return pd.Series(True, rows.index)


def replications_behind(rows: pd.DataFrame, measure: str) -> pd.Series:
    """Most measures are over the replications in which the method worked."""
    return rows[FINISHED if measure in OF_ALL_REPLICATIONS else "R"]


def intervals(plan: Plan, rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Give `lower` and `upper`: Wilson's limits for a share of replications, or else Student's."""
    values = rows[measure].astype(float)
    counts = replications_behind(rows, measure).clip(lower=1)
    margins = stdtrit(np.maximum(counts - 1, 1), 0.975) * rows[f"{measure}_se"].astype(float)
    limits = pd.DataFrame({"lower": values - margins, "upper": values + margins})
    if measure not in SHARES:
        return limits
    lower, upper = wilson_interval(values.clip(0, 1), counts)
    wilson = pd.DataFrame({"lower": lower, "upper": upper})
    return limits.clip(0, 1).mask(counts_replications(plan, rows, measure), wilson, axis=0)
