"""The steps in their order, on one recording or curve: those before any cut, and those after."""

import importlib
import runpy
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fdboot_cli.curves.traces import Division, Trace
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.errors import InputError
from fdboot_cli.preparing import noise, steps
from fdboot_cli.preparing.options import Steps, ends_of

Piece = tuple[Floats, Floats]  # times and values
_NOTHING = 1e-12  # of a curve's size


def file_of(reference: Any, folder: Path) -> Path | None:
    """That holds the function, unless its module is an installed one."""
    path = folder / f"{str(reference).partition(':')[0]}.py"
    return path if isinstance(reference, str) and path.is_file() else None


def function_of(reference: Any, folder: Path) -> Callable[[Floats], Any] | None:
    if not isinstance(reference, str):
        return reference if callable(reference) else None
    module, name = reference.split(":")
    try:
        path = file_of(reference, folder)
        names = _run(path, path.read_bytes()) if path else vars(importlib.import_module(module))
    except Exception as error:
        raise InputError(f"apply: {module} cannot be loaded: {error!r}. Correct it.") from error
    if not callable(function := names.get(name)):
        raise InputError(f"apply: {module} has no function {name}. Check its spelling.")
    found: Callable[[Floats], Any] = function
    return found


@lru_cache(maxsize=1)
def _run(path: Path, content: bytes) -> dict[str, Any]:
    """Once, however many recordings there are; and again when its `content` changes."""
    return runpy.run_path(str(path))


def before_cut(
    times: Floats, values: Floats, chosen: Steps, function: Callable[[Floats], Any] | None
) -> Floats:
    if function:
        values = steps.applied(values, function)
    if chosen.lowpass:
        values = steps.lowpassed(times, values, chosen.lowpass)
    for _ in range(chosen.derivative or 0):
        values = steps.differentiated(times, values)
    return values


def filtered(
    times: Floats,
    values: Floats,
    chosen: Steps,
    function: Callable[[Floats], Any] | None,
    trace: Trace,
) -> tuple[Floats, Trace]:
    """As `before_cut`, for a curve that is not cut. Its noise is measured without the filter."""
    done = before_cut(times, values, chosen, function)
    if function or chosen.lowpass or chosen.derivative:
        trace = replace(trace, visits=())  # those of an earlier reading have other values
    if chosen.minds_noise:
        rough = done
        if chosen.lowpass:
            rough = before_cut(times, values, replace(chosen, lowpass=None), function)
        trace = replace(trace, noise=noise.noise_left(times, rough, chosen))
    return done, trace


def in_window(times: Floats, values: Floats, window: str) -> Piece:
    kept = steps.within(times, *ends_of(window))
    if kept.sum() < 2:
        raise InputError(
            f"it runs from {times[0]:.6g} to {times[-1]:.6g}, and has under two points in "
            f"{window}. Give --window in the grid's unit."
        )
    return times[kept], values[kept]


def rescaled(
    times: Floats, values: Floats, chosen: Steps, divisor: float, trace: Trace
) -> tuple[Floats, Floats, Trace]:
    """Align a curve, subtract its baseline and divide it.

    `divisor` is the curve's value in the column of --divide-by, if that names one.
    """
    if not np.isfinite(values).any():
        return times, values, trace
    start = times[0]
    if chosen.align:
        times = steps.aligned(times, values, chosen.align)
    size = np.nanmax(np.abs(values))
    level = steps.mean_within(times, values, *ends_of(chosen.baseline)) if chosen.baseline else 0.0
    values = values - level
    if chosen.divide_by == "area":
        divisor = steps.area(times, values)
        size *= np.ptp(times)
    elif chosen.divide_by in ("peak", "baseline"):
        divisor = np.nanmax(np.abs(values)) if chosen.divide_by == "peak" else level
    else:
        size = 0
    if not abs(divisor) > _NOTHING * size:
        raise InputError(
            f"its {chosen.divide_by} is {'missing' if np.isnan(divisor) else 'zero'}, so it cannot "
            "be divided by that. Leave it out with --where, or divide by something else."
        )
    # Stretched visits are in per cent, and stay where they are.
    shift = 0 if any(each.step == "normalise" for each in trace.visits) else times[0] - start
    visits = tuple(
        replace(each, times=each.times + shift, values=(each.values - level) / divisor)
        for each in trace.visits
    )
    trace = replace(trace, visits=visits, baseline=float(level / divisor))
    trace = _with_effects_of_noise(times, values, chosen, divisor, trace)
    return times, values / divisor, trace


def _with_effects_of_noise(
    times: Floats, values: Floats, chosen: Steps, divisor: float, trace: Trace
) -> Trace:
    """For a curve that is about to be divided."""
    if chosen.divide_by == "peak" or chosen.align:
        if chosen.divide_by == "peak":
            upright = np.abs(values)
        else:
            upright = -values if chosen.align == "trough" else values
        trace = replace(trace, lift=noise.lift_of_peak(times, upright, trace.noise, chosen.lowpass))
    if chosen.divide_by:
        division = Division(chosen.divide_by, float(divisor))
        if chosen.divide_by == "baseline" and chosen.baseline:
            error = noise.error_of_baseline(times, values, *ends_of(chosen.baseline))
            division = replace(division, baseline_error=error)
        trace = replace(trace, division=division)
    return trace
