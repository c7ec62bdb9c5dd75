"""The adapter to Timeflux's start-up: it tells a node which session it is being built for.

Timeflux builds a node from its parameters alone, and has no hook between a worker's start and its
first node. So the session reaches a node through a global, which `building` sets. Under the stock
`timeflux` command nothing of ours runs before that node, which forces three more things:

- The worker is found as the target of its process, since nothing else refers to it.
- The application is found on the command line, since a worker is given only its own graph.
- A graph that has to run as the plan has it is run from within its first node's `__new__`, since
  the worker has already listed the nodes that it will build.

Nothing slow is imported at the top, as `explain_early_import` has to work while the other imports
are being interrupted.
"""

import argparse
import locale
import logging
import multiprocessing
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from timeflux.core.exceptions import WorkerInterrupt
from timeflux.core.graph import Graph
from timeflux.core.manager import Manager
from timeflux.core.worker import Worker

from ...core.errors import InputError
from ...core.log import LOGGER

if TYPE_CHECKING:
    from .run import Run

#: Names the application where the command line does not.
GRAPH_VARIABLE = "FUZZYFLUX_GRAPH"
STOCK_LSL = "timeflux.nodes.lsl"
_WORKER_LOG = logging.getLogger("timeflux.core.worker")

_current: "Run | None" = None


def current_run() -> "Run":
    """The Run of the graph that is being built. A node built by hand gets an empty one."""
    from ..plan.plan import empty_plan
    from .run import Run

    global _current
    if _current is None and (worker := _stock_worker()):
        _current = _join_session(worker)
    if _current is None:
        plan = empty_plan()
        return Run(plan, plan.graphs[0])
    return _current


@contextmanager
def building(run: "Run") -> Iterator[None]:
    """Nodes that are built in this block belong to `run`."""
    global _current
    previous, _current = _current, run
    try:
        yield
    finally:
        _current = previous


def run_graph(run: "Run") -> None:
    """Build the graph of `run`, and cycle it in this process until it ends."""
    _WORKER_LOG.addFilter(_without_traceback)
    with building(run):
        Worker(run.graph.spec)._run()


def restore_pylsl_names() -> None:
    """Timeflux's own LSL nodes import two names that pylsl has dropped."""
    import pylsl

    vars(pylsl).setdefault("pylsl", pylsl)  # the inner module, which held all that pylsl does now
    vars(pylsl).setdefault("resolve_stream", pylsl.resolve_byprop)  # imported, and never called


def explain_early_import() -> None:
    """Under the timeflux command, name each graph that imports those nodes before any of ours."""
    graphs: list[dict[str, Any]] = []
    with suppress(Exception):  # the launcher has reported any fault of the file
        graphs = Manager(_command_line().app)._graphs if _stock_worker() else []
    for graph in graphs:
        modules = {node["id"]: node["module"] for node in graph["nodes"]}
        built = (modules[step["node"]] for step in Graph(graph).traverse())
        if next((m for m in built if m.startswith((STOCK_LSL, "fuzzyflux."))), "") == STOCK_LSL:
            LOGGER.error(
                "The graph %s starts with %s, which the timeflux command cannot import beside "
                "this pylsl. Start it with `fuzzyflux run`, or use Inlet, MarkerInlet or Outlet "
                "from fuzzyflux.nodes.sources.lsl instead.",
                graph["id"],
                STOCK_LSL,
            )


def _without_traceback(record: logging.LogRecord) -> bool:
    """A worker logs every error with its traceback, which helps nobody to mend a wrong input."""
    if record.exc_info and isinstance(record.exc_info[1], InputError):
        record.exc_info = None
    return True


def _stock_worker() -> Worker | None:
    worker = getattr(getattr(multiprocessing.current_process(), "_target", None), "__self__", None)
    return worker if isinstance(worker, Worker) else None


def _command_line() -> argparse.Namespace:
    """The timeflux command's `app`, `env` and `env_file`."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("-e", "--env", action="append", nargs="?", const="", default=[])
    parser.add_argument("-E", "--env-file", nargs="?", default=".env")
    options, rest = parser.parse_known_args(sys.argv[1:])
    named = (word for word in rest if word.endswith((".yaml", ".yml", ".json")))
    options.app = os.environ.get(GRAPH_VARIABLE) or next(named, None)
    return options


def _join_session(worker: Worker) -> "Run | None":
    """Read the application again, and find the worker's graph in its plan."""
    from dotenv import dotenv_values

    from ..plan.checks import missing_edges, unknown_settings, wrong_ports
    from ..plan.environment_plan import report_origins, sort_environment
    from ..settings.inherited import from_files, report
    from .worker import WorkerRun

    _WORKER_LOG.addFilter(_without_traceback)
    if not (options := _command_line()).app:
        return None
    if options.env_file and Path(options.env_file).is_file():
        from_files.update({k: v for k, v in dotenv_values(options.env_file).items() if v})
    typed = dict(word.split("=", 1) for word in options.env if "=" in word)
    plan, taken = sort_environment(Path(options.app), typed)
    spec = worker._graph
    graph = next((g for g in plan.graphs if g.id == spec["id"] or g.spec == spec), None)
    if graph is None:
        return _sit_out() if spec.get("live_only") else None
    # Every worker finds the same faults, and one of them tells the user.
    speaks = graph is next((g for g in plan.graphs if any(node.role for node in g.nodes)), None)
    if taken.relaid:
        if speaks:
            LOGGER.error(taken.relaid)
        else:
            time.sleep(10)  # the session ends with its first worker, which has to be that one
        raise WorkerInterrupt("The graphs were laid out by another program's variable")
    if any(node.path.startswith(STOCK_LSL) for node in plan.nodes):
        explain_early_import()
    if speaks:
        report(taken.variables, taken.ignored)
        report_origins(plan)
        for fault in (
            *(f"-e {w} is ignored. Write it as KEY=VALUE." for w in options.env if "=" not in w),
            *unknown_settings(plan, filter(typed.get, typed)),
            *wrong_ports(plan),
            *missing_edges(plan),
        ):
            LOGGER.warning(fault)
    run = WorkerRun(plan, graph)
    # Timeflux fills in a graph from all of its environment, and reads it in the locale's encoding.
    # It knows nothing of the key `task`, nor of the decoders that earlier models need.
    is_utf8 = sys.flags.utf8_mode or locale.getencoding().upper() == "UTF-8"
    misread = not (is_utf8 or plan.application.text.isascii())
    is_rewritten = plan.application.task or graph.id in plan.application.earlier
    if (is_rewritten or taken.ignored or misread) and graph.spec != spec:
        run_graph(run)
        raise WorkerInterrupt("The session is over")
    return run


def _sit_out() -> NoReturn:
    """Do nothing until interrupted, as Timeflux ends the session when any worker ends."""
    from .rendezvous import launcher_id, launcher_lives

    launcher = launcher_id()
    while launcher_lives(launcher):
        time.sleep(0.5)
    raise WorkerInterrupt("The session is over")
