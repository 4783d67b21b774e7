"""A user's function cannot derail a run, and its mistakes are put into plain words."""

import os
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from fdboot_cli import InputError
from fdboot_cli.runtime import interrupts
from fdboot_cli.runtime.interrupts import interrupted_line, noting_signals
from fdboot_cli.simulation.own_code.calling import Code, OwnCodeError, OwnFunction, statistic_for
from fdboot_cli.simulation.own_code.importing import stop_serving

from helpers import COMMAND, fdboot, refusal, started, wait_until

LAB = """\
import functools, os, random, signal, tempfile, time
import numpy as np

def swallows():
    try:
        signal.raise_signal(signal.SIGINT)
    except:
        return 1.0

def converts():
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException:
        raise ValueError("the fit failed")

def ignores():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.raise_signal(signal.SIGINT)

def handles():
    former = signal.signal(signal.SIGINT, lambda number, frame: None)
    signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, former)

def ignores_from_now_on(set_handler=signal.signal):
    set_handler(signal.SIGINT, signal.SIG_IGN)

def fit():
    try:
        time.sleep(0.05)
    except:
        pass

def loops():
    swallows()
    for _ in range(200):
        try:
            fit()
        except:
            continue

def sleeps(curves, data, level, rng):
    try:
        if os.path.exists("run"):
            open("asleep", "w").close()
            time.sleep(60)
        return 0.001
    except:
        return 1.0

def moves(*arguments):
    os.makedirs("scratch", exist_ok=True)
    os.chdir("scratch")
    return 0.5

def moves_and_fails():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
    open(os.path.join(folder, "my results", "fit.csv"))

def frozen(n, rng):
    np.random.seed(1)
    return rng.normal(size=(n, 1)) + np.random.normal(size=(n, 8))

def frozen_in_python(n, rng):
    random.seed(0)
    return rng.normal(size=(n, 8)) + [[random.gauss(0, 1)] for _ in range(n)]

def reseeded(n, rng):
    np.random.seed(rng.integers(2**32))
    return np.random.normal(size=(n, 8))

def fixed_basis(n, rng):
    np.random.seed(1)
    return rng.normal(size=(n, 3)) @ np.random.normal(size=(3, 8))

@functools.cache
def weights(n):
    np.random.seed(1)
    return np.random.random((n, 1))

def cached_weights(n, rng):
    return weights(n) * rng.normal(size=(n, 8))

def fixed_design(n, rng):
    np.random.seed(1)
    return {"age": np.random.random(n)}

def band(curves, level, bandwidth, *, knots=(), t=None):
    knots.append(bandwidth)
    return knots

def anything(x, /, **options):
    return options

def singular():
    np.linalg.inv(np.zeros((2, 2)))
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX")


@pytest.fixture(autouse=True)
def in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lab.py").write_text(LAB)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)
    stop_serving()


def lab(name, **args):
    reference = f"lab:{name}"
    return OwnFunction(Code.find([reference], Path(), {}), reference, args)


def config_with(**keys):
    keys = {"method": "lab:moves", "process": {"points": 8}, "n": 10, "R": 3} | keys
    Path("c.yaml").write_text(repr(keys))
    return "c.yaml"


@pytest.mark.parametrize(
    ("name", "line"), [("swallows", 6), ("converts", 12), ("ignores", 18), ("handles", 22)]
)
def test_an_interrupt_gets_out_and_names_its_line(name, line):
    function = lab(name)
    with pytest.raises(KeyboardInterrupt), noting_signals():
        function()
    assert interrupted_line() == f"lab.py, line {line}"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert lab("anything")(1) == {}


def test_a_handler_that_the_function_replaced_is_put_back():
    lab("ignores_from_now_on")()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_loop_that_swallows_every_interrupt_is_left(monkeypatch):
    monkeypatch.setattr(interrupts, "_CLEANUP_SECONDS", 0.05)
    function = lab("loops")
    tracer = sys.gettrace()
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt), noting_signals():
        function()
    assert time.monotonic() - began < 5
    assert sys.gettrace() is tracer


def test_a_second_signal_does_not_break_off_the_saving():
    with noting_signals():
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
    assert interrupted_line() is None


def test_noting_leaves_other_threads_and_other_handlers_alone():
    def handler_in_force():
        with noting_signals():
            return signal.getsignal(signal.SIGINT)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(handler_in_force).result() is signal.default_int_handler
    signal.signal(signal.SIGINT, print)
    assert handler_in_force() is print


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_command_exits_with_130_and_saves_no_wrong_replication(number):
    config = config_with(method="lab:sleeps")
    with started(*COMMAND, "simulate", config, "--out=run", "--jobs=1") as process:
        wait_until(Path("asleep").exists)
        process.send_signal(number)
        message = process.communicate(timeout=30)[1]
    assert process.returncode == 130, message
    assert not list(Path("run").rglob("*.npz"))


def test_the_run_is_written_where_out_said():
    fdboot("simulate", config_with(), "--out=run", "--jobs=1")
    assert Path("run/coverage.csv").exists()
    assert not list(Path("scratch").iterdir())


def test_an_import_does_not_move_the_working_folder(tmp_path):
    Path("lab.py").write_text(LAB + "moves()\n")
    lab("moves")
    assert Path.cwd() == tmp_path


def test_overlapping_calls_in_threads_end_in_the_first_folder(tmp_path):
    second_has_begun = threading.Event()
    first_has_moved = threading.Event()

    def first():
        os.chdir(tmp_path.parent)
        first_has_moved.set()
        second_has_begun.wait(10)

    def second(first_call):
        second_has_begun.set()
        first_call.result(10)

    code = Code(given={"first": first, "second": second})
    with ThreadPoolExecutor(1) as pool:
        first_call = pool.submit(OwnFunction(code, "first"))
        first_has_moved.wait(10)
        OwnFunction(code, "second")(first_call)
    assert Path.cwd() == tmp_path


@posix_only
def test_a_fault_in_a_removed_folder_is_told_without_its_path(tmp_path):
    with pytest.raises(OwnCodeError) as caught:
        lab("moves_and_fails")()
    assert Path.cwd() == tmp_path
    assert caught.value.what == "FileNotFoundError: [Errno 2] No such file or directory: 'fit.csv'."


def test_an_error_has_fields_that_survive_pickling():
    with pytest.raises(OwnCodeError) as caught:
        lab("singular")()
    assert caught.value.when is None
    error = caught.value.during("in replication 5 at n = 10").during("later")
    assert isinstance(error.__cause__, np.linalg.LinAlgError)
    error = pickle.loads(pickle.dumps(error))
    assert error.what == "LinAlgError: Singular matrix."
    assert error.when == "in replication 5 at n = 10"
    line = len(LAB.splitlines())
    assert str(error).endswith(f"lab.py, line {line}: {error.what} It happened {error.when}.")


def two_curves():
    return 2, np.random.default_rng(0)


@pytest.mark.parametrize("name", ["frozen", "frozen_in_python"])
def test_a_constant_seed_in_a_population_is_refused(name):
    said = refusal("simulate", config_with(process={"function": f"lab:{name}"}), "--out=run")
    assert "Remove the seed" in said


@pytest.mark.parametrize("name", ["reseeded", "fixed_basis", "cached_weights", "fixed_design"])
def test_legitimate_seeds_pass_and_leave_the_global_generator_alone(name):
    state = pickle.dumps(np.random.get_state())  # noqa: NPY002
    lab(name).check_repeatable(two_curves)
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


def test_each_call_gets_its_own_copy_of_args():
    function = lab("band", bandwidth=0.1, knots=[1])
    assert function(None, 0.9) == [1, 0.1]
    function = pickle.loads(pickle.dumps(function))
    assert function(None, 0.9, t=3) == [1, 0.1]
    assert function.args == {"bandwidth": 0.1, "knots": [1]}


def test_only_a_named_parameter_is_accepted():
    assert lab("band").accepts("t")
    assert lab("band").accepts("level")
    assert not any(map(lab("anything").accepts, ["x", "t", "options"]))
    lab("anything", x=1, y=2).check_arguments(1, ["t"])
    lab("band", bandwidth=1).check_arguments(2, ["t"])


@pytest.mark.parametrize(
    ("args", "positional", "said"),
    [
        ({"bandwith": 1}, 2, "Did you mean `bandwidth`"),
        ({"zzz": 1}, 2, "It takes `bandwidth` and `knots`"),
        ({"level": 1, "bandwidth": 1}, 2, "would get `level` twice"),
        ({"t": 1, "bandwidth": 1}, 2, "is given `t` by fdboot"),
        ({}, 2, "needs a value for `bandwidth`. Give it under `args`"),
        ({}, 4, "4 arguments by position, but it takes 3"),
    ],
)
def test_a_call_that_could_not_be_bound_is_refused(args, positional, said):
    with pytest.raises(InputError, match=rf"lab.py, line \d+: lab:band .*{said}"):
        lab("band", **args).check_arguments(positional, ["t"])


def test_a_partial_is_placed_at_its_function():
    code = Code(given={"curves": partial(two_curves)})
    assert OwnFunction(code, "curves").place == (__file__, two_curves.__code__.co_firstlineno)


def test_a_statistic_has_the_name_that_it_is_given():
    code = Code(given={"quantile": np.quantile})
    assert statistic_for("upper", code, {"q": 0.9, "axis": 0}, "quantile").name == "upper"
    with pytest.raises(InputError, match="takes no `args`"):
        statistic_for("mean", code, {"q": 0.9})
