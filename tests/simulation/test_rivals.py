"""A user's own method beside ours, regressions and predictions in a config, and their figures."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fdboot_cli
from fdboot_cli import InputError, RunError
from fdboot_cli.plots import canvas

from helpers import fdboot, measured, refusal, simulate, study_of

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

MINE = """
import random
import numpy as np
from scipy import stats

def white(n, rng):
    return rng.normal(size=(n, 6))

def zero(statistic, t):
    return 0

def bonferroni(curves, data, level, rng):
    reach = stats.t.isf((1 - level) / 12, len(curves) - 1) * stats.sem(curves)
    return curves.mean(axis=0) - reach, curves.mean(axis=0) + reach

def uniform(curves, data, level, rng):
    return rng.random()

def seeded(n, rng):
    return np.random.default_rng(1).normal(size=(n, 6))

def noisy(curves):
    return curves[np.random.choice(len(curves), 5)].mean(axis=0)

def lucky(curves, data, level, rng):
    return float(random.random() > 1e-9)

def unseeded(curves, data, level, rng):
    return np.random.default_rng().random()

def reseeding(curves, data, level, rng):
    np.random.seed(rng.integers(2**32))
    return np.random.random()

def fragile(curves, data, level, rng):
    if curves[0, 0] > 1.5:
        raise ValueError("too high")
    return 0.5
