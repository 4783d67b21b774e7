"""Events in a recording, and its cycles or windows. All places count its points from 0."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fdboot_cli.engine.arrays import Flags, Floats, Integers
from fdboot_cli.errors import InputError

_BRIEF, _SLIGHT = 0.2, 0.5  # of a usual excursion's length and reach; what is both is noise
_SWING = 0.5  # of the recording's range: the rise before a peak, and the fall after it
_USUAL = 0.6, 1.6  # times the median cycle's length
_FEWEST_TO_JUDGE = 4  # cycles
_CROWDED = 0.02  # of the recording; events that all lie in so little of it have another unit


class Cuts(NamedTuple):
    """For each piece that is kept: its event's number and place, and its first and last place."""

    numbers: Integers
    origins: Integers
    firsts: Integers
    lasts: Integers
    left_out: Mapping[str, Integers]  # the events' numbers, by the reason


def crossings(excess: Floats) -> Integers:
    """Where it turns positive. One that may have happened within a gap does not count."""
    places = np.flatnonzero(np.isfinite(excess))
    if not len(places):
        return places
    above, reach = excess[places] > 0, np.abs(excess[places])
    for side in (False, True):  # dips first, which join up an excursion that they had cut
        starts = np.flatnonzero(np.r_[True, above[1:] != above[:-1]])
        lengths, reaches = np.diff(starts, append=len(above)), np.maximum.reduceat(reach, starts)
        if (own := above[starts] == side).any():
            length, usual = (_typical(x[own], lengths[own]) for x in (lengths, reaches))
            noise = own & (lengths < _BRIEF * length) & (reaches < _SLIGHT * usual)
            noise[0] = False  # the recording's start may have cut it short
            above ^= noise.repeat(lengths)
    rising = np.flatnonzero(above[1:] & ~above[:-1] & (np.diff(places) == 1)) + 1
    return np.asarray(places[rising])


def _typical(sizes: Floats, lengths: Integers) -> float:
    """The median over the points, so that many brief excursions count for little."""
    return float(np.quantile(sizes, 0.5, weights=lengths, method="inverted_cdf"))


def peaks(values: Floats) -> Integers:
    """The highest point between a rise and a fall, each of half the recording's range."""
    places = np.flatnonzero(np.isfinite(values))
    if len(known := values[places]) < 3:
        return places[:0]
    swing = _SWING * np.ptp(np.quantile(known, [0.001, 0.999]))
    turning = np.r_[True, np.diff(np.sign(np.diff(known))) != 0, True]
    found, low, top, top_at = [], np.inf, -np.inf, None
    for place, value in zip(places[turning].tolist(), known[turning].tolist(), strict=True):
        if top_at is None:
            low = min(low, value)
        if value > top and value > low + swing:
            top, top_at = value, place
        elif top_at is not None and value < top - swing:
            found.append(top_at)
            low, top, top_at = value, -np.inf, None
    return np.array(found, np.int64)


def nearest(times: Floats, moments: Floats) -> Integers:
    after = times.searchsorted(moments).clip(1, len(times) - 1)
    return np.asarray(after - (moments - times[after - 1] <= times[after] - moments))


def check_events(times: Floats, starts: Floats) -> None:
    slack, span = np.median(np.diff(times)), times[-1] - times[0]
    outside = (starts < times[0] - slack) | (starts > times[-1] + slack)
    is_crowded = len(starts) > 2 and starts.max() - times[0] < _CROWDED * span
    if outside.any() or is_crowded:
        fact = f"{outside.sum():,} of them lie outside" if outside.any() else "so barely enter"
        raise InputError(
            f"the events run from {starts.min():.6g} to {starts.max():.6g}, and {fact} the "
            f"recording, which runs from {times[0]:.6g} to {times[-1]:.6g}. Give both in one unit, "
            "and only this recording's events; --time names its column of times."
        )


def windows(times: Floats, origins: Integers, first: float, last: float) -> Cuts:
    slack = 0.25 * np.median(np.diff(times))
    starts, ends = times[origins] + first, times[origins] + last
    leaving = (starts < times[0] - slack) | (ends > times[-1] + slack)
    firsts, lasts = times.searchsorted(starts - slack), times.searchsorted(ends + slack) - 1
    return _without({"whose window leaves the recording": leaving}, origins, firsts, lasts)


def cycles(times: Floats, starts: Integers, ends: Integers, is_whole: Flags) -> Cuts:
    lengths = np.abs(times[ends] - times[starts])
    usual = np.median(lengths[is_whole]) if is_whole.sum() >= _FEWEST_TO_JUDGE else lengths
    odd = is_whole & (
        (lengths < _USUAL[0] * usual) | (lengths > _USUAL[1] * usual) | (lengths == 0)
    )
    return _without({"incomplete": ~is_whole, "of very unusual length": odd}, starts, starts, ends)


def _without(faults: dict[str, Flags], *places: Integers) -> Cuts:
    kept = np.flatnonzero(~np.any(list(faults.values()), axis=0))
    left_out = {reason: np.flatnonzero(own) for reason, own in faults.items() if own.any()}
    origins, firsts, lasts = (each[kept] for each in places)
    return Cuts(kept, origins, firsts, lasts, left_out)
