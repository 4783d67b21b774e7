"""Files that are easily misread, and their advice. All their numbers and names are invented."""

import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from fdboot_cli import BootstrapWarning, InputError, read
from fdboot_cli.cli import main
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.samples import read_curves

from helpers import COMMAND, ROOT, fdboot, first_advice, refusal, study_of

CASES = ROOT / "tests" / "data" / "misread"
SIX_OF_TEN = "6 curves of 10 points"
DOUBLING = "from 0 to 96, unevenly"
# A command, what its last output must say, and how the mean curve starts.
RIGHT = {
    "blink.csv --missing interpolate": ("Took 5 cells", [3.2, 3.3, 3.433, 3.483, 3.417]),
    "runs.csv": ("4 curves of 4", [2.1, 1.5, 1.15, 0.95]),
    "same_names.rds": (SIX_OF_TEN, [49.97]),
    "integer64.rds": (SIX_OF_TEN, [1008418794.5, 1405840081, 1794240850.167, 2394784977.333]),
    "local_zone.rds --period day": ("taken in UTC; for the local clock, give --timezone", [20.3]),
    "local_zone.rds --period day --timezone America/New_York": ("6 curves of 24", [0.35, 1.35]),
    "iso_weeks.csv --period year": ("6 curves of 52", [1.052, 2.02, 3.038]),
    "hour_ending.csv --period day --time Date,HourEnding": ("01:00 to 24:00", [351, 352]),
    "from_noon.csv --id Date --time Time --value Activity": ("3 curves", [20, 26, 32, 38]),
    "two_digit_years.csv --period year --resampling blocks": ("16 curves", [1967.51]),
    "integer_rownames.rds": (DOUBLING, [-0.03]),
    "integer_index.parquet": (DOUBLING, [0.267]),
    "zoo.rds --layout columns": (DOUBLING, [-0.03]),
    "title_row.csv": ("value: Historic Glucose", [103, 109, 115, 121]),
    "title_row.csv --lines 3: --period day --value 3": ("4 curves", [103, 109, 115, 121]),
    "gauge.txt": ("3 curves of 12", list(range(13, 124, 10))),
    "tracts.csv --id subjectID --time nodeID --value fa": ("'arc'", [0.43, 0.44, 0.45, 0.46]),
    "several_series.csv": ("'AA'", [11, 17, 23, 29]),
    "unnamed_column.csv --value 'column 1'": ("4 curves of 5", [0.263, 0.233]),
    "rownames.csv": ("4 curves of 3", [255.25, 265.25, 275.25]),
    "one_column_left.csv --id subject,condition,trial": ("value: angle", [0.444]),
    "units_row.tsv --group Grp": ("8 curves of 3", [1.15, 2.15, 4.3]),
    "sections.csv": ("4 curves of 4", [1.5, 7.5, 13.5, 19.5]),
    "../identity/sites.csv --group site": ("160 curves of 24", [-0.159]),
    "descending.rds": ("from 3991 to 4000", [0.405]),
    "with_function.RData --object m": (SIX_OF_TEN, [-0.03]),
    "matrix_column.rds": (SIX_OF_TEN, [-0.03]),
    "half_dimnames.rds": (SIX_OF_TEN, [-0.03]),
    "date_and_time.rds --period day --time date,time": ("5 curves of 24", [0.484]),
    "sixteen_day.csv --period year": ("19 curves of 23", [0.535]),
    "two_zones.csv --period day --group city": ("16 curves of 24", [0.372]),
    "named_zone.csv --period day --time time": ("4 curves", [2, 8, 14, 20]),
    "negative_times.parquet": ("from -00:00:00.200 to 00:00:00.700", [0.267]),
    "cell_2d.mat --layout rows": (SIX_OF_TEN, []),
    "quoted_class.arff --group class": ("'not ok'", [-0.29]),
}
NO_CURVES = {
    "octave_default.mat --layout rows": "Octave's own text format",
    "stray_spelling.csv --id subject,trial --time time --value angle --group condition": (
        "line 3, column 2 ('condition'): 'Pre' is spelled 'pre'"
    ),
    "unnamed_column.csv": "column 1 (0.113, 0.083, 0.793 and 17 more), column 2 (0.257,",
}


