"""An interval for a share of replications, which has a width even when all of them agree."""

from typing import Any

import numpy as np

Z_95 = 1.959963984540054


def wilson_interval(share: Any, count: Any) -> tuple[Any, Any]:
    """The 95% interval of Wilson (1927), for numbers or arrays.

    >>> [round(float(limit), 3) for limit in wilson_interval(1.0, 30)]
    [0.886, 1.0]
    """
    weight = Z_95**2 / count
    centre = (share + weight / 2) / (1 + weight)
    half_width = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return np.clip(centre - half_width, 0, share), np.clip(centre + half_width, share, 1)
