"""Pairs, time order and labelled points go by what the curves are, not by where they stand."""

import shlex

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import BootstrapWarning, InputError, bands, difference, read
from fdboot_cli.curves.pairing import match_up

from helpers import ROOT, fdboot

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

CASES = ROOT / "tests" / "data" / "identity"
A, B = np.random.default_rng(0).normal(size=(2, 12, 4))
IDS = [f"p{i}" for i in range(12)]
WORDS = ["rest", "early", "late", "recovery"]
QUICK = {"B1": 59, "B2": 39}
NUMBERS = ["estimate", "lower", "upper"]


def limits(result):
    return result.to_frame()[NUMBERS].to_numpy()


def compared(command, tmp_path):
    words = [str(CASES / w) if (CASES / w).is_file() else w for w in shlex.split(command)]
    sizes = "--B1=59", "--B2=39", "--csv", tmp_path / "d.csv", "--overwrite"
    said = fdboot("difference", *words, *sizes).stdout
    return said, pd.read_csv(tmp_path / "d.csv")[NUMBERS].to_numpy()


@pytest.mark.parametrize(
    ("command", "dropped"),
    [
        ("shuffled_pairs.csv --group cond --paired", []),
        ("ids_whole.csv ids_float.csv --subject subject", []),
        ("holes.npz --object A,B --layout rows --paired --missing drop", ["S01", "S10"]),
        ("holes.csv --group cond --subject subject --missing drop", ["S01", "S10"]),
    ],
)
def test_the_pairs_are_the_right_ones(command, dropped, tmp_path):
    table = pd.read_csv(CASES / "shuffled_pairs.csv", index_col=["cond", "id"])
    gaps = (table.loc["pre"] - table.loc["post"]).drop(dropped)
    said, found = compared(command, tmp_path)
    assert f"{len(gaps)} pairs" in said and ("with their partners" in said) == bool(dropped)
    assert_allclose(found, limits(bands(gaps, **QUICK)), atol=1e-3)


def test_labels_in_another_order(tmp_path):
    a, b = (
        pd.read_csv(CASES / f"labels_{x}.csv").groupby("time", sort=False).value.mean()
        for x in "ab"
    )
    assert_allclose(compared("labels_a.csv labels_b.csv", tmp_path)[1][:5, 0], (a - b)[a.index])


def test_dates_that_recur_in_both_groups_are_sorted():
    said = repr(bands(read(CASES / "sites.csv", group="site"), resampling="blocks", **QUICK))
    assert "'north': Blocks of 16" in said


def saved(layout, rng, path):
    """Two conditions of 12 subjects with two holes, in a random order, and how to read them."""
    a, b = A.copy(), B.copy()
    a[2, 1] = b[7, 2] = np.nan
    who = pd.date_range("2021-06-01", periods=12) if layout == "series" else IDS
    points = {"labels": WORDS, "series": pd.to_timedelta([0, 6, 12, 18], "h")}.get(
        layout, [0, 5, 10, 15]
    )
    index = pd.MultiIndex.from_product([["a", "b"], who], names=["arm", "id"])
    frame, options = pd.DataFrame(np.vstack([a, b]), index, pd.Index(points, name="time")), {}
    if layout == "columns":
        frame.iloc[rng.permutation(24)].reset_index("arm").T.rename_axis("time").to_csv(path)
        return {"layout": "columns"}
    if layout != "rows":
        frame = frame.stack().rename("y")
    frame = frame.reset_index()
    if layout == "series":
        frame, options = (
            frame.assign(time=frame["id"] + frame["time"]).drop(columns="id"),
            {"period": "day"},
        )
    frame.iloc[rng.permutation(len(frame))].to_csv(path, index=False)
    return options


@settings(max_examples=40)
@given(st.sampled_from(["rows", "columns", "long", "labels", "series"]), st.integers(0, 2**32))
def test_shuffling_a_file_changes_no_estimate_and_no_pair(tmp_path_factory, layout, seed):
    path = tmp_path_factory.getbasetemp() / "shuffled.csv"
    options = saved(layout, np.random.default_rng(seed), path)
    curves = read(path, group="arm", missing="drop", **options)._curves
    groups = match_up(curves, True).groups
    gaps = groups["a"].values - groups["b"].values
    gaps = (
        gaps[:, [curves.axis.labels.index(word) for word in WORDS]] if layout == "labels" else gaps
    )
    expected = np.delete(A - B, [2, 7], axis=0)
    assert_allclose(gaps[gaps[:, 0].argsort()], expected[expected[:, 0].argsort()])


