"""Subjects, and the difference between two groups."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fdboot_cli
from fdboot_cli import BootstrapWarning, InputError, bands, difference
from fdboot_cli.engine.contrasts import Contrast, contrasts_of
from fdboot_cli.engine.estimates import as_one_batch
from fdboot_cli.engine.grid import Grid
from fdboot_cli.engine.levels import compiled_level
from fdboot_cli.engine.levels.bootstrap import Bootstrap
from fdboot_cli.engine.sample import Sample
from fdboot_cli.engine.schemes import SCHEMES
from fdboot_cli.engine.statistics import STATISTICS
from fdboot_cli.engine.streams import Stream
from fdboot_cli.engine.tuning import Tuning

import obvious
from helpers import fdboot, measured, refusal, simulate, study_of, write_config

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

A, B = np.random.default_rng(0).normal(size=(2, 14, 5))
QUICK = {"B1": 99, "B2": 59}
FLAGS = "--B1", 99, "--B2", 59, "--csv", "d.csv", "--overwrite"
NUMBERS = ["estimate", "lower", "upper"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def trials(arms=None):
    """Two trials of each subject in each arm, whose average is the subject's curve."""
    rows = [
        (f"p{i}", arm, trial, t, value + trial - 1.5)
        for arm, x in (arms or {"a": A, "$b$": B}).items()
        for i, curve in list(enumerate(x))[:: -1 if x is B else 1]
        for trial in (1, 2)
        for t, value in enumerate(curve, 1)
    ]
    pd.DataFrame(rows, columns=["subject", "arm", "trial", "time", "y"]).to_csv(
        "f.csv", index=False
    )
    return "f.csv"


def assert_wrote(result):
    assert_allclose(pd.read_csv("d.csv")[NUMBERS], result.to_frame()[NUMBERS], atol=1e-6)


@pytest.mark.parametrize("paired", [False, True])
def test_both_levels_resample_within_the_groups_or_keep_the_pairs(paired):
    a, b = (Sample(x, Grid(range(5)), Tuning()) for x in (A, B if paired else B[:9]))
    source = contrasts_of(
        {"a": a, "b": b}, [Contrast("a", "b")], SCHEMES["iid"], Stream(0, 14), paired
    )
    names, grid = ["mean", "variance", "median", "trimmed_mean_fm"], obvious.even_grid(5)
    statistics = tuple(STATISTICS[name] for name in names)
    for level in (source, next(source.resamples(np.array([3])))):
        results = as_one_batch(level.estimates(statistics, 40, 32))
        for h, resample in enumerate(level.resamples(np.arange(40))):
            x, y = (part.sample.curves[part.sample.slots] for part in resample.groups.values())
            rows = [(z[:, :1] == whole[:, 0]).argmax(axis=1) for z, whole in ((x, A), (y, B))]
            assert np.array_equal(*rows) == paired and len(y) == b.n
            for name in names:
                expected = obvious.statistic(name, x, grid) - obvious.statistic(name, y, grid)
                assert_allclose(results[STATISTICS[name]].curves[h], expected, atol=1e-12)
            error = np.hypot(*(obvious.plug_in_error("mean", z) for z in (x, y)))
            error = obvious.plug_in_error("mean", x - y) if paired else error
            assert_allclose(results[STATISTICS["mean"]].errors[h], error)


@pytest.mark.parametrize("paired", [False, True])
def test_the_compiled_level_gives_the_loops_band(paired, monkeypatch):
    arguments = A, B if paired else 2 * B[:9], None, ["mean", "variance", "sd"]
    compiled = difference(*arguments, paired=paired, **QUICK).to_frame()
    monkeypatch.setattr(compiled_level, "_MOST_CURVES", 0)
    assert compiled.equals(difference(*arguments, paired=paired, **QUICK).to_frame())
    assert compiled.query("statistic == 'variance'").lower.min() < 0


def test_paired_means_are_one_sample_of_differences():
    assert (
        difference(A, B, paired=True, **QUICK).to_frame().equals(bands(A - B, **QUICK).to_frame())
    )


@settings(max_examples=120)
@given(
    st.floats(0, 1.6),
    st.sampled_from([0.8, 0.9, 0.95, 0.99]),
    st.sampled_from(["auto", "supt", "Linf"]),
    st.sampled_from([{"B1": 99, "B2": 59}, {"B1": 150, "B2": 5}]),
)
def test_the_p_value_agrees_with_the_band(shift, level, metric, sizes):
    result = difference(A + shift, B, level=level, metric=metric, **sizes)
    band = result.to_frame().query("method == 'double'")
    outside = band.t[(band.lower > 0) | (band.upper < 0)]
    assert [t for a, b in result.intervals for t in np.arange(a, b + 1)] == list(outside)
    assert 0 < result.p_value <= 1
    assert (
        (result.p_value < 1 - level) == (result.p_value < round(1 - level, 2)) == (len(outside) > 0)
    )


