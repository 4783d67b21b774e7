"""Small files in the shapes of real ones, with invented values. Each message is obeyed."""

import pandas as pd
import pytest

import fdboot_cli

from helpers import ROOT, read_as_advised, refusal

CASES = ROOT / "tests" / "data" / "cases"
WELLS = "5 curves of 6", [0.198, 0.288, 0.392, 0.498, 0.614, 0.696]
DAYS = "6 curves of 4", [9.8633, 11.59, 13.9133, 15.635]
TOY = "6 curves of 4", [1.0817, 1.275, 1.54, 1.9083]
RIGHT = {
    "two_grid_rows.csv": ("6 curves of 13", [2.125, 2.0183, 2.0217]),
    "class_suffix.ts": ("6 curves of 5", [0.9833, 1.2717, 1.605, 1.9, 2.1967]),
    "sentinel.txt": ("7 curves of 4", [0.9914, 1.2717, 1.6133, 1.8967]),
    "maturities.csv": ("from 0.25 to 10", [1.9862, 2.245, 2.405]),
    "plate_temperature.csv": WELLS,
    "plate_preamble.csv": WELLS,
    "plate_preamble.csv --missing drop": WELLS,
    "two_blocks.csv": ("3 curves of 4", [0.12, 0.22, 0.32, 0.43]),
    "two_blocks.csv --layout columns --missing interpolate": ("3 curves", [0.12, 0.22, 0.32, 0.43]),
    "error_row.xlsx": ("Dropped 1", [0.97, 1.996, 2.974, 3.936]),
    "hour_24.xlsx": ("from 06:00 to 24:00", [0.9867, 2.0233, 2.9833, 3.9267]),
    "paired_long.csv": ("8 curves of 3", [1.035, 1.3325, 1.58]),
    "paired_long.csv --id subject --time time --value signal --where condition=task": (
        "4 curves of 3",
        [1.02, 1.275, 1.7225],
    ),
    "trials_long.csv": ("8 curves of 3", [0.9825, 1.2788, 1.6]),
    "timestamp_value.csv": DAYS,
    "timestamp_two_values.csv --value used --period day": DAYS,
    "age_open.txt --id Year --time Age --value Female": ("0 to 3", [0.0933, 0.32, 0.5067, 0.71]),
    "dose_row.csv": ("4 curves of 6", [0.1975, 0.2975, 0.395, 0.495, 0.605, 0.6875]),
    "season_long.csv --id year --time season": ("DJF, MAM, JJA, SON", [1.01, 1.3525, 1.555, 1.895]),
    **{f"toy.{suffix}": TOY for suffix in ("csv.gz", "parquet", "npz", "mat", "rds")},
}


@pytest.mark.parametrize("case", RIGHT)
def test_case(case, tmp_path):
    (name, *words), (fact, mean) = case.split(), RIGHT[case]
    said, _ = read_as_advised(CASES / name, *words, "--csv", tmp_path / "band.csv")
    assert fact in said
    estimate = pd.read_csv(tmp_path / "band.csv").estimate[: len(mean)]
    assert list(estimate) == pytest.approx(mean, abs=1e-4)


def test_trials_are_led_to_their_subjects(tmp_path):
    _, words = read_as_advised(CASES / "trials_long.csv", "--csv", tmp_path / "band.csv")
    assert "--subject subject" in " ".join(words)
    assert "differ in trial" in refusal("bands", CASES / "trials_long.csv")


def test_an_error_cell_is_named():
    assert "row 4, column 1 ('t1')" in (said := refusal("bands", CASES / "error_row.xlsx"))
    assert "#DIV/0!" in said


def test_classes_and_conditions_are_groups():
    frame = fdboot_cli.read(CASES / "class_suffix.ts", group="class").to_frame()
    assert list(frame.index.get_level_values("group")) == list("121212")
    options = {"id": "subject", "time": "time", "value": "signal", "group": "condition"}
    means = fdboot_cli.read(CASES / "paired_long.csv", **options).to_frame().groupby("group").mean()
    assert list(means.loc["task"]) == pytest.approx([1.02, 1.275, 1.7225])
