"""Run a model with the decoder that made it, where a bundled graph has changed its fixed steps.

A graph that a user has edited always runs as it is written.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..core.log import LOGGER
from ..runtime.plan.application import BUNDLED, load_application
from ..runtime.plan.lineage import Lineage, difference
from ..runtime.plan.plan import Plan, PlannedGraph
from ..runtime.plan.roles import Role
from ..storage.models.manifest import stored_lineages
from ..storage.text import read_text

#: For a bundled file, the file that has its decoder as it was, under the same id.
_EARLIER = {
    "p300_continuous.yaml": "p300_paper.yaml",
    "parts/alertness_decoder.yaml": "earlier/alertness.yaml",
    "seizure.yaml": "earlier/seizure.yaml",
}


def with_earlier_decoders(plan: Plan, environment: Mapping[str, str]) -> Plan:
    """The plan, with an earlier decoder wherever only that fits the loaded model."""
    for graph in plan.decoders:
        lineages = stored_lineages(graph.model.load) if graph.model and graph.model.load else {}
        if not lineages or _fits(graph, lineages):
            continue
        for name, earlier in _EARLIER.items():
            if read_text(BUNDLED / name) not in plan.application.sources.values():
                continue
            for spec in load_application(BUNDLED / earlier, environment).graphs:
                if spec["id"] == graph.id and _fits(
                    old := PlannedGraph(spec, environment), lineages
                ):
                    plan = _with(plan, old, BUNDLED / earlier)
    plan.settings.update({n: environment[n] for n in plan.setting_names if environment.get(n)})
    return plan


def report_earlier(plan: Plan) -> None:
    """Log each decoder that the plan has taken from an earlier release."""
    for name, path in plan.application.earlier.items():
        if path == plan.application.path:
            continue
        LOGGER.info(
            "The model was made by the decoder of graphs/%s, which runs as the graph %s. Train "
            "again to use that of %s.",
            path.relative_to(BUNDLED).as_posix(),
            name,
            plan.name,
        )


def _fits(graph: PlannedGraph, lineages: Mapping[str, Lineage]) -> bool:
    """Another length of window does not count, as the model store says which WINDOW to set."""
    cutters = {n.id: n for n in graph.having(Role.CUTTER) if "length" in n.given}

    def with_our_length(lineage: Lineage) -> Lineage:
        return lineage | {
            name: {node.path: lineage[name][node.path] | {"length": node.given["length"]}}
            for name, node in cutters.items()
            if isinstance(lineage.get(name, {}).get(node.path), dict)
        }

    return not any(node.problem for node in graph.nodes) and all(
        node.id in lineages
        and not difference(graph, node, with_our_length(lineages[node.id]), lineages)
        for node in graph.having(Role.LEARNER)
    )


def _with(plan: Plan, decoder: PlannedGraph, source: Path) -> Plan:
    graphs = [decoder if graph.id == decoder.id else graph for graph in plan.graphs]
    application = replace(
        plan.application,
        graphs=[graph.spec for graph in graphs],
        sources=plan.application.sources | {source: read_text(source)},
        earlier=plan.application.earlier | {decoder.id: source},
    )
    return replace(plan, application=application, graphs=graphs)
