"""Other people's bands and tests, as methods that the configs beside this file name.

They need the extra `bench`. spm1d refuses a point at which a group does not vary, so its tests are
given the other points.
"""

import warnings
from itertools import combinations, product

import numpy as np
from scipy import stats

import fdboot

RESAMPLES = 199


def _spm1d():
    import spm1d  # slow to import, and not every study needs it

    return spm1d.stats


def _groups(curves, data):
    groups = [curves[data["group"] == name] for name in data["group"].unique()]
    varies = np.all([np.ptp(each, axis=0) > 1e-9 for each in groups], axis=0)
    return [each[:, varies] for each in groups]


def _verdict(test, level, **options):
    """A p-value of 0 or 1: spm1d gives none unless it rejects. So a config has one level."""
    with warnings.catch_warnings(action="ignore"):
        return float(not test.inference(round(1 - level, 9), **options).h0reject)


def spm1d_interval(curves, data, level, rng):
    """By random field theory."""
    return _spm1d().ci_onesample(curves, round(1 - level, 9)).ci


def fdars_band(curves, data, level, rng):
    """Degras's simultaneous band. Its default bandwidth blurs these curves, so it gets one step."""
    import fdars

    t = np.linspace(0, 1, curves.shape[1])
    options = {"bandwidth": t[1], "nb": RESAMPLES, "confidence": level}
    band = fdars.tolerance.scb_mean_degras(curves, t, **options)
    return band["lower"], band["upper"]


def scipy_pointwise(curves, data, level, rng):
    options = {"n_resamples": RESAMPLES, "method": "percentile", "batch": 16}
    found = stats.bootstrap((curves,), np.mean, confidence_level=level, rng=rng, **options)
    return found.confidence_interval


def multiplier_t(curves, data, level, rng):
    """Flips the sign of each residual curve at random, and studentises every draw."""
    n, mean = len(curves), curves.mean(axis=0)
    means = rng.choice([-1.0, 1.0], (RESAMPLES, n)) @ (curves - mean) / n
    errors = np.sqrt((curves.var(axis=0) - means**2) / (n - 1))
    cutoff = np.quantile(np.abs(means / errors).max(axis=1), level, method="weibull")
    return mean - cutoff * stats.sem(curves), mean + cutoff * stats.sem(curves)


def just_wide_enough(curves, data, level, rng):
    """The narrowest band of even width that holds the true mean of fdboot's own processes."""
    t, mean = np.linspace(0, 1, curves.shape[1]), curves.mean(axis=0)
    reach = np.abs(mean - 11 * t * (1 - t)).max() * (1 + 1e-9)
    return mean - reach, mean + reach


def spm1d_t(curves, data, level, rng):
    a, b = _groups(curves, data)
    with warnings.catch_warnings(action="ignore"):
        paired = "subject" in data
        test = _spm1d().ttest_paired(a, b) if paired else _spm1d().ttest2(a, b, equal_var=False)
    return _verdict(test, level, two_tailed=True)


def spm1d_permutation(curves, data, level, rng):
    np.random.seed(rng.integers(2**32))  # noqa: NPY002 (spm1d draws from the global generator)
    groups, tests = _groups(curves, data), _spm1d().nonparam
    if len(groups) > 2:
        test = tests.anova1(np.vstack(groups), data["group"].to_numpy())
        return _verdict(test, level, iterations=RESAMPLES)
    test = (tests.ttest_paired if "subject" in data else tests.ttest2)(*groups)
    return _verdict(test, level, two_tailed=True, iterations=RESAMPLES)


def spm1d_anova(curves, data, level, rng):
    values = np.vstack(_groups(curves, data))
    return _verdict(_spm1d().anova1(values, data["group"].to_numpy(), equal_var=True), level)


def spm1d_post_hoc(curves, data, level, rng):
    """Whether, after the ANOVA, a t test with Bonferroni's correction names a pair."""
    if spm1d_anova(curves, data, level, rng):
        return 1.0
    pairs = list(combinations(_groups(curves, data), 2))
    tests = (_spm1d().ttest2(a, b, equal_var=True) for a, b in pairs)
    return float(all(_verdict(x, 1 - (1 - level) / len(pairs), two_tailed=True) for x in tests))


def spm1d_regress(curves, data, level, rng):
    varying = curves[
        :, np.ptp(curves - np.outer(data["x"], np.polyfit(data["x"], curves, 1)[0]), axis=0) > 1e-9
    ]
    return _verdict(_spm1d().regress(varying, data["x"].to_numpy()), level, two_tailed=True)


def sign_flips(curves, data, level, rng):
    """By the largest |t| over the points that vary, among all patterns of signs."""
    gaps = np.subtract(*np.split(curves, 2))
    gaps = gaps[:, np.ptp(gaps, axis=0) > 0]
    means = np.array(list(product([1, -1], repeat=len(gaps)))) @ gaps
    largest = (means**2 / (gaps**2).sum(axis=0)).max(axis=1)  # rises with |t|
    return np.mean(largest >= largest[0] - 1e-12)


def fdars_conformal(curves, data, level, rng):
    import fdars

    seed = int(rng.integers(2**32))
    band = fdars.tolerance.conformal_prediction_band(curves, coverage=level, seed=seed)
    return band["lower"], band["upper"]


def two_deviations(curves, data, level, rng):
    mean, deviation = curves.mean(axis=0), curves.std(axis=0, ddof=1)
    return mean - 2 * deviation, mean + 2 * deviation


def our_p_value(curves, data, level, rng, **sizes):
    """The runner reads our bands at given levels. This is the p-value that goes with them."""
    with warnings.catch_warnings(action="ignore"):
        return fdboot.difference(*np.split(curves, 2), seed=rng, **sizes).p_value


def our_p_value_at_199(curves, data, level, rng):
    return our_p_value(curves, data, level, rng, B1=199, B2=99)
