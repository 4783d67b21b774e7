"""What changes the version of a user's function, and what leaves it alone."""

import hashlib
import importlib
import os
import pickle
import random
import statistics
import subprocess
import sys
from functools import partial, update_wrapper
from pathlib import Path

import numpy as np
import pytest

from fdboot_cli import InputError
from fdboot_cli.simulation.own_code.calling import Code, OwnCodeError, label_of
from fdboot_cli.simulation.own_code.importing import stop_serving
from fdboot_cli.simulation.own_code.syntax import hash_of_source

from helpers import ROOT

LAB = '''\
"""A study."""
import numpy as np
from knobs import SPREAD

WIDTH = 2
UNUSED = 7
TABLE = {"a": 1}

class Kernel:
    def weight(self):
        return 3

def smooth(x, h=0.5):
    return x * h * Kernel().weight()

def first(x):
    """The first method."""
    second = WIDTH * TABLE["a"]  # a local of the other method's name
    return np.sum(smooth(x)) * SPREAD * second

def second(x):
    return x + 11
'''
DRAW = "def draw():\n    return SPREAD\n"


@pytest.fixture(autouse=True)
def in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [path for path in sys.path if path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write({"knobs.py": "SPREAD = 1\n"})
    yield
    stop_serving()
    for name in list(sys.modules):
        if name.partition(".")[0] in ("kit", "knobs", "lab"):
            del sys.modules[name]


def write(texts):
    for name, text in texts.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text.encode())


def find(reference, folder="."):
    return Code.find([reference], Path(folder), {})


def version_of(text):
    write({"lab.py": text})
    return find("lab:first").version("lab:first")


def version_given(function):
    return Code.find(["f"], Path(), {"f": function}).version("f")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x + 11", "x + 12"),
        ("UNUSED = 7", "UNUSED = np.linspace(0, WIDTH, 5)"),
        ("The first method.", "Reworded."),
        ('"""A study."""', "# no docstring"),
        ("\n", "\r\n"),
        ("WIDTH = 2", "\n\nWIDTH = (\n    2\n)"),
        ("import numpy as np", "import os, numpy as np\nfrom functools import cache"),
        ("def second", "import functools\n@functools.cache\ndef second"),
        ("x + 11", "np.append(smooth(x), TABLE['a'] + np.random.normal())"),
        ("x + 11", "x\n\nif __name__ == '__main__':\n    print(second(1))"),
        ("def second", "import rival\ndef second"),
    ],
)
def test_an_edit_that_cannot_change_the_results_keeps_the_version(old, new):
    write({"rival.py": "from knobs import SPREAD\ndef fit():\n    return SPREAD\n"})
    assert old in LAB
    assert version_of(LAB.replace(old, new)) == version_of(LAB)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("np.sum", "np.mean"),
        ("WIDTH = 2", "WIDTH = 2.0"),
        ("h=0.5", "h=0.6"),
        ("return 3", "return 4"),
        ("import numpy as np", "import numpy.ma as np"),
        ("UNUSED = 7", "WIDTH = 5"),
        ("UNUSED = 7", "print()"),
    ],
)
def test_an_edit_of_what_it_reaches_changes_the_version(old, new):
    assert version_of(LAB.replace(old, new)) != version_of(LAB)


@pytest.mark.parametrize(
    "addition",
    [
        "TABLE['a'] = 100",
        "ALIAS = TABLE\nALIAS['a'] = 100",
        "_ = TABLE.update(a=100)",
        "def setup():\n    dict.update(TABLE, a=100)\nDONE = setup()",
        "def register(f):\n    dict.update(TABLE, a=f())\n@register\ndef other():\n    return 100",
        "def other():\n    global WIDTH\n    WIDTH = 100",
        "def other():\n    TABLE['a'] = 100",
        "def other():\n    globals()['WIDTH'] = 100",
        "def smooth(x):\n    return eval('other()')\ndef other():\n    return 100",
        "import sys\nOTHER = 100\ndef smooth(x):\n    return sys.modules[__name__].OTHER",
        "import lab\nOTHER = 100\ndef smooth(x):\n    return lab.OTHER",
        "from math import *\nOTHER = 100",
        "OTHER = 100\ndef smooth(x):\n    return [OTHER for OTHER in [OTHER]]",
        "OTHER = 100\ndef smooth(x, OTHER=OTHER):\n    return OTHER",
        "def basis(x):\n    return 100\ndef smooth(x):\n    return x.fit('y ~ basis(t)')",
        "RNG = np.random.default_rng(1)\nOTHER = RNG.random(100)\nWIDTH = RNG.random()",
        "import random\nOTHER = random.Random(100)\nSKIPPED = random.sample(range(999), 100)",
        "class Other:\n    Kernel.weight = lambda self: 100",
    ],
)
def test_code_that_could_reach_it_indirectly_counts(addition):
    assert version_of(LAB + addition) != version_of(LAB + addition.replace("100", "200"))


def test_a_module_that_is_imported_only_for_its_effect_counts():
    versions = set()
    for spread in (2, 3):
        write({"patch.py": f"import knobs\nknobs.SPREAD = {spread}\n"})
        versions.add(version_of("import patch\n" + LAB))
    assert len(versions) == 2


