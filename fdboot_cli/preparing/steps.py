"""Each step, on one curve's times and values. A gap is NaN, and stays just where it is."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats
from fdboot_cli.errors import InputError

_JITTER = 0.15  # of a step, by which a file's rounding may move a time
_ORDER, _PADDING = 4, 3  # of the filter; and the periods of its cut-off that are mirrored at an end
_ROUNDING = 1e-9


def regular_step(times: Floats) -> float | None:
    """If the times are even, but for rows that are absent."""
    if len(times) < 2:
        return None
    counts = np.rint((steps := np.diff(times)) / (usual := np.median(steps)))
    if counts.min() < 1 or np.mean(counts > 1) > 0.1:
        return None
    step = float(f"{(times[-1] - times[0]) / counts.sum():.9g}")
    return step if np.abs(steps - counts * step).max() <= _JITTER * usual else None


def stretches(times: Floats, values: Floats) -> list[slice]:
    """Between the gaps: missing values, and on an even grid absent rows."""
    known, step = np.isfinite(values), regular_step(times)
    joined = known[1:] & known[:-1] & (np.diff(times) < 1.5 * step if step else True)
    starts = np.flatnonzero(known & ~np.r_[False, joined])
    return list(map(slice, starts, np.flatnonzero(known & ~np.r_[joined, False]) + 1))


def applied(values: Floats, function: Callable[[Floats], Any]) -> Floats:
    known, found = np.isfinite(values), np.full(len(values), np.nan)
    try:
        answer = np.asarray(function(values[known]))
    except Exception as error:
        raise InputError(f"the function of --apply failed with {error!r}. Correct it.") from error
    if answer.shape != (known.sum(),) or answer.dtype.kind not in "fiub":
        raise InputError(
            f"the function of --apply must return {known.sum():,} real numbers, one for each that "
            f"it is given, but it gave {answer.dtype} of shape {answer.shape}."
        )
    if not np.isfinite(answer).all():
        given = values[known][np.isfinite(answer).argmin()]
        raise InputError(f"the function of --apply gave no finite number for {given:.6g}.")
    found[known] = answer
    return found


def lowpassed(times: Floats, values: Floats, cutoff: float) -> Floats:
    from scipy.signal import sosfiltfilt

    if not (step := regular_step(times)):
        raise InputError(
            "a filter needs evenly spaced points. Put the curves on an even grid with --step SIZE "
            "--curves even.csv, and filter that file."
        )
    if not _ROUNDING * 1000 < (share := 2 * cutoff * step) < 1:
        raise InputError(
            f"the points are {step:.4g} apart, so --lowpass must be below {0.5 / step:.4g}, half "
            "the sampling rate, and over a millionth of that. It counts cycles per unit of the "
            "grid."
        )
    found, padding = values.copy(), round(_PADDING / cutoff / step)
    for part in stretches(times, values):
        own = values[part]
        found[part] = sosfiltfilt(_filter(share), own, padlen=min(padding, len(own) - 1))
    return found


@lru_cache(maxsize=8)
def _filter(share: float) -> Any:
    from scipy.signal import butter

    return butter(_ORDER, share, output="sos")


def differentiated(times: Floats, values: Floats) -> Floats:
    """By central differences. A lone point between two gaps has no slope."""
    found, step = np.full(len(values), np.nan), regular_step(times)
    for part in (each for each in stretches(times, values) if each.stop - each.start > 1):
        order: Literal[1, 2] = 2 if part.stop - part.start > 2 else 1
        found[part] = np.gradient(values[part], step or times[part], edge_order=order)
    return found


def within(times: Floats, first: float, last: float) -> Flags:
    slack = _ROUNDING * np.ptp(times)
    return np.asarray((first - slack <= times) & (times <= last + slack))


def since(times: Floats, origin: float, step: float | None) -> Floats:
    """With a `step`, as its multiples, so that curves from one grid share their points again."""
    elapsed = times - origin
    return np.rint(elapsed / step) * step if step else np.asarray(elapsed)


def aligned(times: Floats, values: Floats, landmark: str) -> Floats:
    """The new times."""
    place = np.nanargmin(values) if landmark == "trough" else np.nanargmax(values)
    if landmark == "half":
        if values[place] <= 0:
            raise InputError("it has no positive peak to reach half of. Align it otherwise.")
        place = np.argmax(values >= values[place] / 2)
    return since(times, times[place], regular_step(times))


def mean_within(times: Floats, values: Floats, first: float, last: float) -> float:
    if not np.isfinite(own := values[within(times, first, last)]).any():
        raise InputError(
            f"it has no value from {first:g} to {last:g}, and runs from {times[0]:.6g} to "
            f"{times[-1]:.6g}. Give --baseline in the grid's unit, within every curve."
        )
    return float(np.nanmean(own))


def area(times: Floats, values: Floats) -> float:
    if len(parts := stretches(times, values)) > 1:
        raise InputError("it has a gap, and so no known area. Divide by something else.")
    return float(np.trapezoid(values[parts[0]], times[parts[0]]))


def bin_numbers(times: Floats, size: float) -> Floats:
    return np.asarray(np.floor(times / size + _ROUNDING))


def binned(times: Floats, values: Floats, size: float) -> tuple[Floats, Floats]:
    """The start of each bin that has a point, and the mean of its values."""
    bins, bin_of = np.unique(bin_numbers(times, size), return_inverse=True)
    counts = np.bincount(bin_of, known := np.isfinite(values))
    sums = np.bincount(bin_of, np.where(known, values, 0))
    return bins * size, sums / np.where(counts, counts, np.nan)
