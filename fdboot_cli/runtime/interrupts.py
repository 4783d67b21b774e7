"""Turning Ctrl-C and SIGTERM into a KeyboardInterrupt that a user's function cannot swallow.

The handler notes that a signal came before it raises. A user's function is called through
`call_interruptibly`, which raises again afterwards, whatever the function did with the first.
"""

import _signal  # type: ignore[import-not-found]
import _thread
import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from types import FrameType
from typing import Any

_GRACE_SECONDS = 3.0  # for saving, during which a further signal is ignored
_CLEANUP_SECONDS = 1.0  # that a user's function has for its `finally` before it is forced out
_REPEAT_SECONDS = 0.1

# These are plain numbers for `_signal`, which is fifty times as fast as `signal` because it
# looks up no enum. A user's statistic is called once for every resample.
_SIGINT = int(signal.SIGINT)
_SIGTERM = int(signal.SIGTERM)


@dataclass
class _Record:
    """What has happened since the handler was installed."""

    is_active: bool = False
    number: int | None = None  # of the first signal
    line: str | None = None
    raised_at: float | None = None
    repeats: int = 0
    repeater: threading.Thread | None = None
    ended: threading.Event = field(default_factory=threading.Event)


_record = _Record()
_user_files: set[str] = set()


@contextlib.contextmanager
def noting_signals() -> Iterator[None]:
    """Note Ctrl-C while the block runs, if Python's default handler is in force.

    Any other handler is left alone, be it the command's or that of the program that calls
    fdboot. SIGTERM needs no note here, since by default it ends the process at once.
    """
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with handling_signals([signal.SIGINT]):
            yield
    else:
        yield


@contextlib.contextmanager
def handling_signals(numbers: Iterable[int], ignore_after_one: bool = False) -> Iterator[None]:
    """Let these signals raise KeyboardInterrupt. Outside the main thread this does nothing.

    The former handlers are restored at the end. With `ignore_after_one`, the signals are
    ignored instead if one has come, which suits a process that is about to exit.
    """
    global _record
    if not _in_main_thread():
        yield
        return
    record = _Record(is_active=True)
    _record = record
    former_handlers = {number: signal.signal(number, _interrupt) for number in numbers}
    former_hook = sys.unraisablehook
    former_tracer = sys.gettrace()
    sys.unraisablehook = _raise_if_dropped
    try:
        with _handlers_kept_from_user_code():
            yield
    finally:
        record.is_active = False
        record.ended.set()
        if record.repeater:
            record.repeater.join()
        if record.repeats:
            sys.settrace(former_tracer)
        sys.unraisablehook = former_hook
        for number, handler in former_handlers.items():
            if ignore_after_one and record.number is not None:
                handler = signal.SIG_IGN
            signal.signal(number, handler)


def was_interrupted() -> bool:
    """Tell whether a signal has come in the block that is now handling them."""
    return _record.is_active and _record.number is not None


def interrupted_line() -> str | None:
    """Give the line of the user's own code that the signal broke into, as "lab.py, line 7".

    It is None if this process was running no such code. It stays until signals are handled anew.
    """
    return _record.line


def add_user_files(paths: Iterable[str]) -> None:
    """Make these files known as the user's, so that `interrupted_line` can name a line in them."""
    _user_files.update(paths)


def call_interruptibly(
    function: Callable[..., Any], arguments: Iterable[Any], keywords: Mapping[str, Any]
) -> Any:
    """Call a user's function, and raise KeyboardInterrupt afterwards if a signal has come.

    A handler of SIGINT or SIGTERM that the function has replaced is put back.
    """
    on_sigint = _signal.getsignal(_SIGINT)
    on_sigterm = _signal.getsignal(_SIGTERM)
    try:
        return function(*arguments, **keywords)
    finally:
        if _signal.getsignal(_SIGINT) is not on_sigint:
            _restore(_SIGINT, on_sigint)
        if _signal.getsignal(_SIGTERM) is not on_sigterm:
            _restore(_SIGTERM, on_sigterm)
        if was_interrupted():
            _record.raised_at = time.monotonic()
            raise KeyboardInterrupt