@pytest.mark.parametrize("seed", range(5))
def test_the_version_changes_exactly_when_the_result_does(seed):
    """Each function adds its constant to the results of some earlier ones."""
    rng = random.Random(seed)
    callees = [rng.sample(range(number), min(number, rng.randrange(3))) for number in range(8)]

    def outcome(edited):
        lines = []
        for number, called in enumerate(callees):
            terms = [f"C{number}", *(f"f{callee}()" for callee in called)]
            lines.append(f"C{number} = {2 if number == edited else 1}")
            lines.append(f"def f{number}():\n    return {' + '.join(terms)}")
        write({"lab.py": "\n".join(lines)})
        code = find("lab:f7")
        return code.version("lab:f7"), code.function("lab:f7")()

    version, result = outcome(None)
    for edited in range(8):
        new_version, new_result = outcome(edited)
        assert (new_version == version) == (new_result == result)


def test_the_hash_of_a_syntax_tree_is_the_same_on_every_python():
    text = LAB + (
        "class A(B, x=1):\n"
        "    async def f(self, a, /, *b, c=None, d, **e) -> 'é':\n"
        "        return f'{a!r:>{c}}x' 'y' f'{d=}{a:{c}.{d}f}', u'', b'1', {**e}, ..., 1e3j\n"
    )
    assert hash_of_source(text)[:16] == "ad7cdf2dbdd67bf0"


LAYOUTS = {
    "beside": ("knobs.py", "from knobs import SPREAD\n" + DRAW),
    "plain folder": ("parts/knobs.py", "from parts.knobs import SPREAD\n" + DRAW),
    "nested folders": ("parts/deep/knobs.py", "from parts.deep.knobs import SPREAD\n" + DRAW),
    "sys.path": (
        "lib/dials.py",
        "import sys\nsys.path.insert(0, 'lib')\nfrom dials import SPREAD\n" + DRAW,
    ),
    "PYTHONPATH": ("site/dials.py", "from dials import SPREAD\n" + DRAW),
    "in the body": ("site/dials.py", "def draw():\n    import dials\n    return dials.SPREAD\n"),
    "sys.path in the body": (
        "lib/dials.py",
        "import sys\ndef draw():\n    sys.path.append('lib')\n"
        "    import dials\n    return dials.SPREAD\n",
    ),
    "computed name": (
        "knobs.py",
        "import importlib\ndef draw():\n    return importlib.import_module('kno' + 'bs').SPREAD\n",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_edited_helper_changes_the_version_and_the_code_that_runs(layout):
    helper, lab = LAYOUTS[layout]
    sys.path.append(os.path.abspath("site"))
    codes = []
    for text in ("SPREAD = 1", "SPREAD = 1  # remark", "SPREAD = 9"):
        write({"lab.py": lab, helper: text})
        codes.append(pickle.loads(pickle.dumps(find("lab:draw"))))
    versions = [code.version("lab:draw") for code in codes]
    assert versions[0] == versions[1] != versions[2]
    Path(helper).unlink()
    assert [code.function("lab:draw")() for code in codes] == [1, 1, 9]


def test_a_package_on_the_path_is_watched_and_its_loaded_copy_is_given_back():
    write({"site/kit/__init__.py": "from .knobs import SPREAD\n" + DRAW})
    write({"site/kit/knobs.py": "SPREAD = 1"})
    sys.path.append(os.path.abspath("site"))
    loaded = importlib.import_module("kit")
    before = find("kit:draw").version("kit:draw")
    write({"site/kit/knobs.py": "SPREAD = 10"})
    code = find("kit:draw")
    assert code.version("kit:draw") != before
    assert code.function("kit:draw")() == 10
    stop_serving()
    assert sys.modules["kit"] is loaded


def test_an_installed_package_is_hashed_whole_and_must_be_the_same_in_a_worker():
    write({"site-packages/kit/__init__.py": DRAW, "site-packages/kit/knobs.py": "SPREAD = 1"})
    sys.path.append(os.path.abspath("site-packages"))
    code = find("kit:draw")
    assert not code.files
    write({"site-packages/kit/knobs.py": "SPREAD = 10"})
    with pytest.raises(InputError, match="start Python again"):
        find("kit:draw")
    del sys.modules["kit"]
    with pytest.raises(OwnCodeError, match="differs from the one"):
        code.function("kit:draw")
    assert find("kit:draw").version("kit:draw") != code.version("kit:draw")


def test_a_data_folder_with_a_librarys_name_does_not_hide_the_library():
    write({"yaml/notes.txt": "", "lab.py": "import yaml\ndraw = yaml.safe_load\n"})
    assert list(find("lab:draw").files) == ["lab"]


def test_the_folders_location_has_no_part_in_the_version():
    write({"elsewhere/lab.py": LAB, "elsewhere/knobs.py": "SPREAD = 1\n"})
    assert find("lab:first", "elsewhere").version("lab:first") == version_of(LAB)


def test_the_released_hash_covers_the_references_that_are_asked_for():
    def released(texts):
        return hashlib.sha256(repr(sorted(texts.items())).encode()).hexdigest()

    write({"lab.py": LAB, "rival.py": DRAW, "parts/knobs.py": "SPREAD = 1"})
    write({"plain.py": "from parts.knobs import SPREAD\n" + DRAW})
    references = ["lab:first", "rival:draw", "plain:draw", "statistics:mean", "given"]
    code = Code.find(references, Path(), {"given": len})
    texts = {"lab": LAB, "knobs": "SPREAD = 1\n"}
    assert code.released_sha256(["lab:first", "given"]) == released(texts)
    installed = hashlib.sha256(Path(statistics.__file__).read_text("utf-8").encode()).hexdigest()
    texts = {"rival": DRAW, "statistics": installed}
    assert code.released_sha256(["rival:draw", "statistics:mean"]) == released(texts)
    assert code.released_sha256(["given"]) is None
    assert code.released_sha256(["lab:first", "plain:draw"]) is None


NOTEBOOK = """\
import dataclasses, enum, functools, logging, re
import numpy as np
import pandas as pd
from scipy import stats

GRID = np.linspace(0, 1, 5)
WORDS = {"a", "b", "c"}
FRAME = pd.DataFrame({"x": [1.5, 2], "arm": ["p", "q"]})
NOISE = stats.t(4)
OTHERS = logging.getLogger("study"), re.compile("a+"), np.random.default_rng(8), np.sin
UNUSED = 7

class Side(enum.Enum):
    LEFT = "left"

@functools.lru_cache
def helper(x):
    return helper(x - 1) if x in {"u", "v", "w"} else 21

@dataclasses.dataclass
class Band:
    h: float
    side: Side = Side.LEFT

    @property
    def width(self):
        return self.h * 31

    def __call__(self, x):
        return self.width * x

def make(scale):
    def method(x, power=41, *, h):
        # a remark
        import knobs
        return [scale * helper(t) for t in GRID], WORDS, FRAME, NOISE, OTHERS, Band(0.51)(x)
    return method

function = functools.partial(make(61), h=71)
"""


def version_in_notebook(text):
    sys.path.append(os.getcwd())
    namespace = {"__name__": "__main__"}
    exec(text, namespace)
    return version_given(namespace["function"])


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        *((number, "99", True) for number in ("21", "31", "41", "61", "71")),
        ("0, 1, 5", "0, 2, 5", True),
        ('"c"', '"d"', True),
        ('"q"', '"r"', True),
        ("t(4)", "t(5)", True),
        ("scale * helper", "scale + helper", True),
        ("UNUSED = 7", "UNUSED = 8", False),
        ("# a remark", '"""A docstring."""\n\n', False),
    ],
)
def test_a_callable_is_hashed_with_the_values_that_it_reaches(old, new, changes):
    edited = NOTEBOOK.replace(old, new)
    assert (version_in_notebook(edited) != version_in_notebook(NOTEBOOK)) == changes


