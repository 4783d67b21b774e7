"""One timestamped series, cut into curves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fdboot_cli import InputError, read


def series(tmp_path, stamps, values, period, **options):
    frame = pd.DataFrame({"when": stamps, "load": np.asarray(values) + 0.5})
    frame.sample(frac=1, random_state=0).to_csv(tmp_path / "series.csv", index=False)
    data = read(tmp_path / "series.csv", period=period, **options)
    return data.to_frame() - 0.5, repr(data)


@pytest.mark.parametrize("with_offsets", [False, True])
@pytest.mark.parametrize("step", ["h", "15min"])
def test_unsorted_days_with_both_clock_changes_and_ragged_ends(step, with_offsets, tmp_path):
    stamps = pd.date_range("2021-03-25 07:00", "2021-11-02 05:00", freq=step, tz="Europe/Berlin")
    hours = stamps.hour + stamps.minute / 60
    frame, said = series(
        tmp_path, stamps if with_offsets else stamps.tz_localize(None), hours, "day"
    )
    assert list(frame.index) == list(pd.date_range("2021-03-26", "2021-11-01").astype(str))
    assert_allclose(frame, np.tile(np.unique(hours), (len(frame), 1)), atol=1e-12)
    for fact in ("order of time", "day: 2021-03-25, 2021-11-02", "absent hour on 2021-03-28"):
        assert fact in said
    assert "twice on 2021-10-31" in said


def test_years_lose_their_leap_day(tmp_path):
    stamps = pd.date_range("2019-01-01", "2021-12-31")
    frame, said = series(tmp_path, stamps, 31 * stamps.month + stamps.day, "year")
    assert frame.shape == (3, 365) and (frame.nunique() == 1).all() and "2020-02-29" in said


def test_months_of_a_year_and_days_of_a_week(tmp_path):
    stamps = pd.date_range("2001-01-01", "2004-12-31", freq="ME")
    assert_array_equal(series(tmp_path, stamps, stamps.month, "year")[0], [range(1, 13)] * 4)
    stamps = pd.date_range("2024-01-03", "2024-02-01")
    frame, _ = series(tmp_path, stamps, stamps.day_of_week, "week")
    assert_array_equal(frame, [range(7)] * 3)
    assert frame.index[0] == "2024-01-08"


def test_other_gaps_and_repeats_are_not_mended_unasked(tmp_path):
    stamps = pd.date_range("2021-06-01", periods=96, freq="h")
    with pytest.raises(InputError, match="'2021-06-02' at 02:00 is missing"):
        series(tmp_path, stamps.delete(26), np.arange(95), "day")
    assert len(series(tmp_path, stamps.delete(26), np.arange(95), "day", missing="drop")[0]) == 3
    with pytest.raises(InputError, match="another value"):
        series(tmp_path, stamps.insert(0, stamps[26]), np.arange(97), "day")


def test_several_series_in_one_file(tmp_path):
    stamps = pd.date_range("2021-06-01", periods=12, freq="6h")
    frame = pd.DataFrame({"meter": ["a"] * 12 + ["b"] * 12, "date": [*stamps] * 2})
    frame.assign(kw=np.arange(24) + 0.5).to_csv(path := tmp_path / "two.csv", index=False)
    with pytest.raises(InputError, match=r"(?s)differ in meter .*group=.meter"):
        read(path, period="day")
    assert_array_equal(
        read(path, period="day", group="meter").to_frame().stack(), np.arange(24) + 0.5
    )
