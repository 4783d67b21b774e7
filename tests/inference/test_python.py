"""Tables, labels and keywords, as Python's users give them."""

import ast
import inspect
import pickle
import pydoc
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import fdboot
import fdboot_cli
from fdboot_cli import BootstrapWarning, InputError, bands, difference, predict, read, regress
from fdboot_cli.api.options import as_keywords
from fdboot_cli.cli import main

RNG = np.random.default_rng(0)
QUICK = {"B1": 199, "B2": 99, "level": 0.8}
IDS, AGE = np.arange(1, 25), RNG.normal(40, 9, 24).round(1)
X = RNG.normal(size=(24, 5))
CURVES = pd.DataFrame(AGE[:, None] + X / 100, IDS)
TABLE = pd.DataFrame({"id": IDS, "age": AGE})
SHUFFLED = CURVES.sample(frac=1, random_state=1)
WIDE = pd.DataFrame(X, columns=np.arange(5) / 2).assign(arm=["a", "b", "c"] * 8, id=IDS)
LONG = WIDE.melt(["id", "arm"], var_name="when", value_name="angle")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def test_both_names_import_the_same_package():
    assert fdboot.bands is fdboot_cli.bands and dir(fdboot) == dir(fdboot_cli)


@pytest.mark.parametrize(
    ("curves", "data"),
    [
        (SHUFFLED, TABLE.set_index("id")),
        (SHUFFLED, TABLE),
        (SHUFFLED.rename_axis("id"), TABLE),
        (SHUFFLED.rename_axis("id").reset_index(), TABLE),
        (SHUFFLED[:20], TABLE.set_index("id")),
        (SHUFFLED.set_axis(SHUFFLED.index - 1), TABLE.assign(id=IDS - 1).set_index("id")),
        (SHUFFLED.rename_axis("id").reset_index(), pl.DataFrame(TABLE.to_dict("list"))),
        (SHUFFLED.rename_axis("id").reset_index().merge(TABLE).drop(columns="id"), None),
        (CURVES.to_numpy(), TABLE.set_index("id")),
        (CURVES, {"age": AGE}),
        (SHUFFLED.set_axis(SHUFFLED.index - 1), {"age": AGE[SHUFFLED.index - 1]}),
        (
            SHUFFLED.set_axis(SHUFFLED.index - 1).rename_axis("no"),
            TABLE[["age"]].iloc[SHUFFLED.index - 1].reset_index(drop=True),
        ),
        (CURVES.set_axis([*range(12)] * 2), TABLE[["age"]]),
        (CURVES.set_axis([f"c{k}x" for k in IDS]), TABLE[["age"]].set_axis(2 * IDS)),
    ],
)
@pytest.mark.filterwarnings("ignore:the curves' names suggest")
def test_rows_are_matched_by_label_and_else_by_order(curves, data):
    assert_allclose(regress(curves, "age", data).estimate, np.ones(5), atol=0.01)


def test_labels_that_do_not_settle_it_are_said():
    with pytest.raises(InputError, match="data: it has no row for '1'"):
        regress(SHUFFLED, "age", TABLE.assign(id=IDS + 1).set_index("id"))
    with pytest.raises(InputError, match="no row for '1'"):
        regress(CURVES.rename_axis("id").reset_index(), "age", TABLE.assign(id=IDS + 100))
    with pytest.warns(BootstrapWarning, match="row numbers"):
        result = regress(SHUFFLED.set_axis(SHUFFLED.index - 1), "age", TABLE[["age"]])
    assert_allclose(result.estimate, 1, atol=0.01)


