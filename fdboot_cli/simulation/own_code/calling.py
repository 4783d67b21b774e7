"""Calling a user's own function, and checking it before a run begins."""

import copy
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from fdboot_cli.engine.statistics import Statistic, from_function, statistic_named
from fdboot_cli.errors import InputError
from fdboot_cli.inference.settings import checked
from fdboot_cli.runtime.interrupts import add_user_files
from fdboot_cli.simulation.own_code import parameters, randomness
from fdboot_cli.simulation.own_code.code import Code
from fdboot_cli.simulation.own_code.faults import OwnCodeError, Place, fault_at, fault_from
from fdboot_cli.simulation.own_code.guards import call_guarded
from fdboot_cli.simulation.own_code.objects import innermost, label_of

__all__ = ["Code", "OwnCodeError", "OwnFunction", "label_of", "statistic_for"]

_NO_ARGS: Mapping[str, Any] = MappingProxyType({})
_IMMUTABLE = (type(None), int, float, str)


class OwnFunction:
    """A user's function, whose faults become an OwnCodeError that names their line.

    It is imported at its first use in each process. `args` are the keywords from the config,
    which are added to each call.
    """

    def __init__(self, code: Code, reference: str, args: Mapping[str, Any] = _NO_ARGS) -> None:
        self._code = code
        self.reference = reference
        self.args = dict(args)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}

    @cached_property
    def _function(self) -> Callable[..., Any]:
        function = self._code.function(self.reference)
        add_user_files([_place_of(function, self.reference)[0]])
        return function

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        function = self._function
        for name, value in self.args.items():
            keywords[name] = value if isinstance(value, _IMMUTABLE) else copy.deepcopy(value)
        try:
            return call_guarded(function, arguments, keywords)
        except (Exception, SystemExit) as error:
            paths = [file.path for file in self._code.files.values()]
            raise fault_from(error, self.place, paths) from error

    @property
    def place(self) -> Place:
        """The file and line where it is defined."""
        return _place_of(self._function, self.reference)

    def fault(self, message: object) -> OwnCodeError:
        """Make the error for something that is wrong with the function or with its result."""
        return fault_at(self.place, str(message))

    def accepts(self, name: str) -> bool:
        """Tell whether it names a parameter that can be given by this keyword."""
        return parameters.takes_keyword(self._function, name)

    def check_arguments(self, positional: int, keywords: Iterable[str] = ()) -> None:
        """Refuse it unless it can take so many positional arguments, these keywords and `args`."""
        problem = parameters.problem_with_call(
            self._function, positional, list(keywords), self.args
        )
        if problem:
            raise self._refusal(f"{self.reference} {problem}")

    def check_repeatable(
        self, arguments: Callable[[], tuple[Any, ...]], /, **keywords: Any
    ) -> None:
        """Refuse it if it takes random numbers from anywhere but its arguments.

        `arguments` makes fresh positional arguments for each trial. If they are `(n, rng)` and
        the result is not a table, the function is a population, and `check_no_frozen_seed` is
        applied too. A table is a design, which may well be the same in every replication.
        """
        results = []

        def call() -> Any:
            results.append(self(*arguments(), **copy.deepcopy(keywords)))
            return results[-1]

        try:
            is_repeatable = randomness.is_repeatable(call)
        except OwnCodeError:
            return  # the run itself tells of that, with the replication
        if not is_repeatable:
            raise self._refusal(
                "it must take all of its random numbers from `rng`, and a statistic may use none. "
                f"{self.reference} does not give the same result twice, so the run could not be "
                "repeated. For a library that uses NumPy's global random numbers, first call "
                "np.random.seed(rng.integers(2**32))."
            )
        if _are_size_and_generator(arguments()) and not hasattr(results[0], "items"):
            self.check_no_frozen_seed(lambda n, seed: (n, np.random.default_rng(seed)), **keywords)

    def check_no_frozen_seed(
        self, arguments_for: Callable[[int, int], tuple[Any, ...]], /, **keywords: Any
    ) -> None:
        """Refuse a population that draws part of its sample under a constant global seed.

        `arguments_for(n, seed)` makes the arguments for n curves, with `rng` from that seed.
        """

        def draw(n: int, seed: int) -> Any:
            return self(*arguments_for(n, seed), **copy.deepcopy(keywords))

        try:
            is_frozen = randomness.has_frozen_seed(draw)
        except OwnCodeError:
            return  # the run itself tells of that, with the replication
        if is_frozen:
            raise self._refusal(
                f"{self.reference} seeds a global random generator with a constant and then draws "
                "from it, so that part of the sample would be the same in every replication. "
                "Remove the seed, and take all random numbers from `rng`. For a library that uses "
                "NumPy's global random numbers, call np.random.seed(rng.integers(2**32)) instead."
            )

    def _refusal(self, message: str) -> InputError:
        return InputError(str(self.fault(message)))


def _place_of(function: Callable[..., Any], reference: str) -> Place:
    code = getattr(innermost(function), "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else (reference, 1)


def _are_size_and_generator(arguments: tuple[Any, ...]) -> bool:
    if len(arguments) != 2:
        return False
    return isinstance(arguments[0], int) and isinstance(arguments[1], np.random.Generator)


class _OwnStatistic(OwnFunction):
    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        try:
            return checked(super().__call__, self.reference, *arguments)
        except InputError as error:
            raise self.fault(error) from error


def statistic_for(
    name: str, code: Code, args: Mapping[str, Any] = _NO_ARGS, reference: str | None = None
) -> Statistic:
    """Give the statistic that `reference or name` stands for. Nothing is imported yet.

    Tables call a user's own statistic by `name`. One of fdboot's keeps the name that it has.
    """
    reference = reference or name
    if ":" in reference or reference in code.given:
        return from_function(name, _OwnStatistic(code, reference, args))
    if args:
        raise InputError(f"the statistic {reference} takes no `args`. Remove them.")
    return statistic_named(reference)