@given(st.floats(0, 1.6), st.sampled_from([0.8, 0.9, 0.95]))
def test_the_p_value_in_l2_comes_from_the_distance(shift, level):
    seen = []
    cutoffs = Bootstrap.cutoffs
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bootstrap, "cutoffs", lambda *x: seen.append(cutoffs(*x)) or seen[-1])
        result = difference(A + shift, B, level=level, metric="L2", B1=99, B2=59)
    distance = np.sqrt(np.trapezoid(result.estimate**2))
    assert (result.p_value < round(1 - level, 2)) == (distance > seen[-1].values.item())
    assert result.intervals == [] and "does not say where" in str(result)
    assert result.summary()["p_value"].tolist() == [result.p_value]


@pytest.mark.parametrize("metric", ["L2", "Linf"])
def test_permutation_is_calibrated_unless_its_distance_is_studentised(metric):
    options = {"resampling": "permutation", "B1": 99}
    named = difference(A, B, metric=metric, B2=99, **options)
    assert difference(A, B, metric=metric, **options).methods == named.methods
    assert "B2" not in difference(A, B, **options).methods
    assert any(
        "Use the metric auto" in x for x in difference(A[:7], B, metric=metric, **options).warnings
    )


def test_pure_noise_is_seldom_significant_in_l2():
    """The outline that L2 draws excludes zero at some point in most of these samples."""
    samples = np.random.default_rng(0).normal(size=(40, 2, 15, 48))
    p = np.array([difference(a, b, metric="L2", B1=199, B2=99).p_value for a, b in samples])
    assert np.sum(p < 0.05) <= stats.binom.ppf(0.999, 40, 0.05)


@pytest.mark.slow
def test_p_values_are_uniform_under_no_difference():
    rng = np.random.default_rng(0)
    pairs = ((rng.normal(size=(20, 4)), 2 * rng.normal(size=(12, 4))) for _ in range(300))
    p = np.array([difference(a, b, **QUICK).p_value for a, b in pairs])
    assert [np.mean(p < x) for x in (0.1, 0.3, 0.6)] == pytest.approx([0.1, 0.3, 0.6], abs=0.07)


def test_subjects_are_averaged_and_counted():
    said = fdboot("bands", trials(), "--subject", "subject", "--where", "arm=a", *FLAGS).stdout
    assert "28 curves of 14 subjects" in said
    assert_wrote(bands(A, **QUICK))
    twice = np.repeat(A, 2, axis=0) + np.tile([[1], [-1]], (14, 1))
    assert_wrote(bands(twice, subject=np.repeat(range(14), 2), **QUICK))
    frame = pd.DataFrame(twice, [f"p{i}_trial{k}" for i in range(14) for k in (1, 2)])
    assert_wrote(bands(frame, subject="names", **QUICK))
    with pytest.warns(BootstrapWarning, match="only 14 subjects"):
        bands(frame, **QUICK)
    unaware = fdboot("bands", "f.csv", "--id", "subject,trial", "--where", "arm=a", *FLAGS)
    assert "too narrow. Give --subject subject." in unaware.stderr


def test_subjects_in_both_groups_are_paired_whatever_their_order():
    words = "difference", trials(), "--group", "arm", "--subject", "subject", *FLAGS
    assert "14 pairs" in fdboot(*words, "--out", "d.svg").stdout
    assert_wrote(difference(A, B, paired=True, **QUICK))
    fdboot(*words, "--unpaired", "--groups", "$b$,a")
    assert_wrote(difference(B[::-1], A, **QUICK))
    trials({"a": A, "b": B[:13]})
    assert "'p13' is only in 'a'" in refusal(*words) and "subject!=p13" in refusal(*words)
    fdboot(*words, "--where", "subject!=p13")
    assert_wrote(difference(A[:13], B[:13], paired=True, **QUICK))


def test_two_files():
    for name, x in {"a": A, "b": B, "short": B[:, :4]}.items():
        frame = pd.DataFrame(x, pd.Index([f"p{i}" for i in range(14)], name="id"))
        frame.rename(columns=lambda t: t + 1).iloc[:: -1 if name == "b" else 1].to_csv(
            f"{name}.csv"
        )
    assert "Paired by name" in fdboot("difference", "a.csv", "b.csv", "--paired", *FLAGS).stdout
    assert_wrote(difference(A, B, paired=True, **QUICK))
    assert_wrote(difference(*map(fdboot_cli.read, ("a.csv", "b.csv")), paired=True, **QUICK))
    assert "short has 4 points" in refusal("difference", "a.csv", "short.csv")
    assert "--group" in refusal("difference", "a.csv")


