"""Whatever the curves and labels, a file is read right or refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from fdboot_cli import InputError
from fdboot_cli.reading.options import ReadOptions
from fdboot_cli.reading.samples import read_curves

VALUES = {
    "noise": lambda z: z.round(3),
    "from zero": lambda z: (z.cumsum(axis=1) - z[:, :1]).round(3),
    "growth": lambda z: (75 + (5 + z).cumsum(axis=1) + 3 * z[:, :1]).round(1),
    "counts": lambda z: (20 + 6 * z).round().astype(int),
    "scores": lambda z: (2 + z).clip(0, 4).round().astype(int),
    "thousands": lambda z: (3000 + 900 * z).round(2),
}
GRIDS = {
    "count": lambda k: k + 1,
    "unit": lambda k: round(k / 7, 4),
    "years": lambda k: 1990 + k,
    "steps": lambda k: 850 + 2 * k,
    "uneven": lambda k: k * (k + 1) / 4,
    "V": lambda k: f"V{k + 1}",
    "t": lambda k: f"t{k}",
    "dates": lambda k: str(np.datetime64("2020-01-20") + np.timedelta64(k, "D")),
    "clock": lambda k: f"{k // 2:02}:{k % 2 * 30:02}",
}
NAMES = {
    "count": lambda i: i + 1,
    "codes": lambda i: 101 + i,
    "numbered": lambda i: f"S{i + 1:02}",
    "V": lambda i: f"V{i + 1}",
    "words": lambda i: f"{chr(65 + i % 26)}on {chr(97 + i // 26)}",
}


def rows_of(layout, x, grid, names, corner):
    if layout == "long":
        header = ["id", "t", "y"] if corner == "known" else ["wer", "wann", "was"]
        body = [
            [name, t, value]
            for name, curve in zip(names, x, strict=True)
            for t, value in zip(grid, curve, strict=True)
        ]
        return [header, *body] if corner else body
    if corner == "known":
        corner = "id" if layout == "rows" else "time"
    rows = [[corner, *grid], *([name, *curve] for name, curve in zip(names, x, strict=True))]
    return rows if layout == "rows" else list(zip(*rows, strict=True))


def check(path, seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return list(choices)[rng.integers(len(choices))]

    n, points, layout = pick([4, 7, 30]), pick([4, 9, 24]), pick(["rows", "columns", "long"])
    x = VALUES[pick(VALUES)](rng.normal(size=(n, points)))
    grid, names = map(GRIDS[pick(GRIDS)], range(points)), map(NAMES[pick(NAMES)], range(n))
    rows = rows_of(layout, x.tolist(), list(grid), list(names), pick(["known", "", "Zeile"]))
    separator = pick(",;\t")
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    path.write_text(text.replace(".", ",") if separator == ";" else text)
    was_read = []
    for stated in (None, layout):
        try:
            assert_array_equal(read_curves(path, ReadOptions(layout=stated)).values, x, text[:300])
            was_read.append(True)
        except InputError:
            was_read.append(False)
    return was_read


@pytest.mark.slow
def test_no_silent_misread_and_few_questions(tmp_path):
    unaided, aided = np.mean([check(tmp_path / "curves.csv", seed) for seed in range(1000)], axis=0)
    assert unaided > 0.7 and aided > 0.9


@given(
    st.lists(
        st.sampled_from([*',,,;\t "#\n\n\n', "1", "2.5", "3", "id", "t", "NA", "V1", "1:30"]),
        max_size=60,
    )
)
def test_rubbish_is_refused_or_finite(tmp_path_factory, words):
    path = tmp_path_factory.getbasetemp() / "rubbish.csv"
    path.write_text("".join(words))
    for layout in (None, "rows", "columns", "long"):
        try:
            assert np.isfinite(read_curves(path, ReadOptions(layout=layout)).values).all()
        except InputError as error:
            assert "rubbish.csv" in str(error)
