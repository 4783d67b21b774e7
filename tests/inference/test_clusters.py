"""The warning of a column, such as a cage or an item, whose curves are alike."""

import numpy as np
import pandas as pd
import pytest

from fdboot_cli import bands, difference, predict, regress

pytestmark = pytest.mark.filterwarnings("ignore::fdboot_cli.BootstrapWarning")

QUICK = {"B1": 39, "B2": 39}
NOISE = np.random.default_rng(4).normal(size=(400, 12))
MOUSE = np.arange(40)
CAGE = MOUSE // 4
MICE = NOISE[:40] + NOISE[40 + CAGE]
CAGES = pd.DataFrame({"cage": [f"c{k}" for k in CAGE], "diet": np.where(CAGE < 5, "chow", "fat")})
PERSON = np.arange(320) // 16
WORD = np.arange(320) % 16
WORDS = pd.DataFrame({"person": PERSON, "word": WORD, "kind": np.where(WORD < 8, "a", "b")})
TRIALS = NOISE[:320] + NOISE[320 + PERSON] + 0.4 * NOISE[340 + WORD]


def alike(result):
    return [warning for warning in result.warnings if "clearly alike" in warning]


def ask(command, curves, table, effect, **options):
    if command is regress:
        return regress(curves, effect, table, B1=39, **options)
    if command is predict:
        return predict(curves, join=table, **options)
    if command is difference:
        options["group"] = effect
    return command(curves, join=table, **QUICK, **options)


@pytest.mark.parametrize("command", [bands, difference, regress, predict])
def test_cages_are_named_until_they_are_the_subjects(command):
    (warning,) = alike(ask(command, MICE, CAGES, "diet"))
    assert "the same cage" in warning and 'subject="cage"' in warning
    assert not alike(ask(command, MICE, CAGES, "diet", subject="cage"))
    assert not alike(ask(command, NOISE[:40], CAGES, "diet"))


@pytest.mark.parametrize("command", [bands, difference, regress])
def test_items_are_named_though_the_trials_are_averaged(command):
    (warning,) = alike(ask(command, TRIALS, WORDS, "kind", subject="person"))
    assert "the same word" in warning and "half-width" in warning


@pytest.mark.parametrize("command", [difference, regress, predict])
def test_items_that_are_in_both_conditions_do_no_harm(command):
    trials = NOISE[:320] + NOISE[340 + WORD % 8]
    assert not alike(ask(command, trials, WORDS.assign(word=WORD % 8), "kind", subject="person"))


@pytest.mark.parametrize("command", [difference, regress])
def test_cages_harm_a_change_only_if_they_change_alike(command):
    table = pd.concat([CAGES.assign(mouse=MOUSE, visit=x) for x in "ab"], ignore_index=True)
    same = np.r_[MICE, MICE + NOISE[100:140]]
    assert not alike(ask(command, same, table, "visit", subject="mouse"))
    changed = np.r_[MICE, MICE + NOISE[100:140] + NOISE[60 + CAGE]]
    assert alike(ask(command, changed, table, "visit", subject="mouse"))


@pytest.mark.parametrize("command", [bands, difference, regress])
def test_traits_covariates_and_copies_of_a_role_are_not_named(command):
    age = 20 + MOUSE * 7 % 13
    table = pd.DataFrame({"diet": CAGES["diet"], "food": CAGES["diet"] + "!", "age": age})
    table = table.assign(sex=["f", "m"] * 20, tag=[f"m{k}" for k in MOUSE], mass=CAGE + 0.5)
    curves = NOISE[:40] + np.c_[age / 3 + 2 * (MOUSE % 2)]
    assert not alike(ask(command, curves, table, "diet"))


def test_a_batch_does_no_harm_if_it_is_balanced_or_in_the_formula():
    balanced = CAGES.assign(cage=[f"b{k % 5}" for k in MOUSE])
    assert not alike(ask(difference, NOISE[:40] + NOISE[40 + MOUSE % 5], balanced, "diet"))
    assert not alike(ask(regress, MICE, CAGES, "cage"))


def test_clusters_that_cut_across_groups_are_sent_to_a_regression():
    table = CAGES.assign(diet=np.where(MOUSE < 21, "chow", "fat"))
    (warning,) = alike(ask(difference, MICE, table, "diet"))
    assert "fdboot.regress" in warning
    assert not alike(ask(regress, MICE, table, "diet", subject="cage"))


def test_repeated_subjects_keep_their_own_warning():
    result = ask(difference, MICE, CAGES.assign(subject=CAGE), "diet")
    assert any("only 10 subjects" in each for each in result.warnings) and not alike(result)


def test_order_units_panels_holes_and_constant_points_change_nothing():
    expected = alike(ask(difference, MICE, CAGES, "diet"))
    curves = np.r_[1e-9 * MICE, 1e9 * NOISE[100:140]]
    curves[:, 0] = 7
    curves[::7, 5:8] = np.nan
    table = pd.concat([CAGES.assign(mouse=MOUSE, organ=x) for x in "ab"], ignore_index=True)
    order = np.random.default_rng(0).permutation(80)
    shuffled = table.iloc[order].reset_index(drop=True)
    options = {"panel": "organ", "subject": "mouse", "missing": "keep"}
    (warning,) = alike(ask(difference, curves[order], shuffled, "diet", **options))
    assert [warning.replace("subjects", "curves")] == expected


@pytest.mark.parametrize(
    ("command", "remedy"),
    [(difference, {"subject": "cage", "paired": False}), (regress, {"subject": "diet,cage"})],
)
def test_cages_are_named_though_each_diet_numbers_its_own(command, remedy):
    table = CAGES.assign(cage=CAGE % 5 + 1)
    (warning,) = alike(ask(command, MICE, table, "diet"))
    assert f'subject="{remedy["subject"]}"' in warning
    as_advised = ask(command, MICE, table, "diet", **remedy)
    assert as_advised.upper == pytest.approx(
        ask(command, MICE, CAGES, "diet", subject="cage").upper
    )
    assert not alike(ask(command, NOISE[100:140] + NOISE[40 + CAGE % 5], table, "diet"))
