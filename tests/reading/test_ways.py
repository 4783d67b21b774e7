"""Small files that each stand for a kind of trouble. All their numbers and names are invented."""

import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from fdboot_cli import InputError, difference, read, regress
from fdboot_cli.cli import main
from fdboot_cli.reading import file_list

from helpers import ROOT, fdboot, first_advice, refusal, ways_in

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")
CASES = ROOT / "tests/data/structure"
LONG = "--id id --time week --value score"
DAYS = "--period day --time"
# A command, what it must say, and how its estimate starts.
AT_ONCE = {
    "difference long_as_rows.csv --group script --subject subject": ("", [-10.25, -0.38, 10]),
    "difference covariate_as_time.csv --group word": ("", [4.97, 100.77, 201.93, 303.53]),
    f"bands labelled_score.dta {LONG}": ("", [1.5, 1.75, 2.375]),
    f"bands labelled_score.sav {LONG} --group arm": ("Groups: ", []),
    f"bands labelled_time.dta {LONG}": ("week from 0 to 12, unevenly", [12.89, 13.54, 19.11]),
    f"bands labelled_time.sav {LONG}": ("week from 0 to 12, unevenly", [12.89, 13.54, 19.11]),
    f"bands v8.xpt {LONG}": ("", [12.89, 13.54, 19.11]),
    f"bands utf8.xpt {LONG}": ("", [12.89, 13.54, 19.11]),
    f"regress label_for_missing.dta {LONG} --formula children": ("per unit", [2.086, 1.998]),
    f"regress plain.dta {LONG} --formula children": ("per unit", [2.086, 1.998]),
    "bands xy_pairs.csv": ("3 curves of 14", [2.01]),
    "difference join/bw.csv --join join/dm.csv --group ARM --id USUBJID "
    "--time DAY --value WEIGHT": (
        "by USUBJID.",
        [0.63, -8.1, -18.5],
    ),
    "regress covariate_as_name.csv --formula carbon": ("set aside: Nt.", []),
    "bands comments": ("3 curves of 8", [-1.67]),
    f"bands dotted_clock.csv {DAYS} Date,Time --value NO2": ("", [49.12, 55.38, 61.88, 68.9]),
    f"bands month_name.txt {DAYS} 2,3 --value 7": ("", [18.75, 26, 31, 37.5]),
    "difference erp_signal.csv --join erp_design.csv --join-by order --group visibility "
    "--subject id": ("Paired", [0.02, -1.02, -1.65, -2.78]),
    "bands header_rows.csv --header-rows sensor,axis --panel axis": ("Panels: acc, gyr", []),
    "difference lists.csv --group cond --subject subject --value xpos --normalise 11": (
        "8 curves of 11",
        [1],
    ),
}
# With the options that one of the ways on must have.
ADVISED = {
    "bands duplicate.csv --value Volume": ("--duplicates", "6 curves of 3", []),
    "bands overlap --time 1 --value 4": ("--duplicates", "3 curves of 6", []),
    "bands lines --time Time --value Load": ("keep", "3 curves of 8", [0.1]),
    "bands markers.csv": ("--header-rows", "Panels: X, Y, Z", []),
    "bands iso_duration.csv --id id --time elapsed --value conc": ("--where", "from 0.5 to 24", []),
    "bands event_rows.txt --period day": ("--where", "", [103.25, 112.75, 112.25, 119.5]),
    "bands covariate_as_time.csv": ("traj", "6 curves of 4", []),
    "difference erp_signal.csv --join erp_design.csv --group visibility": ("order", "", [0.02]),
}


@pytest.fixture(autouse=True)
def in_cases(monkeypatch):
    monkeypatch.chdir(CASES)


@pytest.fixture
def run(tmp_path):
    def check(words, said, start):
        sizes = ["--B1=19", *["--B2=1"] * (words[0] != "regress")]
        output = fdboot(*words, *sizes, "--overwrite", "--csv", tmp_path / "b.csv").output
        estimate = pd.read_csv(tmp_path / "b.csv").estimate
        assert said in output and list(estimate[: len(start)]) == pytest.approx(start, abs=0.006)
        return output

    return check


@pytest.mark.parametrize("case", AT_ONCE)
def test_a_file_is_read_by_its_structure(case, run):
    assert "--subject names" not in run(shlex.split(case), *AT_ONCE[case])


@pytest.mark.parametrize("case", ADVISED)
def test_every_way_on_runs_and_one_is_right(case, run):
    (key, *expected), words = ADVISED[case], shlex.split(case)
    ways = ways_in(refusal(*words))
    for way in ways:
        run([*words, *way], "", [])
    run([*words, *next(way for way in ways if key in way)], *expected)


def test_a_far_curve_in_a_folder_is_removed_as_advised(run):
    words = ["bands", "far", "--file-pattern=cell{cell}.csv", "--subject=cell", "--layout=columns"]
    advice = first_advice(run(words, "as far", []).partition("leave it out with")[2])
    assert "nothing" not in run([*words, *advice], "", [])
    assert np.allclose(
        read("far", layout="columns", where=advice[1]).to_frame().mean(),
        [0, 0.3, 0.6, 0.9, 1.2],
        atol=0.02,
    )
    run([*words, "--where", "name!=column 3"], "matches nothing", [])


