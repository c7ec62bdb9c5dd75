"""Find an application, read its plan, and check it before anything runs."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from ...core.errors import InputError
from ...core.log import LOGGER
from ..session.context import building
from ..session.run import Run
from ..settings.inherited import report
from .application import BUNDLED
from .checks import missing_edges, unknown_settings, wrong_ports
from .environment_plan import report_origins, sort_environment
from .plan import Plan


def open_plan(graph: str | Path, settings: Mapping[str, str]) -> Plan:
    """`graph` is a path or a bundled name. As under Timeflux, the environment has settings too."""
    plan, taken = sort_environment(_find(str(graph)), settings)
    report(taken.variables, taken.ignored)
    report_origins(plan)
    problems = (node.problem for node in plan.nodes if node.problem)
    if fault := next(chain(problems, unknown_settings(plan, filter(settings.get, settings))), ""):
        raise InputError(fault)
    return plan


def check_edges(plan: Plan, strict: bool) -> None:
    """Refuse a graph that cannot give a result. Unless `strict`, a wrong port only warns."""
    wrong, missing = list(wrong_ports(plan)), list(missing_edges(plan))
    if missing or (wrong and strict):
        raise InputError((wrong + missing)[0])
    for fault in wrong:
        LOGGER.warning(fault)


def check_plan(plan: Plan) -> None:
    """Check the edges, and build our own nodes, which open nothing until they run."""
    check_edges(plan, strict=True)
    for graph in plan.graphs:
        with building(Run(plan, graph)):
            for node in graph.nodes:
                if node.kind.__module__.startswith("fuzzyflux."):
                    node.build()


def _find(graph: str) -> Path:
    bundled = {path.stem: path for path in BUNDLED.glob("*.yaml")}
    if Path(graph).is_file():
        return Path(graph)
    if graph not in bundled:
        raise InputError(
            f"There is no graph at {graph}. Give the path of a YAML file, or one of the bundled "
            f"names: {', '.join(sorted(bundled))}."
        )
    return bundled[graph]
