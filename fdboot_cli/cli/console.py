"""Progress, notes and warnings, all on stderr."""

import contextlib
import logging
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator

import click

log = logging.getLogger("fdboot_cli")
_TALKATIVE = "matplotlib", "fontTools"  # of fonts and their cache, which we report ourselves
_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 300.0
_FEWEST_MARKS, _SOUND_SECONDS = 5, 1.5


class _Stderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)


def show_log(quiet: bool = False) -> None:
    log.handlers[:] = [_Stderr()]
    for library in _TALKATIVE:
        logging.getLogger(library).handlers[:] = [logging.NullHandler()]
    log.setLevel(logging.WARNING if quiet else logging.INFO)


def duration(seconds: float) -> str:
    """
    >>> duration(4.26), duration(200), duration(9000)
    ('4.3 s', '3.3 min', '2.5 h')
    """
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.{int(seconds < 10)}f} s"


def aligned(rows: list[list[str]], left: int = 1) -> str:
    """A plain table whose first `left` columns are flush left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def share_done(share: float) -> str:
    """
    >>> share_done(0.004), share_done(0.426), share_done(0.998)
    ('Under 1%', '43%', '99%')
    """
    return "Under 1%" if share < 0.01 else f"{share if share >= 1 else min(share, 0.99):.0%}"


class Pace:
    """The time left, from the later half of the work so far. Compiling falls in the earlier."""

    def __init__(self, total: float) -> None:
        self.total, self.done = total, 0.0
        self._marks: deque[tuple[float, float]] = deque()  # of seconds and work done

    def add(self, amount: float, seconds: float) -> None:
        self.done = min(self.done + amount, self.total)
        self._marks.append((seconds, self.done))
        while len(self._marks) > _FEWEST_MARKS and self._marks[1][1] <= self.done / 2:
            self._marks.popleft()

    @property
    def seconds_left(self) -> float | None:
        """None until the two halves of that stretch agree on the pace."""
        if len(self._marks) < _FEWEST_MARKS:
            return None
        (began, before), (middle, half), (now, done) = (
            self._marks[k] for k in (0, len(self._marks) // 2, -1)
        )
        earlier, later = (half - before) * (now - middle), (done - half) * (middle - began)
        if now - began < _SOUND_SECONDS or not 0 < max(earlier, later) < 2 * min(earlier, later):
            return None
        return (self.total - done) * (now - began) / (done - before)


@contextlib.contextmanager
def meter(total: int, unit: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal; in a log file, lines that come ever more rarely."""
    pace, began, due = Pace(total), time.monotonic(), _FIRST_LINE_SECONDS

    def forecast() -> str:
        return "" if (left := pace.seconds_left) is None else f"about {duration(left)} left"

    def write_line(amount: float) -> None:
        nonlocal due
        pace.add(amount, elapsed := time.monotonic() - began)
        if elapsed >= due:
            done = f"{share_done(pace.done / total)} done in {duration(elapsed)}"
            log.info("%s.", "; ".join(filter(None, (done, forecast()))))
            due = elapsed + min(elapsed, _LONGEST_SILENCE_SECONDS)

    def move_bar(amount: float) -> None:
        pace.add(amount, time.monotonic() - began)
        bar.set_description_str(share_done(pace.done / total), refresh=False)
        bar.set_postfix_str(forecast(), refresh=False)
        bar.update(pace.done - bar.n)

    if not log.isEnabledFor(logging.INFO):
        yield lambda amount: None
    elif sys.stderr.isatty():
        from tqdm import tqdm

        counts = f" {{n:.0f}}/{total} {unit}" if total > 1 else ""
        layout = "{desc:>8}|{bar}|" + counts + " [{elapsed}{postfix}]"
        with tqdm(total=total, bar_format=layout, delay=1, leave=False) as bar:
            yield move_bar
    else:
        yield write_line
