"""Timeflux's launcher, made to stop its workers alike under fork, spawn and forkserver."""

import multiprocessing
import multiprocessing.util
import os
import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from timeflux.core.logging import get_queue, init_worker
from timeflux.core.manager import Manager

from ..runtime.plan.application import Application
from ..runtime.plan.environment_plan import read_plan_for_model
from ..runtime.session.context import run_graph
from ..runtime.session.rendezvous import is_running, launcher_id
from ..runtime.session.worker import WorkerRun
from . import _queue_logging  # noqa: F401 - here, as a spawned worker imports this file to start

#: Seconds that a worker has to end, as under Timeflux.
GRACE = 10


def _hold_signals(held: bool) -> None:
    """A held signal waits, in this process and in those that it starts."""
    if hasattr(signal, "pthread_sigmask"):
        stops = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, stops)


def _ignore_signals() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        signal.signal(getattr(signal, name, signal.SIGINT), signal.SIG_IGN)


def _work(path: Path, position: int, log: Any, stop: Any) -> None:
    """Run one graph. The plan is read again, as a spawned process cannot be handed its classes."""
    # A spawned worker takes a while to exit, and a late signal would look like a crash.
    multiprocessing.util.Finalize(None, _ignore_signals, exitpriority=-100)
    threading.Thread(target=_interrupt_at, args=(stop,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        _hold_signals(False)
        init_worker(log)
        plan = read_plan_for_model(path, os.environ)
        run_graph(WorkerRun(plan, plan.graphs[position]))


def _interrupt_at(stop: Any) -> None:
    with suppress(OSError):  # on Windows, the pipe breaks when the launcher dies
        while not stop.poll(0.5) and is_running(launcher_id()):
            pass
    if os.name == "nt":
        signal.raise_signal(signal.SIGINT)
    else:
        os.kill(os.getpid(), signal.SIGINT)


class Launcher(Manager):
    """Runs each graph in a process, until one ends or Ctrl-C is pressed.

    Timeflux stops its workers with a signal, which on Windows hits every program in the console.
    Here, each worker interrupts itself when it is told to, or when the launcher has died.

    Attributes:
        crashes: The exit status of each graph that did not end well. None if it had to be stopped.
    """

    def __init__(self, application: Application) -> None:
        super().__init__({"graphs": application.graphs})
        self._path = application.path
        self._stop, self._say_stop = multiprocessing.Pipe(duplex=False)
        self.crashes: dict[str, int | None] = {}

    def _launch(self) -> None:
        log = get_queue()
        _hold_signals(True)  # or they would kill a worker that is still importing
        try:
            for position, graph in enumerate(self._graphs):
                process = multiprocessing.Process(
                    target=_work, args=(self._path, position, log, self._stop), name=graph["id"]
                )
                process.start()
                self._processes.append(process)
        finally:
            _hold_signals(False)

    def _terminate(self) -> None:
        _ignore_signals()
        self._say_stop.send_bytes(b"stop")  # nobody reads it, so all of them see it
        self._wait(GRACE)
        self.crashes = {p.name: p.exitcode for p in self._processes if p.exitcode != 0}
        for process in self._processes:
            process.terminate()
