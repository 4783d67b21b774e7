"""A generated study, however it is laid out and named, is read right or gets ways that work."""

import numpy as np
import pandas as pd
import pytest

from fdboot_cli.cli import main
from fdboot_cli.errors import InputError
from fdboot_cli.options import read_all
from fdboot_cli.reading.options import READING, ReadOptions
from fdboot_cli.reading.samples import read_curves

from helpers import ways_in

PLAIN = {
    "who": "subject",
    "trial": "trial",
    "when": "time",
    "what": "angle",
    "arm": "group",
    "trait": "mass",
}
NAMINGS = [
    PLAIN,
    {
        "who": "wer",
        "trial": "lauf",
        "when": "wann",
        "what": "was",
        "arm": "gruppe",
        "trait": "masse",
    },
    {"who": "甲", "trial": "乙", "when": "丙", "what": "丁", "arm": "戊", "trait": "己"},
    {
        "who": "wer",
        "trial": "day",
        "when": "measurement.no",
        "what": "f2",
        "arm": "site",
        "trait": "age",
    },
    {
        "who": "code",
        "trial": "lauf",
        "when": "sample",
        "what": "unit",
        "arm": "dose",
        "trait": "time",
    },
    {
        "who": "subject",
        "trial": "lauf",
        "when": "bins",
        "what": "depth",
        "arm": "week",
        "trait": "age",
    },
]


def study(rng):
    """A long table, and its curves."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    n, trials, points = pick(4, 6, 10), pick(1, 1, 3), pick(4, 9, 20)
    grid = pick(np.arange(points), 50 * np.arange(points), (np.arange(points) ** 1.5).round(2))
    curves = (20 + rng.normal(size=(n * trials, points)) + np.sin(np.arange(points))).round(3)
    who = np.repeat(np.arange(n), trials * points)
    table = pd.DataFrame(
        {
            "who": [f"P{k + 1}x" if n > 4 else ["Ann", "Bo", "Cy", "Di"][k] for k in who],
            "arm": np.where(who % 2, "a", "b"),
            "trial": np.tile(np.repeat(np.arange(trials) + 1, points), n),
            "trait": rng.permutation(np.arange(20, 60))[who] + pick(0, 0.5),
            "when": np.tile(grid, n * trials),
            "what": curves.ravel(),
        }
    )
    idle = [name for name in ("arm", "trait") if rng.random() < 0.5] + ["trial"] * (trials == 1)
    table = table.drop(columns=idle)
    layout = pick("long", "long", "by time", "shuffled", "rows", "columns", "pairs", "lists")
    keys = [name for name in table if name not in ("when", "what")]
    if layout == "by time":
        table = table.sort_values("when", kind="stable")
    elif layout == "shuffled":
        table = table.iloc[rng.permutation(len(table)), rng.permutation(table.shape[1])]
    elif layout == "rows":
        table = table.pivot(index=keys, columns="when", values="what").reset_index()
    elif layout == "lists":
        table = table.groupby(keys).what.agg(lambda x: x.tolist()).reset_index()
    elif layout == "columns":
        # Under a name such as `sample`, this would be the same file as one with curves in rows.
        table = pd.DataFrame(
            {pick("time", "wann", ""): grid, **{f"c{k}": x for k, x in enumerate(curves)}}
        )
    elif layout == "pairs":
        pairs = [{f"x{k}": grid, f"y{k}": x} for k, x in enumerate(curves)]
        table = pd.DataFrame({name: x for pair in pairs for name, x in pair.items()})
    return table.rename(columns=pick(*NAMINGS)), curves


def read_with(path, words):
    command = main.commands["bands"].make_context("bands", [str(path), *words])
    return read_curves(path, ReadOptions(**read_all(READING, command.params))).values


def are_same(found, curves):
    return found.shape == curves.shape and np.allclose(
        np.unique(found, axis=0), np.unique(curves, axis=0)
    )


@pytest.mark.parametrize("batch", range(4))
def test_the_right_curves_or_ways_that_all_run_and_of_which_one_is_right(batch, tmp_path):
    path, at_once = tmp_path / "study.csv", 0
    for seed in range(100 * batch, 100 * batch + 60):
        table, curves = study(np.random.default_rng(seed))
        table.to_csv(path, index=False)
        try:
            found, said = [read_with(path, [])], ""
            at_once += 1
        except InputError as error:
            found, said = [read_with(path, words) for words in ways_in(str(error))], str(error)
        assert any(are_same(each, curves) for each in found), (seed, table.head(), said)
        assert len(said.splitlines()) <= 12
    assert at_once > 20