def test_groups_that_cannot_be_compared():
    words = "difference", trials({"a": A, "b": B, "c": A[:1]}), "--group=arm", "--subject=subject"
    assert "'c' has one subject" in refusal(*words)
    assert "'c' has one subject" in refusal(*words, "--groups", "a,c")
    assert "unknown group 'z'" in refusal(*words, "--groups", "a,z")
    with pytest.raises(InputError, match="equally many"):
        difference(A, B[:5], paired=True)


def test_the_figure():
    result = difference(A + np.array([0, 0, 3, 3, 0]), B, **QUICK)
    upper, lower = result.plot()
    assert_allclose(upper.lines[1].get_ydata(), B.mean(axis=0))
    assert_array_equal(lower.lines[0].get_ydata(), result.to_frame().estimate[:5])
    (marked,) = (each for each in lower.lines if each.get_gid().startswith("stretch"))
    assert list(marked.get_xdata()) == [3, 4] and result.intervals == [(3, 4)]
    assert not lower.patches
    pyplot.close("all")


def comparison_of(against, statistic="mean", **changes):
    config = {"n": 12, "R": 1, "metric": "auto", "levels": 0.95, "method": "calibrated"} | QUICK
    return study_of(config | {"statistic": statistic, "against": against} | changes)


@pytest.mark.parametrize("against", [{"n": 20, "spread": 2, "shift": 2}, {"paired": 0.5}])
def test_the_band_drawn_is_the_band_simulated(against):
    study = comparison_of(against, names := ["mean", "sd", "median"])
    a, b = study.draw(12, 0).by_group().values()
    for name, outcome in zip(names, measured(study, 0).reshape(3, 4), strict=True):
        result = difference(a.values, b.values, None, name, paired="paired" in against, **QUICK)
        band, truth = result.to_frame().query("method == 'double'"), study.truths[name].value
        covered = ((band.lower <= truth) & (truth <= band.upper)).all()
        width = study.population.grid.average((band.upper - band.lower).to_numpy())
        assert_allclose(outcome[[0, 1, 3]], [covered, width, result.p_value < 0.05])


@pytest.mark.slow
@pytest.mark.parametrize(
    "process", [{"distribution": "stance"}, {"points": 4}, {"data": "weather"}]
)
def test_the_second_group_is_as_the_config_says(process):
    names = ["mean", "sd"] + ["quantile_0.8"] * ("data" not in process)
    study = comparison_of({"paired": 0.6, "spread": 2, "shift": 0.5}, names, process=process)
    a, b = np.split(study.draw(20_000, 0).values, 2)
    assert np.corrcoef(a[:, 2], b[:, 2])[0, 1] == pytest.approx(0.6, abs=0.02)
    for name, statistic in zip(
        names, (np.mean, np.std, lambda x, axis: np.quantile(x, 0.8, axis)), strict=False
    ):
        found = statistic(a, axis=0) - statistic(b, axis=0)
        assert_allclose(study.truths[name].value, found, atol=0.1 * a.std(axis=0).max())


def test_a_pilots_own_groups_give_the_power(tmp_path):
    process = {"data": trials({"a": A + 0.6, "b": B}), "group": "arm", "subject": "subject"}
    changes = {"n": [8, 60], "R": 20, "statistic": "mean", "metric": "auto", "levels": 0.9}
    config = write_config(tmp_path, process=process, against={"shift": 0}, **changes)
    study = study_of(config)
    assert_allclose(study.truths["mean"].value, (A + 0.6 - B).mean(axis=0))
    assert study.scenario.paired
    clean = simulate(config, tmp_path / "run")
    few, many = pd.read_csv("run/coverage.csv").query("method == 'single'").power
    assert few < many == 1
    assert "power:" in fdboot("merge", "run", "--out", "merged").stdout
    assert (tmp_path / "merged" / "coverage.csv").read_bytes() == clean
    fdboot("plot", "run", "--out", "p.png")
    assert "against.shift" in refusal(
        "simulate", config, "--out", "run", "--set", "against.shift=1"
    )


def test_the_caption_has_the_subjects_of_each_band():
    ax = bands(fdboot_cli.read(trials(), group="arm", subject="subject"), **QUICK).plot()
    assert "n = 14 and 14 subjects" in ax.figure.get_supxlabel()
    pyplot.close("all")
