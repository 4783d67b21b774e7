"""All four questions: the command and Python agree, and only the curves decide the answer."""

import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fdboot_cli
from fdboot_cli.api.options import as_keywords

from helpers import fdboot

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

SIZES = {"B1": 59, "B2": 39}
QUESTIONS = {
    "bands": {"group": "arm", **SIZES},
    "difference": {"group": "arm", **SIZES},
    "regress": {"formula": "arm + age", "B1": 59},
    "predict": {"level": 0.8},
}
LONG = {"id": "id,trial", "time": "t", "value": "knee,flat", "subject": "id", "missing": "drop"}


@st.composite
def studies(draw):
    """A long table, in which `flat` is constant, with unequal trials and perhaps a hole."""
    rng, subjects = (
        np.random.default_rng(draw(st.integers(0, 2**32))),
        draw(st.sampled_from([9, 24])),
    )
    rows = [
        (f"s{i}", trial, "ab"[i % 2], 20.0 + i * i % 7, t, rng.normal() + t * (i % 2), 0.1)
        for i in range(subjects)
        for trial in range(rng.integers(1, 4))
        for t in (0.0, 0.5, 2.0)
    ]
    table = pd.DataFrame(rows, columns=["id", "trial", "arm", "age", "t", "knee", "flat"])
    if draw(st.booleans()):
        table.loc[len(table) - 2, "knee"] = np.nan
    return table


def numbers(result):
    return np.array([result.estimate, result.lower, result.upper])


@pytest.mark.parametrize("question", QUESTIONS)
@settings(max_examples=8)
@given(studies())
def test_one_path(question, tmp_path_factory, table):
    folder, options = tmp_path_factory.mktemp("study"), LONG | QUESTIONS[question]
    ask = getattr(fdboot_cli, question)
    table.to_csv(path := folder / "study.csv", index=False)
    words = [f"--{key}={value}" for key, value in options.items()]
    command = fdboot(question, path, *words, "--csv", folder / "out.csv")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ask(path, **options)

    written = pd.read_csv(folder / "out.csv")
    pd.testing.assert_frame_equal(written, result.to_frame(), rtol=1e-12)
    printed = [line.strip() for line in as_keywords(command.stdout).splitlines()]
    told = [line for line in printed if not re.match(r".*: \d+ curves of|Grid|Groups|Panels", line)]
    assert set(result.notes) <= set(told)
    assert sorted(filter(None, told)) == sorted(
        filter(None, map(str.strip, repr(result).split("\n")))
    )
    warned = re.findall(rf"Warning: (?:{re.escape(str(path))}: )?(.*)", as_keywords(command.stderr))
    assert warned == result.warnings == [str(each.message) for each in caught]

    for frame in (table, pl.DataFrame(table.to_dict("list"))):
        same = ask(frame, **options)
        assert_array_equal(numbers(same), numbers(result))
        assert (same.notes, same.warnings, same.labels) == (
            result.notes,
            result.warnings,
            result.labels,
        )

    renamed = table.assign(
        id="p" + table.id, arm=table.arm + "2", t=60 * table.t, knee=1024 * table.knee
    )
    units = np.array([1024 if "knee" in label else 1 for label in result.labels])[:, None]
    assert_allclose(numbers(ask(renamed, **options)), numbers(result) * units, rtol=1e-6)

    flat = np.array(["flat" in label for label in result.labels])
    assert_array_equal(numbers(result)[:, flat], 0 if hasattr(result, "p_values") else 0.1)
    if hasattr(result, "p_values"):
        assert set(result.p_values.p_value[flat]) == {1} and "flat" not in set(
            result.summary().panel
        )

    data = fdboot_cli.read(path, **LONG, **{"group": "arm"} if "group" in options else {})
    rest = {key: x for key, x in QUESTIONS[question].items() if key != "group"}
    rest |= {"data": data.attributes} if question == "regress" else {}
    back = ask(fdboot_cli.read(data.to_frame(), missing="drop"), **rest)
    assert_allclose(numbers(back), numbers(ask(data, **rest)))
