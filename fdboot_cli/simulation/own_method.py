"""A user's own band or test, on the samples that ours are given."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fdboot_cli.curves.sample import Curves
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.engine.streams import Purpose, Stream
from fdboot_cli.inference.fitting import Limits
from fdboot_cli.simulation.own_code.calling import OwnFunction

_LARGEST = 1e150


class OwnMethod(OwnFunction):
    """`method(curves, data, level, rng)` gives `(lower, upper)`, or a p-value for all levels."""

    def arguments(
        self, curves: Curves, data: Mapping[str, Any], level: float, stream: Stream
    ) -> tuple[Floats, pd.DataFrame, float, np.random.Generator]:
        """Fresh ones, which it may change. Each panel of a subject is a curve of its own."""
        count, panels, points = curves.by_panel.shape
        if panels > 1:
            own = {"subject": np.arange(count) + 1, **data}
            data = {name: np.tile(column, panels) for name, column in own.items()}
            data["panel"] = np.arange(panels).repeat(count) + 1
        values = curves.by_panel.swapaxes(0, 1).copy().reshape(-1, points)
        table = pd.DataFrame(dict(data), pd.RangeIndex(len(values)), copy=True)
        return values, table, level, stream.generator(Purpose.OWN_METHOD)

    def answers(
        self,
        curves: Curves,
        data: Mapping[str, Any],
        levels: tuple[float, ...],
        stream: Stream,
        bands: int,
    ) -> Limits | float:
        found: list[Floats] = []
        for level in levels:
            given = self(*self.arguments(curves, data, level, stream))
            if not found and (isinstance(given, Real) or getattr(given, "shape", None) == ()):
                return self._p_value(given)
            found.append(self._limits(given, curves, bands))
        return Limits(*np.array(found).swapaxes(0, 1))

    def _p_value(self, given: Any) -> float:
        if np.asarray(given).dtype.kind not in "fiu" or not 0 <= given <= 1:
            raise self.fault(f"{self.reference} gave {given}, and a p-value is from 0 to 1.")
        return float(given)

    def _limits(self, given: Any, curves: Curves, bands: int) -> Floats:
        points = len(curves.axis.points)
        shape = (points,) if bands == 1 else (bands, points)
        try:
            limits = np.array(given, np.float64)
        except (TypeError, ValueError):
            limits = np.empty(0)
        if limits.shape not in ((2, *shape), (2, bands, points)):
            what = f"the shape {limits.shape}" if limits.size > 1 else f"a {type(given).__name__}"
            raise self.fault(
                f"{self.reference} must return (lower, upper), each of the shape {shape}, or one "
                f"p-value, but it gave {what}."
            )
        lower, upper = limits = limits.reshape(2, bands, points)
        if (wrong := lower > upper).any():
            place = curves.axis.label(curves.axis.points[wrong.any(axis=0).argmax()])
            raise self.fault(
                f"{self.reference} gave a lower limit above its upper one, at {place}. Return "
                "(lower, upper), in that order."
            )
        if not (finite := np.abs(limits) < _LARGEST).all():
            excused = np.isnan(limits).all(axis=0) & np.isnan(curves.by_panel).any(axis=(0, 1))
            if not finite.any() or not (finite | excused).all():
                raise self.fault(
                    f"{self.reference} gave a limit that is no finite number. Only where curves "
                    "have holes may both limits be NaN."
                )
        return limits