@pytest.mark.parametrize("role", ["subject", "group"])
def test_a_series_of_labels_goes_by_its_index(role):
    curves, labels = (
        pd.DataFrame(X, IDS),
        pd.Series(IDS // 2 if role == "subject" else IDS % 2, IDS),
    )
    expected = bands(X, **{role: labels.to_numpy()}, **QUICK)
    assert_array_equal(bands(curves, **{role: labels[::-1]}, **QUICK).upper, expected.upper)


def test_panels_are_not_averaged_on_the_way_back():
    data = read(LONG.assign(hip=9 + LONG.angle), time="when", value="angle,hip", subject="id")
    back = bands(data.to_frame(), subject="subject", **QUICK)
    assert back.labels == ["mean, panel 'angle'", "mean, panel 'hip'"]
    assert_array_equal(back.upper, bands(data, **QUICK).upper)


def test_arrays_get_the_notes_and_warnings_of_files():
    x = X.copy()
    x[3, 0] = np.nan
    with pytest.warns(BootstrapWarning, match='padded.*missing="keep"'):
        assert "Interpolated 1 missing" in bands(x, missing="interpolate", **QUICK).notes[0]
    assert "Dropped 1" in repr(bands(x, missing="drop", **QUICK))
    x[3] = 1e4 + X[3]
    with pytest.warns(BootstrapWarning) as caught:
        bands(x, **QUICK)
    assert 'where="name!=row 3"' in str(caught[0].message) and caught[0].filename == __file__
    assert_allclose(bands(x, where="name!=row 3", **QUICK).estimate, np.delete(X, 3, 0).mean(0))
    x[3] = -999
    with pytest.warns(BootstrapWarning) as caught:
        bands(x, **QUICK)
    assert 'na=-999, missing="drop"' in str(caught[0].message)
    assert_allclose(bands(x, na=-999, missing="drop", **QUICK).estimate, np.delete(X, 3, 0).mean(0))


def test_a_covariate_that_was_read_as_a_point_is_set_aside():
    CURVES.set_axis(["rest", "early", "mid", "late", "after"], axis=1).assign(age=AGE).to_csv(
        "f.csv", index=False
    )
    results = [
        regress(each, "age") for each in (read("f.csv", layout="rows"), pd.read_csv("f.csv"))
    ]
    for result in results:
        assert_allclose(result.upper, regress("f.csv", "age", layout="rows").upper)


def test_members_across_are_no_hours():
    coordinates = {"time": pd.date_range("2021-01-01", periods=5), "member": range(24)}
    with pytest.raises(InputError, match="looks like a curve"):
        bands(xr.DataArray(X.T, coordinates))
    assert len(bands(xr.DataArray(X.T, coordinates).rename(member="hour"), **QUICK).grid) == 24


def test_a_generator_as_the_seed_gives_up_one_number():
    seed = np.random.default_rng(1).integers(2**63)
    assert f"seed {seed})" in bands(X, seed=np.random.default_rng(1), **QUICK).methods


def test_an_enum_keeps_its_reference():
    dose = pl.Series(["low", "high"] * 12, dtype=pl.Enum(["low", "high"]))
    assert regress(X, "dose", pl.DataFrame({"dose": dose})).labels == ["dose[T.high]"]


@pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
def test_wide_and_long_tables_take_the_commands_options():
    expected = difference(X[2::3], X[::3], **QUICK)
    options = {"group": "arm", "groups": ["c", "a"], **QUICK}
    for result in (
        difference(WIDE, **options),
        difference(WIDE.drop(columns="id"), **options),
        difference(LONG, time="when", value="angle", subject="id", **options),
        difference(LONG.rename(columns={"when": "time", "angle": "y"}), subject="id", **options),
        difference(read(WIDE, group="arm").to_frame(), groups="c,a", **QUICK),
    ):
        assert_array_equal([result.grid * 2 + 1, result.lower], [expected.grid, expected.lower])
    assert bands(WIDE, group="arm", **QUICK).estimate.shape == (3, 5)
    assert_allclose(bands(X.T, layout="columns", **QUICK).estimate, X.mean(axis=0))
    band = predict(LONG, time="when", value="angle", new=LONG[LONG.id == 3].assign(angle=99))
    assert list(band.summary().inside) == [False] and band.check(LONG).inside.sum() > 20


def test_figures_take_their_options_and_no_file_is_lost():
    result = bands(X, ylabel="Angle (°)", csv="b.csv", **QUICK)
    assert "° wide" in repr(result) and len(pd.read_csv("b.csv")) == 10
    ax = result.plot(pyplot.subplots()[1], xlabel="Stride (%)", title="Knee", reverse_x=True)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left")) == (
        "Stride (%)",
        "Angle (°)",
        "Knee",
    )
    assert ax.xaxis_inverted()
    for size in ("8.5cm", "3in"):
        pickle.loads(pickle.dumps(result)).save("knee.png", size=size, dpi=100)
    assert [pyplot.imread(x).shape[1] for x in ("knee.old1.png", "knee.png")] == [334, 300]


@pytest.mark.parametrize("name", ["bands", "difference", "regress", "predict"])
def test_every_flag_is_a_keyword_that_help_shows(name):
    function = getattr(fdboot_cli, name)
    keywords = {each.name for each in main.commands[name].params if each.expose_value} - {"files"}
    assert keywords <= set(inspect.signature(function).parameters)
    shown = pydoc.render_doc(function)
    assert all(f"  {key}: " in shown for key in keywords) and not re.search(r"--\w", shown)
    with pytest.raises(TypeError, match="Did you mean 'subject'"):
        function(X, **{"subjekt": "id"} | ({"formula": "age"} if name == "regress" else {}))


def test_every_message_has_keywords_that_take_their_values():
    options, source = fdboot_cli.api.options._EVERY, Path(fdboot_cli.__file__).parent
    texts = [
        node.value
        for folder in ("api", "curves", "inference", "preparing", "reading", "reports")
        for path in (source / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and re.search(r"(^| )--\w", str(node.value))
    ]
    assert len(texts) > 100
    for text in map(as_keywords, texts):
        assert not re.search(r"(^| )--\w", text), text
        for key, value in re.findall(r'(\w+)="([a-z]+)"', text):
            named = (key, value) in {
                ("metric", "auto"),
                ("resampling", "blocks"),
                ("resampling", "permutation"),
                ("new_where", "all"),
                ("subject", "subject"),  # the field of a file pattern beside it
            }
            assert named or value in options[key].metavar.split("|"), text
