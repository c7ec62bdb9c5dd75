"""The command run: Timeflux's launcher, with a check before it and an exit status after."""

import contextlib
import gc
import logging
import os
import queue
import signal
import sys
import threading
import time

from timeflux.core.logging import get_queue

from ..runtime.plan.loading import check_plan, open_plan
from ..runtime.plan.plan import Plan
from ..runtime.session.worker import on_stop_signals
from .console import printable, show_logs
from .launcher import Launcher

#: Timeflux says this in each worker at the end of every session.
_ROUTINE = "Terminating"


class _Log(threading.Thread):
    """Prints the workers' log, and remembers whether it held an error."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.failed = False
        self.workers_gone = threading.Event()
        self._records = get_queue()

    def run(self) -> None:
        while True:
            last_round = self.workers_gone.is_set()
            try:
                self._show(self._records.get(timeout=0.1))
            except queue.Empty:
                if last_round:
                    return

    def _show(self, record: logging.LogRecord) -> None:
        self.failed |= record.levelno >= logging.ERROR
        if record.levelno >= logging.INFO and record.getMessage() != _ROUTINE:
            serious = record.levelno >= logging.WARNING
            clock = time.strftime("%H:%M:%S", time.localtime(record.created))
            line = f"{clock} {f'{record.levelname.title()}: ' * serious}{record.getMessage()}"
            # A closed pipe must not stop the draining, or the workers would block on their log.
            with contextlib.suppress(OSError):
                print(printable(line), file=sys.stderr if serious else sys.stdout, flush=True)


def checked(graph: str, settings: dict[str, str]) -> Plan:
    """The plan of an application in which nothing was found wrong."""
    show_logs()
    plan = open_plan(graph, settings)
    logging.getLogger("timeflux").handlers = [logging.NullHandler()]  # workers will say the rest
    check_plan(plan)
    return plan


def run_session(plan: Plan, settings: dict[str, str]) -> bool:
    """Return whether the session went without an error."""
    gc.freeze()  # so that the workers share these pages, and do not each walk them
    for name in plan.setting_names - plan.settings.keys():
        if os.environ.get(name):  # it was ignored, and the workers must not find it
            del os.environ[name]
    os.environ.update(plan.settings | settings)
    on_stop_signals(signal.default_int_handler)
    manager, log = Launcher(plan.application), _Log()
    log.start()
    manager.run()
    log.workers_gone.set()
    log.join(5)
    for name, status in manager.crashes.items():
        fate = "had to be stopped" if status is None else f"died ({status})"
        print(f"Error: the graph {name} {fate}.", file=sys.stderr)
    return not manager.crashes and not log.failed
