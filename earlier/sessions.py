"""Guess what a session's stored plan does not say, from the graph's text and from its tables.

Only the first release stored no plan. The text is only searched: nothing that it names is imported.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..analysis.plan_summary import DecoderSummary, PlanSummary
from ..core.judges import Judges


def guess_plan(graph: str, calibrates: bool, tables: Collection[str]) -> PlanSummary:
    """`graph` is the stored text, and `tables` names the tables that the session has."""
    kinds = {}
    if "states" in tables or "output:states" in graph:
        kinds = {"predictions": Judges.STIMULI, "states": Judges.WINDOWS}
    elif "fuzzyflux.nodes.learning" in graph:
        has_windows = "fuzzyflux.nodes.windows" in graph
        kinds = {"predictions": Judges.WINDOWS if has_windows else Judges.STIMULI}
    name = re.match(r"# ---- (.+) ----", graph)
    decoders = tuple(DecoderSummary(table, kind, calibrates) for table, kind in kinds.items())
    return PlanSummary(name[1] if name else "", decoders)


def with_tables(
    plan: PlanSummary,
    calibrates: bool,
    tables: Mapping[str, pd.DataFrame],
    metas: Mapping[str, Mapping[str, Any]],
) -> PlanSummary:
    """Go by the recorded decisions, where the graph's nodes did not say what they are."""
    unplanned = ({"predictions", "states"} & tables.keys()) - {d.table for d in plan.decoders}
    found = [*plan.decoders, *(DecoderSummary(n, Judges.STIMULI, calibrates) for n in unplanned)]
    decoders = [
        replace(d, judges=_kind(tables[d.table], metas[d.table]) or d.judges)
        if d.table in tables
        else d
        for d in sorted(found, key=lambda decoder: decoder.table != "predictions")
    ]
    return replace(plan, decoders=tuple(decoders))


def _kind(table: pd.DataFrame, meta: Mapping[str, Any]) -> Judges | None:
    if "delay" in table and "truth" not in table:
        return Judges.DETECTIONS
    if any(column.startswith("measured_") for column in table):
        return Judges.VALUES
    return Judges.WINDOWS if "step" in meta else None
