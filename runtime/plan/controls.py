"""Which of the experimenter's controls can work in an application."""

from ...core.controls import CONTROLS, Control
from .plan import Plan
from .roles import Role

#: All that the monitor may do beside a wheelchair. None of these starts anything.
_HARMLESS = (Control.CHECK_SIGNAL, Control.NOTE, Control.END)


def possible_controls(plan: Plan) -> list[Control]:
    """Those that its nodes declare. Only a decoder of stimuli, with no MODEL, calibrates again."""
    found = {control for node in plan.nodes for control in node.declared("controls")}
    if not plan.having(Role.TASK):  # another program's stimuli serve
        found.add(Control.CALIBRATE_AGAIN)
    loads = any(graph.model and graph.model.load for graph in plan.graphs)
    if loads or not (plan.decoders and plan.learns and plan.stimuli) or plan.having(Role.ACTUATOR):
        found.discard(Control.CALIBRATE_AGAIN)
    return [control for control in Control if control in found]


def monitor_controls(plan: Plan) -> list[Control]:
    """Those that the monitor may ask for, which some graph has to record."""
    if not any(CONTROLS in graph.subscribes for graph in plan.graphs):
        return []
    moves = plan.having(Role.ACTUATOR)
    return [control for control in possible_controls(plan) if control in _HARMLESS or not moves]