def test_where_nothing_works_the_way_round_is_shown(tmp_path):
    (path := tmp_path / "f.csv").write_text("id,t,y\na,1,2\na,,3\nb,,1\nb,,2\nb,2,5\n")
    assert "on standard input" in refusal("bands", path)
    assert "no table of a kind" in refusal("bands", "events.out.tfevents.1")


def test_standard_input_is_a_file_and_its_advice_is_tried_too(tmp_path):
    words, text = ["bands", "-", "--B1=19", "--B2=1"], (CASES / "duplicate.csv").read_text()
    refused = CliRunner().invoke(main, [*words, "--value=Volume"], text)
    assert "standard input, line 3" in refused.stderr
    words += ["--value=Volume", *ways_in(refused.stderr)[0], "--csv", str(tmp_path / "b.csv")]
    assert "standard input: 6 curves" in CliRunner().invoke(main, words, text).stdout


def test_inspect_shows_columns_objects_and_readings(tmp_path):
    shown = fdboot("inspect", "covariate_as_time.csv").stdout
    assert "measurement.no  whole numbers: 0, 1, 2 and 1 more" in shown
    assert ["--id", "traj", "--time", "measurement.no"] in ways_in(shown)
    np.savez(tmp_path / "f.npz", a=np.random.default_rng(0).random((5, 7)), b=np.eye(3) + 0.5)
    shown = fdboot("inspect", tmp_path / "f.npz").stdout
    assert "a (5 x 7), b (3 x 3)" in shown and "--object a: 5 rows of 7 columns" in shown
    assert ["--object", "a", "--layout", "rows"] in ways_in(shown)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("%Y%m%d-%Hh", {"period": "day"}),
        ("%Hh%M", {"id": "day"}),
        ("%d.%b.%y %H", {"period": "day"}),
    ],
)
def test_times_can_be_written_in_any_format(form, options):
    times = pd.date_range("2021-06-01", periods=12, freq="6h")
    table = pd.DataFrame({"day": times.day, "at": times.strftime(form), "y": np.arange(12) ** 2})
    found = read(table, time="at", value="y", time_format=form, **options)
    assert list(found.grid) == [0, 6, 12, 18] and found.to_frame().iloc[2, 1] == 81


@pytest.mark.parametrize("layout", ["long", "rows", "columns"])
def test_duplicates_are_averaged_without_their_codes(layout):
    wide = pd.DataFrame([[1, 2, 4, 7], [3, -999, 5, 1]], pd.Index([*"ab"], name="id"), [0, 5, 5, 9])
    table = {
        "rows": wide,
        "columns": wide.T.rename_axis("t"),
        "long": wide.melt(ignore_index=False, var_name="t"),
    }
    found = read(table[layout], layout=layout, duplicates="mean", na=-999)
    assert found.to_frame().to_numpy().tolist() == [[1, 3, 7], [3, 5, 1]]


def test_a_table_in_python_is_joined_as_it_is_told():
    curves = pd.DataFrame(np.arange(24.0).reshape(8, 3) ** 2, pd.Index(range(8), name="id"))
    table = pd.DataFrame({"id": range(7, -1, -1), "x": range(8)})
    slopes = [regress(curves, "x", table, join_by=by, B1=19).estimate for by in ("id", "order")]
    assert np.allclose(slopes[0], -slopes[1])


def test_a_mistyped_label_is_named():
    table = pd.read_csv("long_as_rows.csv")
    table.loc[4, "subject"] = "sl"
    with pytest.raises(InputError, match=r"row 6.*'sl' has just the points that the one with 's1'"):
        read(table, subject="subject", group="script")


def test_groups_that_share_no_point_are_refused():
    a = np.where(np.arange(4) < 2, np.arange(12.0).reshape(3, 4) ** 2, np.nan)
    with pytest.raises(InputError, match="none can have a band"):
        difference(a, a[:, ::-1], missing="keep")


def test_a_pattern_finds_each_file_once(tmp_path, monkeypatch):
    top = tmp_path / "study [2024]"
    for name in ("a/1.csv", "a/deep/2.csv", "b/3.csv", "../outside.csv"):
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).touch()
    (top / "a/up").symlink_to(tmp_path)
    (top / "a/sibling").symlink_to(top / "b")
    monkeypatch.setattr(file_list, "MAX_FILES", 3)
    for pattern in ("**/*.csv", "*/**", ""):
        found = file_list.expand([top / pattern])
        assert sorted(path.name for path in found) == ["1.csv", "2.csv", "3.csv"]


def test_the_limit_applies_to_the_rows_that_are_kept(tmp_path, monkeypatch):
    table = pd.MultiIndex.from_product([["PZ", "CZ", "FZ", "OZ"], [1, 2, 3], range(20)]).to_frame()
    table = table.set_axis(["channel", "id", "t"], axis=1).assign(y=np.sin(np.arange(240)))
    table.to_csv(path := tmp_path / "f.csv", index=False)
    expected = read(path, where="channel=cz").to_frame()
    for module in ("cells", "detection"):
        monkeypatch.setattr(f"fdboot_cli.reading.formats.{module}.MAX_CELLS", 400)
    assert read(path, where="channel=cz").to_frame().equals(expected)
    with pytest.raises(InputError, match="the limit is 400"):
        read(path, where="channel!=CZ")


def test_a_step_that_no_number_can_hold_is_refused():
    assert "expected a step" in refusal("bands", "xy_pairs.csv", "--step", "1e-320")
