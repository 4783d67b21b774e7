"""Stopping a run early when one of its methods has never worked."""

from collections import Counter
from collections.abc import Callable, Sequence

from fdboot_cli.errors import RunError
from fdboot_cli.simulation.config.calls import name_of
from fdboot_cli.simulation.replication import Outcome
from fdboot_cli.simulation.runner.dispatch import Work

_FAILURES_IN_A_ROW = 50


class AlwaysFails(RunError):
    pass


class FailureWatch:
    """A method that fails only in some cells, or with some of its arguments, is a result."""

    def __init__(self, work: Sequence[Work], has_worked_before: Callable[[str], bool]) -> None:
        self._has_worked_before = has_worked_before
        self._left = sum(int(todo.sum()) for _, todo in work)
        self._failed: Counter[str] = Counter()
        self._rows: list[dict[str, list[int]]] = []  # of each method in each task
        # For each method that has not worked yet, how often it must still fail in each task.
        self._suspects: dict[str, Counter[int]] = {}
        for place, (task, todo) in enumerate(work):
            names = [name_of(x.method) for x in task.analyses for _ in x.levels]
            self._rows.append({name: [] for name in names})
            for row, name in enumerate(names):
                self._rows[place][name].append(row)
            for name in self._rows[place]:
                counts = self._suspects.setdefault(name, Counter())
                counts[place] = min(_FAILURES_IN_A_ROW, int(todo.sum()))

    def see(self, place: int, outcome: Outcome) -> None:
        self._left -= 1
        for name in [name for name in self._suspects if name in self._rows[place]]:
            messages = [outcome.failures[row] for row in self._rows[place][name]]
            if not all(messages):
                del self._suspects[name]
                continue
            self._failed[name] += 1
            self._suspects[name][place] -= 1
            is_proven = max(self._suspects[name].values()) <= 0
            if is_proven and self._left and self._failed[name] >= _FAILURES_IN_A_ROW:
                del self._suspects[name]
                if not self._has_worked_before(name):
                    raise AlwaysFails(
                        f"{name} has failed in all of its {self._failed[name]} replications so "
                        f"far, so the run was stopped. The last failure was: {messages[0]} Mend "
                        "the method, or take it out of the config."
                    )