def followed(name, words):
    """The output once no error, and no warning about the file, has advice left to paste."""
    for _ in range(4):
        command = ["bands", str(CASES / name), "--B1=19", "--B2=1", "--overwrite", *words]
        result = CliRunner().invoke(main, command, catch_exceptions=False)
        about_file = [x for x in result.stderr.splitlines() if name in x and "padded" not in x]
        if not about_file:
            assert result.exit_code == 0, result.stderr
            return result.stdout
        words += first_advice(result.stderr if result.exit_code else about_file[0])
    raise AssertionError(result.stderr)


@pytest.mark.parametrize("case", RIGHT)
def test_the_advice_ends_at_the_right_curves(case, tmp_path):
    (name, *words), (fact, mean) = shlex.split(case), RIGHT[case]
    assert fact in followed(name, [*words, "--csv", str(tmp_path / "band.csv")])
    estimate = pd.read_csv(tmp_path / "band.csv").estimate[: len(mean)]
    assert list(estimate) == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize("case", NO_CURVES)
def test_a_message_says_why_there_are_no_curves(case):
    name, *words = case.split()
    assert NO_CURVES[case] in refusal("bands", CASES / name, *words)


@pytest.mark.parametrize("name", ["one_trial.mot", "markers.csv"])
def test_different_variables_are_doubted(name):
    with pytest.warns(BootstrapWarning, match="look like different variables"):
        read(CASES / name)


def test_padding_is_said(tmp_path):
    (path := tmp_path / "f.csv").write_text("id,0,7,14\na,1,2,4\nb,2,3,7\nc,1,,\n")
    with pytest.warns(BootstrapWarning, match="padded: 'c'.*invents data"):
        read(path, missing="interpolate", layout="rows")


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_an_accountants_negative_numbers_are_named(form, tmp_path):
    row = ",".join(form.format(x) for x in (0.5, 0.7, 0.9))
    (path := tmp_path / "f.csv").write_text(
        f"id,0,5,10\na,1,2,4\nb,2,3,7\nc,{row}\nd,3,1,2\ne,1,5,2\n"
    )
    with pytest.raises(InputError, match=r"line 4.*notation.*as -0\.5"):
        read(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["many_strings.rds", "many_sequences.rds", "dictionary.parquet"])
def test_a_small_file_that_expands_is_refused_within_four_gigabytes(name, tmp_path):
    capped = ["bash", "-c", 'ulimit -v 4000000 && exec "$@"', "-", *COMMAND, "bands", CASES / name]
    done = subprocess.run(capped, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2 and "limit" in done.stderr


@pytest.mark.parametrize(
    "name", ["gaussian", "student_t", "lognormal", "daylight", "stance", "peak", "rain", "weather"]
)
def test_the_checks_are_quiet_on_the_populations(name, tmp_path):
    process = {"data" if name == "weather" else "distribution": name}
    config = {"n": 9, "B1": 19, "B2": 19, "R": 1, "statistic": "mean", "metric": "L2"}
    study = study_of(config | {"process": process})
    for replication, n in enumerate([3, 4, 6, 10, 30] * 6):
        curves = study.draw(n, replication).values
        if name == "weather":  # drawn with replacement, so it has real copies
            curves = np.unique(curves, axis=0)
        names = [f"{chr(97 + i % 26)}{'x' * (i // 26)}y" for i in range(len(curves))]
        pd.DataFrame(curves, pd.Index(names, name="id")).to_csv(tmp_path / "f.csv")
        assert not read_curves(tmp_path / "f.csv", ReadOptions(layout="rows")).warnings


def test_options_without_effect_are_said(tmp_path):
    words = "bands", CASES / "rownames.csv", "--B1=19", "--B2=1", "--csv", tmp_path / "b.csv"
    said = fdboot(*words, "--alpha=0.01", "--gamma=0.2", "--beta=0.5").stderr
    assert "--level 0.99" in said and "--gamma has no" in said and "--beta has no" in said
    used = "--statistic=trimmed_mean_radius", "--alpha=0.7", "--gamma=0.2", "--overwrite"
    assert "no effect" not in fdboot(*words, *used, "--beta=0.5", "--smooth").stderr
