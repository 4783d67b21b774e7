"""A connection to a Dask scheduler, on which no question waits unbounded."""

import asyncio
import contextlib
import logging
import os
import time
from collections.abc import Callable
from concurrent import futures
from pathlib import Path
from typing import Any

from fdboot_cli._version import __version__
from fdboot_cli.errors import InputError, RunError

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10.0
_ANSWER_SECONDS = 60.0
_PROBE_SECONDS = 5.0


class Scheduler:
    """It and its workers have this version of fdboot, as far as they have answered."""

    def __init__(self, address: str, wait: float) -> None:
        self._address, self._wait = address, wait
        self._probes: dict[str, futures.Future[Any]] = {}
        self.client = _connect(address, min(wait, _CONNECT_SECONDS))
        try:
            _check_version(
                "The scheduler", self.ask(self.client.run_on_scheduler, _version_probe())
            )
            self.threads(patient=True)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=2)

    def threads(self, patient: bool = False) -> int:
        """Of all workers, once there is one. A silent worker holds up nothing."""
        deadline, announced = time.monotonic() + self._wait, False
        while not (workers := self.ask(self.client.nthreads)):
            if time.monotonic() > deadline:
                raise InputError(
                    f"The Dask cluster at {self._address} has had no workers for {self._wait:g} s. "
                    "Start some with `dask worker`, or give queued jobs longer with --wait SECONDS."
                )
            if not announced:
                log.info("Waiting up to %g s for a Dask worker.", self._wait)
                announced = True
            time.sleep(0.25)
        for name in workers.keys() - self._probes.keys():
            asked = {"workers": [name], "on_error": "ignore"}
            self._probes[name] = self._start(self.client.run, _version_probe(), **asked)
        if patient:
            futures.wait(self._probes.values(), _PROBE_SECONDS)
        for name, probe in self._probes.items():
            if probe.done() and not probe.exception() and name in probe.result():
                _check_version(f"The worker {name}", probe.result()[name])
        return int(sum(workers.values()))

    def ask(self, call: Callable[..., Any], *args: Any) -> Any:
        try:
            return self._start(call, *args).result(_ANSWER_SECONDS)
        except Exception as error:
            raise RunError(f"Lost the Dask scheduler at {self._address}.") from error

    def _start(self, call: Callable[..., Any], *args: Any, **options: Any) -> futures.Future[Any]:
        async def on_its_loop() -> Any:
            return await call(*args, **options)

        loop = self.client.loop.asyncio_loop
        if not loop.is_running():
            raise RunError(f"Lost the Dask scheduler at {self._address}.")
        return asyncio.run_coroutine_threadsafe(on_its_loop(), loop)


def _check_version(who: str, version: str | None) -> None:
    if version != __version__:
        has = "cannot import fdboot" if version is None else f"has fdboot {version}"
        raise InputError(
            f"{who} {has}, and this is fdboot {__version__}. "
            "Start the scheduler and the workers from the same environment as this command."
        )


def _version_probe() -> Callable[[], str | None]:
    def probe() -> str | None:  # nested, so it travels whole to a process that lacks fdboot
        try:
            import fdboot_cli

            return fdboot_cli.__version__
        except Exception:
            return None

    return probe


def _connect(address: str, seconds: float) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. In fdboot's checkout, run: pip install '.[dask]'"
        ) from error
    # Failures are worded here. Dask's event loop would log a traceback for each broken transfer.
    # Some of its loggers have levels of their own, so silencing their parent is not enough.
    own = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    for name in (*own, "distributed", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    where = {"address": address}
    if os.path.isfile(address) or ":" not in address:
        deadline = time.monotonic() + seconds
        while not Path(address).is_file():  # Dask itself would wait for ever
            if time.monotonic() > deadline:
                raise InputError(
                    f"There is no scheduler file {address}. Give --scheduler the file that "
                    "`dask scheduler --scheduler-file` wrote, or an address such as tcp://HOST:8786."
                )
            time.sleep(0.25)
        where = {"scheduler_file": address}
    try:
        return distributed.Client(**where, timeout=seconds, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Check the address, and that `dask scheduler` is running."
        ) from error
