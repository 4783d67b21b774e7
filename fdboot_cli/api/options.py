"""The options of each question, and how a message spells them in Python."""

import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fdboot_cli import values
from fdboot_cli.inference.options import MODEL, SETTINGS, SIZES
from fdboot_cli.options import FLAGS, OPPOSITES, Option, Options, texts
from fdboot_cli.plots.look import LOOK
from fdboot_cli.reading.options import READING

_OUTPUT, _COMPARE, _JUDGE = "Output", "What to compare", "What to judge"


def _path(given: Any) -> Path:
    return Path(str(given)).expanduser()


def _without(options: Options, *keys: str) -> dict[str, Option]:
    return {key: option for key, option in options.items() if key not in keys}


_SHARED = {
    "out": Option(_OUTPUT, "FILE", "The figure: .png, .pdf or .svg.", _path),
    "csv": Option(_OUTPUT, "FILE", "The bands as numbers.", _path),
    "curves_file": Option(
        _OUTPUT,
        "FILE",
        "The curves as they were read and prepared: a figure, or a .csv table.",
        _path,
    ),
    "summary": Option(_OUTPUT, "FILE", "A CSV file with a row for each stretch found.", _path),
    "verbose": Option(
        _OUTPUT, None, "Tell cut-offs and calibrated levels too.", values.flag, False
    ),
    "jobs": Option(
        _OUTPUT,
        "N",
        "Cores to use.  [default: all that this process may use; in Python, 1]",
        values.whole(1, 1_000_000),
    ),
    "quiet": Option(_OUTPUT, None, "Show no progress; warnings still appear.", values.flag, False),
    "overwrite": Option(
        _OUTPUT, None, "Keep no copy of an output file that is replaced.", values.flag, False
    ),
    **LOOK,
    **READING,
}
BANDS = {
    "versus": Option(
        _COMPARE, "X|FILE", "A number, or one curve: where does the mean differ?", values.as_given
    ),
    **_SHARED,
    **SETTINGS,
}
DIFFERENCE = {
    "groups": Option(_COMPARE, "A,B,...", "Only these groups, in this order."),
    "control": Option(_COMPARE, "GROUP", "Compare each with this.  [default: all pairs]", str),
    "paired": Option(
        _COMPARE,
        None,
        "Pair the curves by name, or else by order.  [default: paired if --subject is in all]",
        values.flag,
    ),
    **_without(_SHARED, "separate"),
    **SETTINGS,
}
REGRESS = {
    **MODEL,
    "level": SETTINGS["level"]._replace(heading=MODEL["formula"].heading),
    **_without(_SHARED, "separate"),
    "B1": SETTINGS["B1"]._replace(help=f"Resamples of the curves.  [default: {SIZES[0]}]"),
    "B2": SETTINGS["B2"]._replace(help="Calibrate with a second level.  [default: none]"),
    "resampling": SETTINGS["resampling"]._replace(
        help="iid; or blocks, for a series of dependent curves, which auto takes for the cycles of "
        "one recording."
    ),
    "block": SETTINGS["block"]._replace(help="Curves in a block.  [default: a tenth of them]"),
    "seed": SETTINGS["seed"],
}
PREDICT = {
    "new": Option(
        _JUDGE,
        "FILE",
        "Curves to hold against the band, read with the same options. Repeatable.",
        values.as_given,
        (),
    ),
    "new_where": Option(
        _JUDGE,
        "COLUMN=VALUE",
        "For the new curves, in place of --where; `all` keeps every one. Repeatable.",
        texts,
        (),
    ),
    "level": SETTINGS["level"]._replace(heading=_JUDGE),
    **_without(_SHARED, "separate", "verbose", "jobs"),
}

_EVERY: Mapping[str, Option] = PREDICT | REGRESS | DIFFERENCE | BANDS
_KEYS = {FLAGS.get(key, key).replace("_", "-"): key for key in _EVERY}
_SWITCHES = {flag: f"{key}=True" for flag, key in _KEYS.items() if not _EVERY[key].metavar}
_SWITCHES |= {OPPOSITES.get(flag, f"no-{flag}"): f"{_KEYS[flag]}=False" for flag in _SWITCHES}
# Words that follow a flag in our sentences, and are no value of it. A test looks for others.
_PROSE = (
    "and|any|applies|are|do|does|for|gives|has|in|instead|is|leaves?|lists|make|needs|of|one|or"
    "|also|each|failed|gave|it|keeps|must|names|take|that|to|was|which"
)
_VALUE = rf"""(?:'[^']*'|"[^"]*")+|(?!(?:{_PROSE})[ ,.;]|--|\()\S*[^\s.,;)]"""
_FLAG = rf"(?<![\w'/-])--([\w-]+)(?: ({_VALUE}))?"


def as_keywords(text: str) -> str:
    """A message for the command line, as one for Python.

    >>> as_keywords("Give --na -99 --na 0 --missing drop, or --no-header; --subject is needed.")
    'Give na=[-99, 0], missing="drop", or header=False; subject= is needed.'
    """
    text = re.sub(r"`fdboot (bands|difference|regress|predict)`", r"`fdboot.\1`", text)
    return re.sub(rf"{_FLAG}(?: {_FLAG})*", _keywords, text)


def _keywords(run: re.Match[str]) -> str:
    found: dict[str, list[str]] = {}
    for flag, value in re.findall(_FLAG, run[0]):
        if flag in _SWITCHES:
            found[f"{_SWITCHES[flag]} {value}".strip()] = []
        elif flag not in _KEYS:
            return run[0]
        else:
            found.setdefault(f"{_KEYS[flag]}=", []).extend([_literal(value)] if value else [])
    listed = {key: ", ".join(own) for key, own in found.items()}
    return ", ".join(key + (f"[{x}]" if len(found[key]) > 1 else x) for key, x in listed.items())


def _literal(typed: str) -> str:
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", typed):
        return typed
    text = shlex.split(typed)[0] if typed[0] in "'\"" and typed[-1] in "'\"" else typed
    return repr(text) if re.search(r'["\\]', text) else f'"{text}"'
