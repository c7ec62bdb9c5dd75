"""Read an application with the settings of the environment, but not its other variables."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError
from ...earlier.decoders import report_earlier, with_earlier_decoders
from ..settings.inherited import doubts, inherited, is_screens_window, without
from ..settings.replay_settings import read_plan_as_recorded, report_replay
from .plan import Plan
from .roles import Role


class Inheritance(NamedTuple):
    """What an application finds in the environment.

    Attributes:
        variables: The inherited variables that it asks for.
        ignored: Those that were left out, each with the reason.
        relaid: Why Timeflux's own launcher cannot run it, if one of those changes which graphs
            there are. That launcher has started them before any of our code runs.
    """

    variables: dict[str, str]
    ignored: dict[str, str]
    relaid: str


def read_plan_for_model(path: Path, environment: Mapping[str, str]) -> Plan:
    """The plan, with a replayed session's own settings, and the decoder that its model needs."""
    return with_earlier_decoders(*read_plan_as_recorded(path, environment))


def report_origins(plan: Plan) -> None:
    """Log what the plan has taken from a replayed session, or from an earlier release."""
    report_replay(plan)
    report_earlier(plan)


def sort_environment(path: Path, given: Mapping[str, str]) -> tuple[Plan, Inheritance]:
    """Read the plan with the `given` settings over those of the environment."""
    variables = inherited(given)
    ignored, relaid = doubts(variables), ""
    try:
        plan = read_plan_for_model(path, without(ignored, given))
    except InputError:
        if not ignored:
            raise
        ignored = {}  # a user's graph needs them
        plan = read_plan_for_model(path, without(ignored, given))
    for name in sorted(ignored.keys() & plan.setting_names):
        try:
            other = read_plan_for_model(path, without(ignored.keys() - {name}, given))
        except InputError:
            continue
        if _is_the_graphs_own(name, plan, other):
            plan = other
            del ignored[name]
        elif [graph.id for graph in plan.graphs] != [graph.id for graph in other.graphs]:
            relaid = (
                f"The environment has a variable {name} that is not meant for this session, as "
                f"{ignored[name]}. Timeflux has chosen its graphs by it. Add -e {name}= to clear "
                "it, or use `fuzzyflux run`, which leaves it out."
            )
    asked = plan.setting_names
    return plan, Inheritance({n: v for n, v in variables.items() if n in asked}, ignored, relaid)


def _is_the_graphs_own(name: str, plan: Plan, with_it: Plan) -> bool:
    """A user's graph may give a name its own meaning, such as PORT for a server of its own."""
    if name == "WINDOW" and is_screens_window(os.environ[name]):
        return False

    def ours(application: Plan) -> list[tuple[str, dict]]:
        nodes = application.having(Role.ACTUATOR) if name == "PORT" else application.nodes
        return [(node.path, node.given) for node in nodes if node.path.startswith("fuzzyflux.")]

    declared = any(name in node.declared("settings") for node in plan.nodes)
    differs = [g.spec for g in plan.graphs] != [g.spec for g in with_it.graphs]
    return differs and not declared and ours(plan) == ours(with_it)