def _restore(number: int, handler: Any) -> None:
    if handler is not None and _in_main_thread():
        _signal.signal(number, handler)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextlib.contextmanager
def _handlers_kept_from_user_code() -> Iterator[None]:
    """Pass over a user's request to replace the handler.

    To put it back after the call is not enough. A function that ignores Ctrl-C at each call
    would still be deaf for nearly all of the run.
    """
    set_handler = signal.signal

    def set_unless_from_user(signalnum: Any, handler: Any) -> Any:
        if signal.getsignal(signalnum) is _interrupt and _user_frames(sys._getframe()):
            return _interrupt
        return set_handler(signalnum, handler)

    signal.signal = set_unless_from_user
    try:
        yield
    finally:
        signal.signal = set_handler


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Note the signal and raise, unless that would break off the saving that the first began."""
    frames = _user_frames(frame)
    now = time.monotonic()
    if _record.number is None:
        _record.number = number
        _record.line = _innermost_user_line(frames)
        if frames:
            _record.repeater = threading.Thread(target=_repeat, args=(_record,), daemon=True)
            _record.repeater.start()
    elif frames:
        _force_out(frames)
    elif _record.raised_at is not None and now - _record.raised_at <= _GRACE_SECONDS:
        return
    _record.raised_at = now
    raise KeyboardInterrupt


def _user_frames(frame: FrameType | None) -> list[FrameType]:
    """List the frames that run inside `call_interruptibly`, with the innermost first."""
    frames: list[FrameType] = []
    while frame is not None:
        if frame.f_code is call_interruptibly.__code__:
            return frames
        frames.append(frame)
        frame = frame.f_back
    return []


def _innermost_user_line(frames: list[FrameType]) -> str | None:
    for frame in frames:
        if frame.f_code.co_filename in _user_files:
            path = PurePath(frame.f_code.co_filename)
            name = path.name
            if name == "__init__.py":
                name = f"{path.parent.name}/{name}"
            return f"{name}, line {frame.f_lineno}"
    return None


def _repeat(record: _Record) -> None:
    """Send the signal again for as long as the main thread stays in the user's function."""
    main_thread = threading.main_thread().ident
    assert main_thread is not None and record.number is not None
    pause = _CLEANUP_SECONDS
    while not record.ended.wait(pause) and _user_frames(sys._current_frames().get(main_thread)):
        if sys.platform == "win32":
            _thread.interrupt_main(signal.Signals(record.number))
        else:
            signal.pthread_kill(main_thread, record.number)  # which also ends a sleep
        pause = _REPEAT_SECONDS


def _force_out(frames: list[FrameType]) -> None:
    """Make a frame that catches this interrupt raise another at its next line.

    That line is the `except:` itself, which its `try` does not protect. A loop around the `try`
    would otherwise swallow every signal. Python stops tracing once a tracer has raised, so each
    repeat takes another of the frames that could be catching.
    """
    catching = [frame for frame in frames if frame.f_code.co_exceptiontable]
    if catching:
        catching[_record.repeats % len(catching)].f_trace = _raise_at_next_line
        _record.repeats += 1
        sys.settrace(lambda frame, event, argument: None)  # or no frame's tracer is called


def _raise_at_next_line(frame: FrameType, event: str, argument: Any) -> Any:
    if event == "line":
        raise KeyboardInterrupt
    return _raise_at_next_line


def _raise_if_dropped(event: Any) -> None:
    """Python drops an interrupt that lands in a callback from C, as the compiler makes many."""
    if isinstance(event.exc_value, KeyboardInterrupt):
        _record.raised_at = None
        threading.Timer(0.05, _thread.interrupt_main, [_record.number or _SIGINT]).start()
    else:
        sys.__unraisablehook__(event)