@settings(max_examples=30)
@given(
    st.sampled_from(["pandas", "polars", "xarray"]),
    st.permutations(range(12)),
    st.permutations(range(4)),
)
def test_shuffling_pythons_objects_changes_no_band(kind, rows, columns):
    def as_given(frame):
        if kind == "xarray":
            coordinates = {"id": frame.index.to_numpy(), "phase": frame.columns.to_numpy()}
            return xr.DataArray(frame.to_numpy(), coordinates, ["id", "phase"])
        return pl.DataFrame(frame.reset_index().to_dict("list")) if kind == "polars" else frame

    a, b = (pd.DataFrame(x, pd.Index(IDS, name="id"), WORDS) for x in (A, B))
    result = difference(as_given(a), as_given(b.iloc[rows, columns]), subject="id", **QUICK)
    assert_array_equal(limits(result), limits(difference(A, B, paired=True, **QUICK)))


def test_sites_that_each_lack_a_day_are_paired_by_date(tmp_path):
    hours = pd.date_range("2021-06-01", periods=48, freq="6h")
    parts = [
        pd.DataFrame({"when": hours, "site": site, "y": x.ravel()}).drop(
            range(4 * day, 4 * day + 4)
        )
        for site, x, day in (("a", A, 3), ("b", B, 8))
    ]
    pd.concat(parts).to_csv(path := tmp_path / "f.csv", index=False)
    said, found = compared(f"{path} --period day --group site --paired", tmp_path)
    assert "Paired by date" in said and "2021-06-09, 2021-06-04" in said
    assert_allclose(found, limits(bands(np.delete(A - B, [3, 8], axis=0), **QUICK)))


@pytest.mark.parametrize(
    ("names", "how"),
    [
        ({"id": "{i}_{arm}"}, "name"),
        ({"id": "{arm}{i}x", "twin": "T{i}"}, "twin"),
        ({"id": "p{half}", "trial": "{odd}"}, "name and trial"),
    ],
)
def test_order_is_the_last_thing_to_go_by(names, how, tmp_path):
    rows = [
        [
            arm,
            *(form.format(arm=arm, i=i, half=i // 2, odd=i % 2) for form in names.values()),
            *x[i],
        ]
        for arm, x, order in (("pre", A, range(12)), ("post", B, range(11, -1, -1)))
        for i in order
    ]
    pd.DataFrame(rows, columns=["arm", *names, 0, 5, 10, 15]).to_csv(
        tmp_path / "f.csv", index=False
    )
    said, found = compared(f"{tmp_path / 'f.csv'} --group arm --paired", tmp_path)
    assert f"Paired by {how}." in said
    assert_allclose(found, limits(bands(A - B, **QUICK)))
    assert "by their order" in repr(difference(A, B, paired=True, **QUICK))


def test_what_python_users_mean():
    a, b = pd.DataFrame(A, columns=WORDS), pd.DataFrame(B, columns=list("abcd"))
    with pytest.raises(InputError, match="do not label their points alike"):
        difference(a, b)
    unpaired = limits(difference(a, b, range(4), **QUICK))
    assert_array_equal(
        limits(difference(A, B, subject=(IDS, IDS), paired=False, **QUICK)), unpaired
    )
    with pytest.warns(BootstrapWarning, match="different orders"):
        difference(a, a.iloc[::-1] + B, paired=True, **QUICK)
    subjects = np.repeat(range(6), 2)
    x = xr.DataArray(A, {"subject": ("trial", subjects)}, ["trial", "time"])
    expected = limits(bands(A, subject=subjects, **QUICK))
    assert_array_equal(limits(bands(x, subject=x["subject"], **QUICK)), expected)
    with pytest.raises(InputError, match="looks like a curve"):
        bands(x.T)
    frame = pl.DataFrame({"id": subjects} | {str(t): A[:, t] for t in range(4)})
    assert_array_equal(limits(bands(frame, subject="id", **QUICK)), expected)
    with pytest.raises(InputError, match="columns id"):
        bands(frame)


def test_a_spread_of_averages_over_unequal_trials_is_doubted():
    subjects = np.repeat(range(6), 2), np.repeat(range(6, 9), 4)
    with pytest.warns(BootstrapWarning, match="about 2 curves each in 'A' and 4 in 'B'"):
        difference(A, B, None, "sd", subject=subjects, **QUICK)


def test_every_column_beside_a_curve_is_kept_with_its_type(tmp_path):
    text = "id,seen,age,arm,0,5,10\na,2021-03-08,31,x,1,2,4\nb,2021-03-01,NA,y,2,3,7\n"
    (path := tmp_path / "f.csv").write_text(text)
    found = read(path, layout="rows").attributes
    assert list(found) == ["id", "seen", "age", "arm"] and found.age.isna().tolist() == [
        False,
        True,
    ]
    assert found.seen.iloc[1] == pd.Timestamp("2021-03-01") and found.age.iloc[0] == 31
