"""Do one job for each recording or fold: here, on all cores, or on a Dask cluster."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError

from ..core.errors import InputError

#: Seconds of work from which other processes help. Each has to import everything first.
WORTH_PROCESSES = 6.0
#: Timeflux and matplotlib keep global state, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.RLock()
_LOG = logging.getLogger("timeflux")


class JobResult(NamedTuple):
    """What a job returned, or else why it failed."""

    value: Any
    error: str | None


@dataclass(frozen=True)
class Pool:
    """Where jobs run.

    Attributes:
        jobs: How many at once on this machine. None takes every core.
        scheduler: The address of a Dask scheduler, to use its workers instead.
    """

    jobs: int | None = 1
    scheduler: str | None = None

    def map(self, work: Callable[..., Any], arguments: Sequence[tuple]) -> Iterator[JobResult]:
        """Outcomes in the order of `arguments`. Each job's log is passed on as it ends."""
        count = min(self.jobs or joblib.cpu_count(), len(arguments))
        if count <= 1 and not self.scheduler:
            yield from (_attempt(work, own) for own in arguments)
            return
        calls = [joblib.delayed(_attempt_elsewhere)(work, own) for own in arguments]
        for outcome, records in (
            self._on_cluster(calls) if self.scheduler else _locally(calls, count)
        ):
            for name, level, message in records:
                logging.getLogger(name).log(level, "%s", message)
            yield outcome

    def map_unless_quick(
        self, work: Callable[..., Any], arguments: Sequence[tuple]
    ) -> Iterator[JobResult]:
        """As `map`. Left to choose, it does the first job here, and the rest if that was quick."""
        if self.jobs or self.scheduler:
            yield from self.map(work, arguments)
            return
        began, outcome = time.perf_counter(), _attempt(work, arguments[0])
        is_quick = (time.perf_counter() - began) * (len(arguments) - 1) < WORTH_PROCESSES
        yield outcome
        yield from (Pool() if is_quick else self).map(work, arguments[1:])

    def _on_cluster(self, calls: list[Any]) -> Iterator[Any]:
        with _connected(str(self.scheduler)) as client:
            # Not joblib's Dask backend, which fails all jobs when one kills its worker.
            futures = [client.submit(call, *own, pure=False) for call, own, _ in calls]
            for future in futures:
                try:
                    yield future.result()
                except Exception as error:
                    yield JobResult(None, f"The cluster could not run it: {error!r}"), []


def _locally(calls: list[Any], count: int) -> Iterator[Any]:
    done = 0
    try:
        for result in joblib.Parallel(count, return_as="generator", batch_size=1)(calls):
            done += 1
            yield result
    except TerminatedWorkerError:  # one at a time, to tell which job it was
        for call in calls[done:]:
            try:
                yield from joblib.Parallel(2)([call])
            except TerminatedWorkerError:
                yield JobResult(None, "Its process died. It may have run out of memory."), []


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give its address, as in "
            "tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            _LOG.warning("The cluster has no workers yet. Waiting for one.")
        yield client


def _attempt(work: Callable[..., Any], arguments: tuple) -> JobResult:
    try:
        return JobResult(work(*arguments), None)
    except (InputError, OSError) as error:
        return JobResult(None, str(error))
    except Exception as error:  # whatever one file causes, the others go on
        return JobResult(None, f"{type(error).__name__}: {error}")


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.records: list[tuple[str, int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.records.append((record.name, record.levelno, record.getMessage()))


def _attempt_elsewhere(work: Callable[..., Any], arguments: tuple) -> tuple[JobResult, list]:
    with _ONE_AT_A_TIME:
        collector = _Collector()
        _LOG.handlers, _LOG.propagate = [collector], False
        _LOG.setLevel(logging.INFO)
        return _attempt(work, arguments), collector.records
