"""Noise raises a curve's peak, so aligning or dividing by it sets a noisier group apart."""

from collections.abc import Iterator

import numpy as np

from fdboot_cli.curves.sample import Curves, average
from fdboot_cli.curves.traces import Trace, traces_of
from fdboot_cli.engine.arrays import Floats
from fdboot_cli.preparing.false_effects.shifts import Asked, Contrast, differences_in, has_trials

_HARMFUL = 0.5  # standard errors


def doubts_about_peaks(curves: Curves, asked: Asked) -> Iterator[str]:
    """For the curves of one panel."""
    traces = traces_of(curves)
    sizes = np.array([abs(trace.division.divisor) if trace.division else 1 for trace in traces])
    lifts = np.array([trace.lift for trace in traces]) / sizes
    if np.isnan(lifts).all():
        return
    noise = np.array([trace.noise for trace in traces]) / sizes
    if all(trace.division and trace.division.by == "peak" for trace in traces):
        # A peak that is too high lowers the whole curve in proportion.
        step = "Dividing by the peak"
        instead = "Leave out --divide-by, or divide by a column such as the body's mass"
        sums = curves.values.sum(axis=1)  # NaN for a curve with a gap, which has no area
        if (sums > 0).all() or (sums < 0).all():
            instead = "Give --divide-by area instead, or divide by a column"
        profile = average(curves.values)
    else:
        # The noise that made the landmark stands at 0 in every curve.
        step = "Aligning at a landmark"
        instead = "Leave out --align, or cut at events that do not come from these values"
        distances = np.abs(curves.axis.points)
        profile = np.where(distances == distances.min(), 1.0, 0.0)

    differences = differences_in(curves, asked)
    causes = np.log(np.where(noise > 0, noise, np.nan))[:, None]
    shifts = [
        (contrast.shift(np.outer(lifts, profile), curves.values).max(), contrast)
        for contrast in differences
        if contrast.differs_clearly(causes, len(differences))
    ]
    if not shifts:
        return
    size, contrast = max(shifts, key=lambda shift: shift[0])
    if size > _HARMFUL:
        lessening = "--lowpass or --average-first" if has_trials(curves, asked) else "--lowpass"
        yield (
            f"{_unequal_noise(contrast, causes, traces)}. {step} then makes them differ even if "
            f"their true curves are alike, since noise raises a peak and moves it. {instead}. "
            f"Or lessen the noise with {lessening}, and see that this warning ends."
        )


def _unequal_noise(contrast: Contrast, log_noise: Floats, traces: list[Trace]) -> str:
    assert contrast.second is not None
    difference = float(contrast.estimate(log_noise).mean[0])
    noisier = contrast.first if difference > 0 else contrast.second
    cleaner = contrast.second if difference > 0 else contrast.first
    said = (
        f"the curves of {noisier.title} are {np.exp(abs(difference)):.1f} times as noisy as those "
        f"of {cleaner.title}"
    )
    trials = np.array([[trace.trials or 1] for trace in traces], float)
    few = np.median(noisier.averages(trials))
    many = np.median(cleaner.averages(trials))
    if few < many:
        said += f", being averages of about {few:.0f} trials against {many:.0f}"
    return said
