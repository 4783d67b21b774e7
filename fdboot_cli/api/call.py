"""What every call does around its question: options, reading, answering and writing."""

import contextlib
import inspect
import os
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from fdboot_cli.api.options import as_keywords
from fdboot_cli.api.outputs import check_outputs, write_figure, write_output
from fdboot_cli.curves.sample import Curves
from fdboot_cli.errors import BootstrapWarning, InputError, KeyProblem, RunError, choose, listing
from fdboot_cli.inference.answer import Question, answer
from fdboot_cli.inference.result import Result
from fdboot_cli.options import OTHER_SPELLINGS, Options, is_given, read_all
from fdboot_cli.plots.look import LOOK, Look
from fdboot_cli.reading.beside import ROLES
from fdboot_cli.reading.from_files import paths_in
from fdboot_cli.reading.options import READING, ReadOptions
from fdboot_cli.reading.samples import read_curves, title_of
from fdboot_cli.reports import tables
from fdboot_cli.runtime.hushing import libraries_hushed
from fdboot_cli.runtime.workers import no_meter

Function = TypeVar("Function", bound=Callable[..., Any])
_NO_OPTIONS = ("covariates", "quantities", "any_layout", "keeps_trials")  # of `ReadOptions`


class UnknownKeyword(InputError, TypeError):
    pass


class Listener:
    """Hears what a call has to say on its way. This one is Python's; the command brings its own."""

    meter = staticmethod(no_meter)

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def has_read(self, title: str, curves: Curves) -> None:
        self.warn(curves.warnings)

    def has_drawn_curves(self) -> None:
        pass

    def warn(self, messages: Sequence[str]) -> None:
        self.warnings += messages


class Call:
    """`given` has the options as they were typed, and `chosen` their values."""

    def __init__(self, declared: Options, given: Mapping[str, Any], listener: Listener) -> None:
        self.given, self.listener = dict[str, Any](), listener
        for typed, value in given.items():
            try:
                self.given[choose(OTHER_SPELLINGS.get(typed, typed), declared, "keyword")] = value
            except InputError as error:
                raise UnknownKeyword(str(error).partition(" Choose from")[0]) from None
        self.chosen = read_all({k: x for k, x in declared.items() if k not in READING}, self.given)
        self.look = Look(**{key: self.chosen[key] for key in LOOK if key in self.chosen})
        self.said: list[str] = []  # the warnings about all that was read

    def check_outputs(self, *inputs: Any) -> None:
        out, csv, summary, curves = map(self.chosen.get, ("out", "csv", "summary", "curves_file"))
        beside = self.given.get("join"), self.given.get("cut")
        paths = [path for each in (*inputs, *beside) for path in paths_in(each)]
        figure, table = (None, curves) if _is_table(curves) else (curves, None)
        check_outputs([out, figure], [csv, summary, table], paths)

    def read(self, given: Any, fewest: int = 2, title: str = "", **changes: Any) -> Curves:
        """`changes` replace reading options. A `title` tells its warnings from another sample's."""
        own = {key: x for key, x in (self.given | changes).items() if is_given(x)}
        levels = list(getattr(getattr(given, "index", None), "names", [""]))
        if levels[-1] == "name":  # as `Data.to_frame` writes it; panels must never be pooled
            implied = ROLES if own.get("any_layout") else ["panel"]
            own = {key: key for key in implied if key in levels} | own
        objects = [*ROLES, "join", "data", *["grid"] * (not paths_in(given))]
        extras = {key: own.pop(key) for key in objects if key in own and not _is_word(own[key])}
        hidden = {key: own[key] for key in _NO_OPTIONS if key in own}
        options = ReadOptions(**read_all(READING, own), **hidden, is_part=bool(title))
        before = getattr(given, "_curves", given)  # of `Data`
        curves = read_curves(before, options, extras, self.listener.meter, fewest)
        curves = replace(curves, notes=[*dict.fromkeys(curves.notes)])
        if isinstance(before, Curves):
            self.listener.warn([each for each in curves.warnings if each not in before.warnings])
        else:
            self.listener.has_read(title_of(given), curves)
        self.said += [f"{title}: {each}" if title else each for each in curves.warnings]
        return self.look.labelled(curves)

    def warn(self, *messages: str) -> None:
        """Of something that shows only once several samples have been read."""
        self.said += messages
        self.listener.warn(messages)

    def show(self, curves: Curves, *inputs: Any) -> None:
        if _is_table(path := self.chosen["curves_file"]):
            write_output(path, tables.as_csv(tables.curves_table(curves)), self.chosen["overwrite"])
        elif path:
            from fdboot_cli.plots.curves import draw_curves

            names = listing((path.name for each in inputs for path in paths_in(each)), 2)
            pages = draw_curves(curves, f"{names or 'The curves'}, as read", self.look)
            write_figure(path, pages, self.look.dpi, self.chosen["overwrite"])
        if path:
            self.listener.has_drawn_curves()

    def answer(self, question: Question) -> Result:
        jobs = self.chosen.get("jobs") if "jobs" in self.given else 1  # None asks for all cores
        with self.listener.meter(1, "") as progress:
            return answer(question, jobs, progress)

    def write(self, result: Result) -> None:
        chosen = self.chosen
        for key, table in (("csv", tables.band_table), ("summary", tables.summary_table)):
            if path := chosen.get(key):
                write_output(path, tables.as_csv(table(result)), chosen["overwrite"])
        if chosen["out"]:
            from fdboot_cli.plots.result import draw_pages

            pages = draw_pages(result, self.look)
            write_figure(chosen["out"], pages, self.look.dpi, chosen["overwrite"])
        self.listener.warn(result.words.warnings)


def _is_table(path: Path | None) -> bool:
    return bool(path and path.suffix.lower() == ".csv")


def _is_word(given: Any) -> bool:
    """Whether it could have been typed after a flag."""
    return isinstance(given, str | int | os.PathLike)


@contextlib.contextmanager
def calling(declared: Options, given: Mapping[str, Any]) -> Iterator[Call]:
    """Unless a command listens, errors and warnings come out with keywords in place of flags."""
    if listener := (given := dict(given)).pop("listener", None):
        yield Call(declared, given, listener)
        return
    try:
        with libraries_hushed():
            yield Call(declared, given, listener := Listener())
    except (InputError, RunError) as error:
        said = as_keywords("\n".join([str(error), *getattr(error, "__notes__", [])]))
        kind = InputError if isinstance(error, KeyProblem) else type(error)
        cause = error.__cause__ if isinstance(error, RunError) else None  # in a user's function
        raise kind(said).with_traceback(error.__traceback__) from cause
    for message in dict.fromkeys(listener.warnings):
        warnings.warn(as_keywords(message), BootstrapWarning, stacklevel=4)


def with_keywords(declared: Options) -> Callable[[Function], Function]:
    """Shows the function's `**options` in its signature and its help."""

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)
        named = [x for x in signature.parameters.values() if x.kind is not x.VAR_KEYWORD]
        lines, heading = [inspect.cleandoc(function.__doc__ or "")], ""
        for key, option in declared.items():
            if key not in signature.parameters:
                default = 1 if key == "jobs" else None if option.default == () else option.default
                named.append(
                    inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default)
                )
            if heading != (heading := option.heading):
                lines.append(f"\n{heading}:")
            text = f"{key}: {as_keywords(option.help).replace('Repeatable', 'May be a list')}"
            lines.append(textwrap.fill(text, 92, initial_indent="  ", subsequent_indent=" " * 6))
        function.__signature__ = signature.replace(parameters=named)
        function.__doc__ = "\n".join(lines)
        return function

    return decorate