def test_a_callable_depends_on_the_modules_that_it_imports_in_its_body():
    before = version_in_notebook(NOTEBOOK)
    write({"knobs.py": "SPREAD = 2\n"})
    assert version_in_notebook(NOTEBOOK) != before


def test_a_callable_from_a_file_changes_with_the_file_that_workers_would_import():
    write({"lab.py": LAB})
    sys.path.append(os.getcwd())
    first = importlib.import_module("lab").first
    before = version_given(first)
    write({"lab.py": LAB.replace("x + 11", "x + 12")})
    assert version_given(first) == before
    write({"lab.py": LAB.replace("return 3", "return 4")})
    assert version_given(first) != before


def test_a_partial_that_is_dressed_as_its_function_keeps_its_arguments():
    low, high = (update_wrapper(partial(np.quantile, q=q), np.quantile) for q in (0.1, 0.9))
    assert version_given(partial(map, low)) != version_given(partial(map, high))


def test_a_value_that_cannot_be_looked_into_counts_as_changed():
    numbers = (number for number in range(3))
    function = partial(next, numbers)
    assert version_given(function) != version_given(function)


@pytest.mark.slow
def test_a_callable_has_the_same_version_in_two_processes():
    script = NOTEBOOK + (
        "from fdboot_cli.simulation.own_code.objects import version_of_callable\n"
        "print(version_of_callable(function))\n"
    )
    printed = set()
    for seed in ("1", "2"):
        environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": str(ROOT)}
        printed.add(subprocess.check_output([sys.executable, "-c", script], env=environment))
    assert len(printed) == 1


def test_labels_tell_partials_apart_and_leave_out_main():
    namespace = {"__name__": "__main__"}
    exec("def band(x, h): ...\nclass Fit:\n    def __call__(self): ...\nf = lambda: 0", namespace)
    assert label_of(statistics.mean) == "statistics:mean"
    assert label_of(partial(namespace["band"], h=0.1)) == "band(h=0.1)"
    assert label_of(partial(namespace["band"], np.ones(3), h=np.mean)) == "band(ndarray, h=mean)"
    assert label_of(namespace["Fit"]()) == "Fit"
    assert label_of(namespace["f"]) == "lambda"
