"""The answers at the top of a report: is the data usable, and did each decoder beat chance?"""

import numpy as np

from ...analysis.session.metrics import constant_targets
from ...analysis.session.outcomes import Outcome, name_of
from ...analysis.session.session_data import SessionData
from ...analysis.session.signal_quality import HUM, MOST_LOST, SignalQuality
from ...core import oddball
from ...core.judges import Judges
from ...dsp.quality import MOST_FAULTS
from .blocks import Finding, counted, duration, listed

_NOTHING_TO_SCORE = "It had a model, but nothing reached it that it could score or detect."


def about_the_data(session: SessionData, quality: SignalQuality) -> Finding:
    """Say whether the data is usable, and name its bad channels, hum and gaps."""
    bad = [
        f"{quality.channels[k]} ({quality.commonest_fault(k)})"
        for k in np.flatnonzero(quality.is_bad).tolist()
    ]
    humming = [quality.channels[k] for k in np.flatnonzero(quality.share(HUM) > MOST_FAULTS)]
    count, details = len(quality.channels), []
    if bad:
        verb = "are" if bad[1:] else "is"
        details.append(f"{len(bad)} of {counted(count, 'channel')} {verb} bad: {listed(bad)}.")
    elif len(quality.starts):
        details.append(f"All {count} channels are good." if count > 1 else "The channel is good.")
    if faulty := quality.faulty_elsewhere:
        details.append(
            f"That is judged where trials have a signal. For another {duration(faulty)}, most "
            "channels are faulty."
        )
    if humming:
        details.append(f"Mains hum is strong on {listed(humming)}.")
    details.append(
        f"{counted(len(quality.gaps), 'gap')} lost {duration(quality.lost)}."
        if len(quality.gaps)
        else "There are no gaps."
    )
    if (logged := session.tables.get("warnings")) is not None and (
        warned := int((logged["label"] != "good_channel").sum())
    ):
        details.append(f"The session logged {counted(warned, 'warning')}, listed below.")
    if quality.objections:
        return Finding(
            False, f"The data is not usable: {listed(quality.objections)}.", " ".join(details)
        )
    in_part = bad or faulty > MOST_LOST * quality.seconds
    answer = "The data is usable, in part." if in_part else "The data is usable."
    return Finding(None if in_part else True, answer, " ".join(details))


def about_the_decoders(session: SessionData, outcomes: list[Outcome]) -> list[Finding]:
    """Say of each decoder whether it beat chance, or why that cannot be told."""
    if not outcomes:
        return [_about_no_decoder(session)]
    unfitted = "Its calibration did not end, or gave no model. `fuzzyflux train` can fit one."
    return [finding for outcome in outcomes for finding in _about_an_outcome(outcome)] + [
        Finding(
            None,
            f"The {name_of(decoder, session)} made no predictions.",
            unfitted if decoder.calibrates else _NOTHING_TO_SCORE,
        )
        for decoder in session.plan.decoders
        if decoder.table and decoder.table not in session.tables
    ]


def _about_an_outcome(outcome: Outcome) -> list[Finding]:
    plain = constant_targets(outcome.table) if outcome.kind == Judges.VALUES else []
    if not plain:
        return [_about_a_decoder(outcome)]
    finding = Finding(
        False,
        f"The {outcome.name} found nothing to learn about {listed(plain)}.",
        "It predicts the mean of its training data. Calibrate for longer, or on more people.",
    )
    others = sum(name.startswith("predicted_") for name in outcome.table) > len(plain)
    return [_about_a_decoder(outcome), finding] if others else [finding]


def _about_a_decoder(outcome: Outcome) -> Finding:
    name, evidence = outcome.name, outcome.evidence
    unknown = f"Whether the {name} beat chance cannot be told."
    if evidence is None:
        why = (
            "all with a known truth are of one class"
            if len(outcome.trials)
            else "none has a known truth"
        )
        return Finding(
            None, unknown, f"It made {counted(len(outcome.table), 'prediction')}, but {why}."
        )
    figure = f"Its AUC is {evidence.auc:.2f} on {len(outcome.trials):,} held-out {outcome.noun}"
    if evidence.beats_chance is None:
        why = "they are too few, or their labels change too seldom, for a test"
        return Finding(None, unknown, f"{figure}, but {why}. Record for longer.")
    detail = (
        f"{figure}, where chance reaches {evidence.chance:.2f} (p={max(evidence.p, 0.001):.3f})."
    )
    if outcome.kind == Judges.STIMULI and outcome.positive in outcome.classes:
        hits, shown, false_alarms, others = outcome.hits_and_false_alarms()
        detail += (
            f" It found {hits:,} of {shown:,} {outcome.positive} stimuli, "
            f"with {counted(false_alarms, 'false alarm')} among {others:,} others."
        )
    else:
        detail += f" Its balanced accuracy is {outcome.balanced_accuracy:.0%}."
    if evidence.beats_chance:
        return Finding(True, f"The {name} beat chance.", detail)
    return Finding(
        False, f"The {name} did not beat chance.", f"{detail} Do not rely on its scores."
    )


def _about_no_decoder(session: SessionData) -> Finding:
    """Why there are no predictions, and how to get some."""
    if not session.plan.decoders:
        markers = session.conditions == oddball.LABELS
        graph = oddball.GRAPH if markers else "GRAPH"
        return Finding(
            None,
            "No decoder ran on this recording.",
            f"To get one, replay it with `fuzzyflux run {graph} -e SOURCE=FILE -e SPEED=max`"
            f"{' and the same EVENTS' * markers}, which writes a session and its report.",
        )
    if not any(decoder.table for decoder in session.plan.decoders):
        why = "Add its topic to those that the recording graph subscribes to."
        return Finding(None, "The decoder's predictions were not recorded.", why)
    if not session.plan.learns:
        rows = sum(len(session.tables.get(d.table, ())) for d in session.plan.decoders)
        why = f"It needs no model, and gave {counted(rows, 'row')} of values."
        return Finding(None, "The decoder gave no labels with scores to test.", why)
    train = "`fuzzyflux train` can fit a model on the session."
    if session.model or not all(decoder.calibrates for decoder in session.plan.decoders):
        why = _NOTHING_TO_SCORE
    elif not len(session.times_of("calibration_stops")):
        why = f"The session ended before a calibration did. {train}"
    else:
        why = (
            f"Its calibration gave no model, as when it has too few trials of two classes. {train}"
        )
        return Finding(False, "The decoder could not be fitted.", why)
    return Finding(None, "The decoder made no predictions.", why)
