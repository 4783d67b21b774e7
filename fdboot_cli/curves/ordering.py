"""Curves as a series in time."""

import numpy as np

from fdboot_cli.curves.attributes import Role
from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Integers


def time_order(curves: Curves) -> tuple[Integers, list[str]]:
    """The rows by their dates or years, if they have them. The notes tell of that, and of gaps."""
    if not curves.count(Role.TIME) or (
        curves.count(Role.TIME) < len(curves.values)
        and curves.count(Role.TIME) != curves.count(Role.IDENTITY)
    ):
        return np.arange(len(curves.values)), [
            "The curves are taken as a series in the order given."
        ]
    times = curves.attributes[Role.TIME]
    order, notes = times.values.argsort(kind="stable"), []
    steps, labels = np.diff(times.values[order]).astype(np.float64), times.labels[order]
    if (np.diff(order) < 0).any():
        notes.append(f"The curves were put in time order, from {labels[0]}.")
    gaps = steps > 1.5 * np.median(steps)
    if gaps.any():
        before, after = labels[steps.argmax() : steps.argmax() + 2]
        notes.append(
            f"The series has {gaps.sum():,} gaps, the longest between {before} and {after}. "
            "The curves on either side count as neighbours."
        )
    return order, notes
