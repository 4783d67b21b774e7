"""Each measure's average over the stored replications, with its Monte Carlo standard error."""

from functools import cached_property

import numpy as np
import pandas as pd

from fdboot_cli.engine.arrays import Floats, Integers
from fdboot_cli.simulation.measures import POINTWISE, RECORDED
from fdboot_cli.simulation.plan.columns import MEASURES
from fdboot_cli.simulation.storage.inventory import Inventory, Window
from fdboot_cli.simulation.summary.exact_sums import Moments
from fdboot_cli.simulation.summary.pairs import pairs_in

GAP_MEASURES = ("coverage", "width", "power")
_OF_ALL_REPLICATIONS = ("failed", "warned")


class Averages:
    """It reads all records once. Its frames have numbers only, and `tables` adds the labels."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        plan = inventory.plan
        self._names = inventory.measures
        self._places = np.array([inventory.place_of[row.key] for row in plan.rows])
        self.pairs = np.array(pairs_in(plan), int).reshape(-1, 2)
        keys = len(inventory.place_of)
        is_released = np.isin(self._names, GAP_MEASURES)  # and so keeps the bytes of its error
        self._stored = np.zeros(keys, np.int64)
        self._worked = np.zeros(keys, np.int64)
        self._both_worked = np.zeros(len(self.pairs), np.int64)
        self._moments = Moments((keys, len(self._names)), rounded=is_released)
        self._gaps = Moments((len(self.pairs), len(GAP_MEASURES)), rounded=True)
        self._pointwise: dict[str, Moments] = {}
        self._said = np.full((keys, 2), "", object)
        for window in inventory.windows(
            in_order=False, pointwise=plan.pointwise, further_values=self._gaps.counts.size
        ):
            self._add(window)

    def _add(self, window: Window) -> None:
        worked = window.values[..., self._names.index("failed")] == 0
        self._stored += window.is_stored.sum(axis=0)
        self._worked += worked.sum(axis=0)
        self._moments.add(window.values)
        later, earlier = self._places[self.pairs].T
        paired = window.values[..., [self._names.index(name) for name in GAP_MEASURES]]
        self._gaps.add(paired[:, later] - paired[:, earlier])
        self._both_worked += (worked[:, later] & worked[:, earlier]).sum(axis=0)
        for condition, values in window.pointwise.items():
            if condition not in self._pointwise:
                self._pointwise[condition] = Moments(values.shape[1:])
            self._pointwise[condition].add(values)
        first_said = np.take_along_axis(window.said, (window.said != "").argmax(axis=0)[None], 0)
        self._said = np.where(self._said == "", first_said[0], self._said)

    @cached_property
    def measures(self) -> pd.DataFrame:
        """For each of the plan's rows.

        One of fdboot's measures is blank unless every replication has it, as where older records
        lack the bias. A method's own measure is averaged over the replications that gave it.
        """
        means, errors = self._moments.means_and_errors()
        columns = {}
        for index, name in enumerate(self._names):
            counts = self._moments.counts[:, index]
            if name in RECORDED:
                expected = self._stored if name in _OF_ALL_REPLICATIONS else self._worked
                is_known = counts == expected
            elif counts.any():
                is_known = counts > 0
            else:
                continue
            columns[name] = np.where(is_known, means[:, index], np.nan)
            columns[f"{name}_se"] = np.where(is_known, errors[:, index], np.nan)
        columns["rmse"], columns["rmse_se"] = root_with_error(
            columns.pop("squared_error"), columns.pop("squared_error_se")
        )
        ours = [name + suffix for name in MEASURES for suffix in ("", "_se")]
        frame = pd.DataFrame({"R": self._worked} | dict.fromkeys(ours) | columns)
        return frame.iloc[self._places].reset_index(drop=True)

    @property
    def stored(self) -> Integers:
        """For each of the plan's rows, how many replications are finished, failed or not."""
        return self._stored[self._places]

    @property
    def messages(self) -> pd.DataFrame:
        """For each of the plan's rows, one of its failures and one of its warnings, or none."""
        return pd.DataFrame(self._said[self._places], columns=["failure", "warning"])

    @property
    def gaps(self) -> pd.DataFrame:
        """For each of the `pairs`, over the replications in which both of its rows worked."""
        means, errors = self._gaps.means_and_errors()
        is_known = self._gaps.counts == self._both_worked[:, None]
        columns: dict[str, Floats | Integers] = {"R": self._both_worked}
        for index, name in enumerate(GAP_MEASURES):
            columns[name] = np.where(is_known[:, index], means[:, index], np.nan)
            columns[f"{name}_se"] = np.where(is_known[:, index], errors[:, index], np.nan)
        return pd.DataFrame(columns)

    @property
    def pointwise(self) -> pd.DataFrame:
        """For each band and point of each row that has curves. The index is the row's position."""
        frames = []
        for condition, moments in self._pointwise.items():
            heading = self._inventory.grids[condition]
            positions = np.array(self._inventory.plan.conditions[condition])
            places = self._inventory.places_by_condition[condition]
            within = np.searchsorted(places, self._places[positions])
            has_curves = moments.counts[within].any(axis=(1, 2))
            positions = positions[has_curves]
            within = within[has_curves]
            columns = {
                "band": np.tile(np.repeat(heading.bands, len(heading.points)), len(positions)),
                "t": np.tile(heading.points, len(heading.bands) * len(positions)),
                "R": moments.counts[within].max(axis=1).ravel(),
            }
            means, errors = moments.means_and_errors()
            for index, name in enumerate(POINTWISE):
                columns[name] = means[within, index].ravel()
                columns[f"{name}_se"] = errors[within, index].ravel()
            frames.append(pd.DataFrame(columns, positions.repeat(moments.counts.shape[-1])))
        if not frames:
            measures = [name + suffix for name in POINTWISE for suffix in ("", "_se")]
            return pd.DataFrame(columns=["band", "t", "R", *measures], index=np.empty(0, int))
        return pd.concat(frames).sort_index(kind="stable")


def root_with_error(means: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The root of a mean, and its standard error by the delta method."""
    roots = np.sqrt(means)
    return roots, errors / np.where(roots > 0, 2 * roots, 1)