"""
WHITE = {"function": "mine:white", "truth": "mine:zero"}
BASE = {"n": 12, "R": 1, "levels": 0.9, "process": {"points": 5}}
VISITS = pd.DataFrame(
    {
        "id": np.arange(24) // 2,
        "arm": ["a"] * 12 + ["b"] * 12,
        "visit": ["pre", "post"] * 12,
        "noise": [1, 3] * 12,
    }
)
MODEL = {"formula": "arm * visit", "design": "design.csv", "subject": "id", "shared": 0.7}


@pytest.fixture(autouse=True)
def in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    VISITS.to_csv("design.csv", index=False)


def written(**keys):
    Path("study.yaml").write_text(yaml.safe_dump(BASE | keys))
    return Path("study.yaml")


def run(**keys):
    return fdboot_cli.simulate(BASE | keys, jobs=1, all_tables=True)


def test_bonferroni_covers_as_theory_says_and_a_uniform_p_value_has_its_size():
    methods = ["mine:bonferroni", "mine:uniform"]
    band, test = run(process=WHITE, method=methods, R=1500, levels=0.7).coverage.itertuples()
    assert band.coverage == pytest.approx((1 - 0.3 / 6) ** 6, abs=3 * band.se)
    assert test.power == pytest.approx(0.3, abs=3 * test.se) and np.isnan(test.width)
    assert test.coverage + test.power == pytest.approx(1) == band.coverage + band.power


def test_shards_and_extending_give_the_same_bytes(tmp_path):
    keys = {"statistic": "mean", "metric": "auto", "B1": 19, "B2": 19, "R": 8, "process": WHITE}
    config = written(method=["auto", "mine:bonferroni", "mine:reseeding"], **keys)
    simulate(config, tmp_path / "whole")
    for shard in ("1/2", "2/2"):
        fdboot("simulate", config, "--out=parts", "--shard", shard, "--set=R=5", "--jobs=1")
    assert "gap: each method minus auto" in fdboot("merge", "parts", "--out=parts").stdout
    simulate(config, tmp_path / "parts")
    for name in ("coverage.csv", "errors.csv", "gaps.csv", "table_mine.bonferroni.tex"):
        assert Path("parts", name).read_bytes() == Path("whole", name).read_bytes()


def test_a_gaps_error_is_that_of_the_differences():
    keys = {"statistic": "mean", "metric": "Linf", "B1": 19, "B2": 19, "R": 30, "levels": 0.6}
    keys |= {"against": {"shift": 0.7}, "method": ["single", "calibrated", "pooled"]}
    tables, study = run(**keys), study_of(BASE | keys)
    values = np.array([measured(study, r).reshape(3, 4) for r in range(30)])
    assert_allclose(tables.errors.width_se, values[..., 1].std(axis=0, ddof=1) / np.sqrt(30))
    for row in tables.gaps.itertuples():
        later, earlier = (values[:, keys["method"].index(x)] for x in (row.method, row.other))
        gaps = (later - earlier)[:, [0, 3]]
        assert_allclose([row.coverage, row.power], gaps.mean(axis=0), atol=1e-12)
        assert_allclose([row.coverage_se, row.power_se], gaps.std(axis=0, ddof=1) / np.sqrt(30))
    assert len(tables.gaps) == 3 and tables.gaps.coverage_se.max() > 0


def ours(question, **options):
    """Our own Python function as a user's method. In replication 1 it has the runner's draws."""

    def method(curves, data, level, rng):
        roles = {key: data[key] for key in ("group", "subject", "panel") if key in data}
        more = {"data": data} if question == "regress" else {}
        grid = np.linspace(0, 1, curves.shape[1])
        result = getattr(fdboot_cli, question)(
            curves, grid=grid, level=level, **roles, **more, **options
        )
        return result.lower, result.upper

    return method


@pytest.mark.parametrize("panels", [{}, {"panels": [1, 100]}])
@pytest.mark.parametrize(
    ("method", "keys"),
    [
        (ours("bands", B1=39, B2=9), {"B2": 9}),
        (ours("difference", B1=39, B2=29), {"B2": 29, "against": [{"n": 15}, {"shift": 2}]}),
        (ours("difference", B1=39, B2=29), {"B2": 29, "against": {"paired": 0.5}}),
        (
            ours("regress", formula="arm * visit", B1=39),
            {"regress": MODEL | {"effects": {"arm[T.b]": 4}}},
        ),
        (ours("predict"), {"predict": {"trials": 3, "shared": 0.5, "shift": 2}}),
    ],
)
def test_auto_is_the_band_that_users_get(method, keys, panels):
    keys |= {"B1": 39, "statistic": "mean", "metric": "auto", "process": {"points": 5} | panels}
    rows = run(method=["auto", method], **keys).coverage[["coverage", "width", "power"]]
    assert_allclose(rows.iloc[0], rows.iloc[1], rtol=1e-6)


def test_a_regressions_curves_are_as_the_config_says():
    model = MODEL | {"spread": "noise", "effects": {"visit[T.post]": {"size": 2, "from": 0.4}}}
    study = study_of(BASE | {"n": 12_000, "B1": 19, "regress": model})
    curves = study.draw(12_000, 0)
    pre, post = curves.values[::2], curves.values[1::2]
    assert len(set(curves.subjects)) == 12_000
    assert_allclose((post - pre).mean(axis=0), [0, 0, 2, 2, 2], atol=0.07)
    assert_allclose(post.std(axis=0) / pre.std(axis=0), 3, rtol=0.03)
    assert np.corrcoef(pre[:, 2], post[:, 2])[0, 1] == pytest.approx(0.7, abs=0.02)
    assert_array_equal(study.truths["mean"].value, [0] * 7 + [2] * 3 + [0] * 5)


def test_a_design_file_is_known_by_its_content(tmp_path):
    Path("study.yaml").write_text(
        yaml.safe_dump({"regress": MODEL, "B1": 39, "R": 3, "levels": 0.9})
    )
    simulate("study.yaml", tmp_path / "run")
    assert set(pd.read_csv("run/coverage.csv").n) == {12}
    Path("design.csv").rename("moved.csv")
    moved = "simulate", "study.yaml", "--out=run", "--set=regress.design=moved.csv"
    assert "already complete" in fdboot(*moved).stderr
    VISITS[::-1].to_csv("moved.csv", index=False)
    assert "regress.design" in refusal(*moved)


def test_a_prediction_band_holds_its_share_of_a_files_curves():
    keys = {"predict": {"new": 20, "shift": 30}, "process": {"data": "weather"}, "n": 19, "R": 100}
    (row,) = run(**keys).coverage.itertuples()
    assert 0.88 < row.coverage < 0.96 and row.power > 0.9


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"method": "mine:uniform", "process": {"function": "mine:seeded"}}, "same sample"),
        ({"statistic": "mine:noisy", "metric": "L2", "B1": 19, "B2": 19}, "same result twice"),
        ({"method": "mine:lucky"}, "mine:lucky does not give the same result"),
        ({"method": "mine:unseeded"}, "same result twice"),
        ({"method": "mine:uniform", "statistic": ["mean", "sd"]}, "one statistic"),
        ({"method": ["single", "mine:uniform"]}, "missing key B1, statistic, metric"),
        ({"regress": MODEL}, "missing key B1"),
        ({"regress": MODEL, "B1": 19, "n": 13}, "a multiple of 12"),
        ({"regress": MODEL, "B1": 19, "statistic": "sd"}, "does not apply"),
        ({"regress": MODEL | {"effects": {"visit": 1}}, "B1": 19}, "Did you mean 'visit[T.post]'"),
        ({"regress": MODEL | {"spread": "arm"}, "B1": 19}, "must hold numbers"),
        ({"regress": MODEL | {"formula": "dose"}, "B1": 19}, "no column 'dose'"),
        ({"regress": MODEL, "B1": 19, "predict": {}}, "one question"),
        ({"predict": {}, "process": {"missing": "gaps"}}, "whole curves"),
    ],
)
def test_what_cannot_be_measured_is_refused_before_any_work(keys, said):
    assert said in refusal("simulate", written(**keys), "--out=run") and not Path("run").exists()


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda x: (x.max(axis=0), x.min(axis=0)), "lower limit above its upper"),
        (lambda x: (x[0, :3], x[0, :3]), r"each of the shape \(5,\)"),
        (lambda x: (x[0] * np.nan, x[0] * np.nan), "no finite number"),
        (lambda x: None, "NoneType"),
        (lambda x: 1.5, "from 0 to 1"),
        (lambda x: np.bool_(True), "from 0 to 1"),
        (lambda x: 0.5 if x[0, 0] > 0 else (x[0], x[0]), "always"),
    ],
)
def test_a_wrong_answer_names_the_function_and_the_replication(answer, said):
    def wrong(curves, data, level, rng):
        return answer(curves)

    with pytest.raises(RunError, match=rf"wrong.*{said}.*replication \d"):
        run(method=wrong, R=20)
    with pytest.raises(InputError, match="no table"):
        run(regress=MODEL | {"design": VISITS})


def test_an_error_keeps_the_finished_work():
    config = written(method="mine:fragile", process=WHITE, R=100)
    said = fdboot("simulate", config, "--out=run", "--jobs=1", status=1).stderr
    assert "ValueError: too high. It happened in replication" in said and "are kept" in said
    assert list(Path("run/pieces").glob("*.npz"))


def test_power_is_plotted_against_any_swept_key(tmp_path, monkeypatch):
    figures, render = [], canvas.render
    monkeypatch.setattr(canvas, "render", lambda f, *more: figures.append(f) or render(f, *more))
    process = {"points": 5, "shift": [0, 1, 2], "distribution": ["gaussian", "lognormal"]}
    keys = {"statistic": "mean", "metric": "auto", "B1": 19, "B2": 19, "R": 9, "against": {}}
    config = written(
        process=process, n=[10, 20], method=["single", "mine:uniform"], levels=[0.5, 0.9], **keys
    )
    simulate(config, tmp_path / "run")
    rows = pd.read_csv("run/coverage.csv").join(pd.read_csv("run/errors.csv").filter(like="_se"))
    rows = rows.query("method == 'single' and level == 0.9")
    for x, y, panels, first in (
        ("n", "power", 6, rows[:2]),
        ("shift", "width", 4, rows.query("n == 10")[:3]),
        ("process", "coverage", 2, rows.query("n == 10")),
    ):
        fdboot("plot", "run", "--x", x, "--y", y, "--out", f"{y}.png")
        line, _, (bars,) = figures[-1].axes[0].containers[0]
        assert len(figures[-1].axes) == panels
        assert_allclose(line.get_ydata().astype(float), first[y])
        if y == "width":
            reach = stats.t.ppf(0.975, 8) * first["width_se"]
            assert_allclose([np.ptp(bar[:, 1]) / 2 for bar in bars.get_segments()], reach)
    assert "Choose from: level, n," in refusal("plot", "run", "--x=rho", "--out=p.png")


def test_greek_names_reach_latex_as_its_own_commands(tmp_path):
    names = "σ = 0.5", "ρ ≥ 0.5 µV", "Łódź 中 Α"
    simulate(
        written(process=[{"name": x, "points": 4} for x in names], method="mine:uniform"),
        tmp_path / "run",
    )
    table = Path("run/table_mine.uniform.tex").read_text(encoding="ascii")
    assert r"{$\rho$} {$\geq$} 0.5 {$\mu$}V" in table
    if shutil.which("pdflatex"):
        Path("t.tex").write_text(
            rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
        )
        subprocess.run(
            ["pdflatex", "-halt-on-error", "t.tex"], check=True, stdin=subprocess.DEVNULL
        )


def two_visits(n, rng):
    return {"subject": np.arange(2 * n) // 2, "visit": ["pre", "post"] * n, "x": rng.random(2 * n)}


def lowest_left(curves, data, level, rng):
    """A p-value of 0 if those who came once were the six lowest at the first visit."""
    first = data.assign(mean=curves.mean(axis=1)).groupby("subject")["mean"].agg(["first", "size"])
    return float(list(first.sort_values("first")["size"]) != [1] * 6 + [2] * 14)


@pytest.mark.parametrize(("who", "share"), [("lowest", 1), ("random", 0)])
def test_subjects_drop_out_and_averaged_effects_are_covered(who, share):
    regress = {"formula": "visit * x", "design": two_visits, "subject": "subject", "shared": 0.9}
    regress |= {"anova": True, "effects": {"visit[T.post]:x": 5}}
    config = {"n": 20, "B1": 99, "R": 30, "levels": 0.95, "process": {"points": 5}}
    config |= {"regress": regress | {"dropout": {"share": 0.3, "who": who}}}
    table = fdboot_cli.simulate(config | {"method": ["single", lowest_left]}, jobs=1)
    assert table.coverage[0] > 0.75 and table.power[1] == share
