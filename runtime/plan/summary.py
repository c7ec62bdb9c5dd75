"""Sum a plan up for the monitor, and for the session file from which a report is made."""

from ...analysis.plan_summary import DecoderSummary, PlanSummary
from ...core import topics
from ...core.events import REPORT_EVERY
from ..settings import values
from .plan import Plan, PlannedGraph
from .roles import Role


def summarise_plan(plan: Plan) -> PlanSummary:
    """Say what each decoder judges, where its decisions are recorded, and if it calibrates."""
    decoders = tuple(
        DecoderSummary(
            _table_of(plan, graph),
            graph.judges,
            graph.learns
            and (not (graph.model and graph.model.load) or graph in plan.lacking_from_model),
            graph.learns,
        )
        for graph in plan.decoders
    )
    labeller = plan.params_of(Role.LABELLER)
    return PlanSummary(
        plan.name,
        decoders,
        plan.conditions,
        tuple(values.names(labeller.get("states") or plan.settings.get("STATES"))),
        values.number(labeller.get("before", REPORT_EVERY), "before"),
        tuple(label.lower() for node in plan.nodes for label in node.facts.unlabelled),
    )


def _table_of(plan: Plan, decoder: PlannedGraph) -> str:
    """Follow a decoder's topic to the recorder. Another graph may pass it on under a new name."""
    sent = [t for t in (topics.PREDICTIONS, topics.ESTIMATES) if t in decoder.publishes]
    sent = sent[:1] or list(decoder.fact("publishes", Role.PUBLISHER) or ())[:1]
    sent += [
        edge.input
        for graph in plan.graphs
        for edge in graph.edges
        if edge.output in sent
        and graph.node(edge.source).role is Role.SUBSCRIBER
        and graph.node(edge.target).role is Role.PUBLISHER
        and edge.input != edge.output
    ]
    recorded = {t for graph in plan.graphs if graph.having(Role.RECORDER) for t in graph.subscribes}
    return next((topic for topic in sent if topic in recorded), "")
