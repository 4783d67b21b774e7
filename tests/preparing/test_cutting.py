"""Cuts of simulated recordings whose events are known."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import InputError, difference, predict, read, regress
from fdboot_cli.preparing import cutting
from fdboot_cli.reading import plain_files

from helpers import ROOT, fdboot, refusal, ways_in

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")


def recording(seed=0, cycles=12, noise=0.0):
    """A wave that rises through 0 at each of the starts, which are rows."""
    rng = np.random.default_rng(seed)
    starts = np.cumsum(rng.integers(180, 220, cycles + 3)) - 330
    phase = np.interp(rows := np.arange(starts[-2] + 45), starts, range(len(starts)))
    wave = np.sin(2 * np.pi * phase) + rng.normal(0, noise, len(rows))
    return pd.DataFrame({"time": rows / 100, "y": wave.round(4)}), starts[1:-1]


@given(st.integers(0, 999), st.floats(0, 0.08))
def test_noise_makes_no_extra_crossings_or_peaks(seed, noise):
    table, starts = recording(seed, noise=noise)
    assert_allclose(cutting.crossings(table.y.to_numpy() - 0.2)[:12], starts[:12] + 6, atol=9)
    assert len(cutting.crossings(table.y.to_numpy() - 0.2)) == 13
    assert_allclose(cutting.peaks(table.y.to_numpy()), starts[:-1] + np.diff(starts) / 4, atol=22)


def test_spikes_that_follow_each_other_closely_are_all_events():
    spikes = np.isin(np.arange(1000), at := [50, 55, 60, 400, 404, 900])
    assert list(cutting.crossings(spikes - 0.5)) == at


def test_cycles_equal_slices_that_are_stretched():
    table, starts = recording(noise=0.1)
    pieces = [table.y[a : b + 1] for a, b in itertools.pairwise(starts)]
    expected = [np.interp(np.linspace(0, 1, 101), np.linspace(0, 1, len(x)), x) for x in pieces]
    found = read(table, cut=starts / 100)
    assert_allclose(found.to_frame(), expected, atol=1e-9)
    assert "about that recording alone" in repr(found) and "cycle 13, incomplete" in repr(found)
    for given_as in (table.set_index("time").y, table.y.to_numpy()):
        grid = {} if hasattr(given_as, "iloc") else {"grid": f"0:{table.time.max()}"}
        assert_allclose(read(given_as, cut=starts / 100, **grid).to_frame(), expected, atol=1e-9)


def test_a_missed_event_and_a_window_that_leaves_are_reported():
    table, starts = recording()
    assert "cycle 3, of very unusual length" in repr(read(table, cut=np.delete(starts, 3) / 100))
    found = read(table, cut=starts / 100, window="-0.1:0.5")
    assert "window 13, whose window leaves" in repr(found)
    assert_array_equal(found.to_frame(), [table.y[a - 10 : a + 51] for a in starts[:-1]])
    assert_allclose(found.grid, np.arange(-10, 51) / 100)


@pytest.mark.parametrize("name", ["event", "mark"])
def test_a_markers_values_are_groups(name):
    table, starts = recording(noise=0.1)
    marks = {row + held: ["go", "stop"][k % 2] for k, row in enumerate(starts) for held in (0, 1)}
    table = table.assign(mark=table.index.map(marks))
    result = difference(table, cut="mark", window="0:0.1", group=name, B1=39, B2=1)
    assert "n = 7 and 6" in result.methods


@pytest.mark.parametrize("cut", ["events/{file}.csv", "all.csv", "y>0.2"])
def test_each_recording_of_a_folder_is_a_subject(cut, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    every = []
    for folder in ("walks", "events"):
        (tmp_path / folder).mkdir()
    for k in range(3):
        table, starts = recording(k, cycles=5 + k)
        table.to_csv(f"walks/s{k}.csv", index=False)
        np.savetxt(f"events/s{k}.csv", starts / 100)
        every.append(pd.DataFrame({"file": f"s{k}.csv", "start": starts / 100}))
    pd.concat(every).to_csv("all.csv", index=False)
    said = fdboot("bands", "walks", "--cut", cut, "--B1=19", "--B2=1", "--csv=b.csv").stdout
    assert "18 curves of 3 subjects" in said and "alone" not in said


def test_a_formula_takes_a_recordings_column_at_each_event():
    table, starts = recording(noise=0.01)
    table = table.assign(speed=np.sqrt(table.time), y=table.y + 3 * np.sqrt(table.time))
    found = regress(table, "speed", value="y", cut=starts / 100, window="0:0.02", B1=19)
    assert found.estimate[0] == pytest.approx(3, abs=0.02)


def test_recordings_in_one_table_and_a_new_one_to_predict():
    tables = [recording(k, noise=0.05)[0].assign(who=f"p{k}") for k in range(4)]
    result = predict(pd.concat(tables, ignore_index=True), subject="who", cut="y>0.2", level=0.75)
    assert "48 reference curves of 4 subjects" in result.methods
    assert len(result.check(recording(9, cycles=3)[0])) == 3


def test_the_filter_comes_before_the_cut_and_spares_a_code():
    table, starts = recording(noise=0.4)
    table.loc[starts[2] + 50, "y"] = -999
    with pytest.raises(InputError, match="looks like a code"):
        read(table, lowpass=2, cut="y>0")
    found = read(table, lowpass=2, cut="y>0", na=-999, missing="keep").to_frame()
    assert len(found) == 12 and found.min(axis=None) > -2


@pytest.mark.parametrize(
    ("cut", "said"),
    [
        ([100, 300, 500], "lie outside the recording"),
        ([0.01, 0.02, 0.03], "barely enter"),
        ("y>9", "0 events"),
        ("nowhere", "no file of events"),
    ],
)
def test_events_that_do_not_fit_are_refused(cut, said):
    with pytest.raises(InputError, match=said):
        read(recording()[0], cut=cut)


def test_a_long_file_is_read_as_a_short_one_is(tmp_path, monkeypatch):
    recording(cycles=150, noise=0.1)[0].to_csv(path := tmp_path / "f.csv", index=False)
    carefully = read(pd.read_csv(path, dtype=str), cut="peaks:y", lowpass=5).to_frame()
    monkeypatch.setattr("fdboot_cli.reading.formats.cells.MAX_CELLS", plain_files._START // 4)
    assert_allclose(read(path, cut="peaks:y", lowpass=5).to_frame(), carefully)


def test_one_long_curve_is_pointed_to_cut(tmp_path):
    recording()[0].to_csv(path := tmp_path / "f.csv", index=False)
    assert ["--value", "y", "--cut", "peaks:y"] in ways_in(refusal("bands", path))


@pytest.mark.parametrize(
    ("name", "options", "mean"),
    [
        ("restarting_time.csv", {"value": "TA", "cut": "restart"}, [1.06, 1.94, 3.1, 3.98]),
        ("recording.csv", {"cut": "events.csv"}, [-0.22, 9.85, 29.62, 9.8, 2.02, -0.35]),
    ],
)
def test_cycles_of_one_length_keep_their_grid(name, options, mean, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/data/structure")
    assert_allclose(read(name, **options).to_frame().mean(), mean, atol=0.006)


@pytest.mark.parametrize(
    ("name", "options", "is_warned"),
    [
        ("S{person}_trial{trial}.csv", {}, True),
        (
            "S{person}_trial{trial}.csv",
            {"file_pattern": "{id}_{trial}.csv", "subject": "id"},
            False,
        ),
        ("person_{person}{trial}.csv", {}, False),
        ("arm{person}_{trial}.csv", {"file_pattern": "{arm}_{rest}.csv", "group": "arm"}, False),
    ],
)
def test_several_recordings_of_one_person_get_a_warning(name, options, is_warned, tmp_path):
    folder = tmp_path / "recordings"
    folder.mkdir()
    rng = np.random.default_rng(0)
    for person in (1, 2, 3, 4):
        for trial in (1, 2, 3):
            recording = pd.DataFrame({"time": range(73), "knee": rng.normal(size=73)})
            recording.to_csv(folder / name.format(person=person, trial=trial), index=False)
    with warnings.catch_warnings(record=True, action="always") as caught:
        read(folder, value="knee", cut=[0, 24, 48], window="0:23", **options)
    assert any("are of only 4" in str(warning.message) for warning in caught) == is_warned
