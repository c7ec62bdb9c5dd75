"""What each decoder of a session said after its calibration, beside the truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core import oddball
from ...core.events import CALIBRATION_STOPS
from ...core.judges import Judges
from ...dsp.clock import to_nanoseconds
from ...storage.frames import time_index, times_of
from ..plan_summary import DecoderSummary
from .chance import Evidence, compare_with_chance
from .metrics import match_detections
from .session_data import SessionData


@dataclass
class Outcome:
    """One decoder's predictions.

    Attributes:
        name: What the report calls the decoder.
        calibrated: Whether its model was fitted in this session.
        kind: What they judge.
        table: All of them, as the session has them.
        trials: The held-out ones with a known truth: `label`, `score`, `truth`, and any others.
        positive: The class that `score` is for. Without one, it is for the class in `label`.
        seconds: A window's length.
        is_loaded: Whether its model came from a file. A decoder that does not learn has none.
    """

    name: str
    calibrated: bool
    kind: Judges
    table: pd.DataFrame
    trials: pd.DataFrame
    positive: str | None
    seconds: float
    is_loaded: bool

    @property
    def noun(self) -> str:
        return self.kind.noun

    @cached_property
    def classes(self) -> list[str]:
        return sorted(set(self.trials["truth"]))

    @cached_property
    def scores(self) -> np.ndarray:
        """Shape (trials, classes). A class that the model never learned scores zero."""
        trials, columns = self.trials, []
        explained = any(name.startswith("membership_") for name in trials)
        for label in self.classes:
            if explained:
                columns.append(trials.get(f"membership_{label}", np.zeros(len(trials))))
            elif label == self.positive:
                columns.append(trials["score"])
            elif self.positive:  # of several other classes, the rest goes to the predicted one
                is_chosen = len(self.classes) < 3 or trials["label"] == label
                columns.append((1 - trials["score"]) * is_chosen)
            else:
                columns.append(trials["score"] * (trials["label"] == label))
        return np.nan_to_num(np.column_stack(columns).astype(float))

    @cached_property
    def evidence(self) -> Evidence | None:
        """The AUC, and its test against chance. None unless two classes occurred."""
        if len(self.classes) < 2:
            return None
        return compare_with_chance(
            np.searchsorted(self.classes, self.trials["truth"].tolist()), self.scores
        )

    @property
    def balanced_accuracy(self) -> float:
        """The mean over the classes of the share that was labelled rightly."""
        right = self.trials["label"] == self.trials["truth"]
        return float(right.groupby(self.trials["truth"].to_numpy()).mean().mean())

    def roc(self, label: str) -> tuple[np.ndarray, np.ndarray, float]:
        """The false and true positive rates of one class against the rest, and their AUC."""
        from sklearn.metrics import auc, roc_curve  # slow to import

        scores = self.scores[:, self.classes.index(label)]
        false, true, _ = roc_curve(self.trials["truth"] == label, scores, drop_intermediate=False)
        return false, true, auc(false, true)

    def confusion(self, labels: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Counts of trials as (true label, predicted label), and each one's share of its row."""
        truth, said = (self.trials[column].to_numpy() for column in ("truth", "label"))
        counts = np.array([[np.sum((truth == t) & (said == s)) for s in labels] for t in labels])
        return counts, counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)

    def hits_and_false_alarms(self) -> tuple[int, int, int, int]:
        """The hits, the stimuli of the positive class, the false alarms, and the other stimuli."""
        shown, said = (self.trials[key] == self.positive for key in ("truth", "label"))
        return (shown & said).sum(), shown.sum(), (said & ~shown).sum(), (~shown).sum()

    def score_histogram(self, truth: str, label: str) -> tuple[np.ndarray, np.ndarray]:
        """The scores for `label` on the trials of `truth`: percentages in 10 bins, and edges."""
        scores = self.scores[self.trials["truth"] == truth, self.classes.index(label)]
        counts, edges = np.histogram(scores, 10, (0, 1))
        return 100 * counts / len(scores), edges


def name_of(decoder: DecoderSummary, session: SessionData) -> str:
    """What the report calls a decoder. It needs a name of its own only beside others."""
    if len(session.plan.decoders) == 1:
        return "decoder"
    if decoder.table == "predictions":
        is_oddball = decoder.judges.has_markers and session.contrast == oddball.CONTRAST
        return f"{oddball.CONTRAST.wave} decoder" if is_oddball else "main decoder"
    return "alertness decoder" if decoder.table == "states" else f"decoder of /{decoder.table}"


def outcomes(session: SessionData) -> list[Outcome]:
    """One for each decoder that made predictions, with the main one first."""
    return [
        _outcome(session, decoder)
        for decoder in session.plan.decoders
        if {"label", "score"} <= set(session.tables.get(decoder.table, ()))
    ]


def _outcome(session: SessionData, decoder: DecoderSummary) -> Outcome:
    name, calibrated = name_of(decoder, session), decoder.calibrates
    table, meta = session.tables[decoder.table], session.metas[decoder.table]
    seconds, positive = float(meta.get("seconds") or 0), meta.get("positive")
    trials, kind = table if "truth" in table else table.assign(truth=""), decoder.judges
    if kind == Judges.DETECTIONS:
        labels = session.plan.stimuli if len(session.plan.stimuli) == 2 else oddball.LABELS
        trials, positive, seconds = _matched(session, table, calibrated, *labels), labels[0], 0.0
    elif kind == Judges.VALUES:
        positive = "high"
    elif kind == Judges.WINDOWS and calibrated:  # the first windows overlap the calibration
        onsets = times_of(table)
        trials = trials[onsets >= onsets[0] + to_nanoseconds(seconds)]
        for stop in session.times_of(CALIBRATION_STOPS)[1:]:  # and so after a later one
            before = stop - times_of(trials)
            trials = trials[(before <= 0) | (before >= to_nanoseconds(seconds))]
    trials, is_loaded = trials[trials["truth"] != ""], decoder.learns and not calibrated
    return Outcome(name, calibrated, kind, table, trials, positive, seconds, is_loaded)


def _matched(
    session: SessionData, table: pd.DataFrame, calibrated: bool, sought: str, other: str
) -> pd.DataFrame:
    """A trial for each stimulus that the detector could see."""
    shown, truth = session.stimuli((sought, other))
    stops = session.times_of(CALIBRATION_STOPS)
    first = stops[0] if len(stops) and calibrated else session.start
    last = session.recording.end - to_nanoseconds(table["delay"].median())
    seen = (shown >= first) & (shown <= last)
    for start, stop in session.calibrations[1:] if calibrated else ():
        seen &= (shown < start) | (shown >= stop)
    stimuli = pd.DataFrame({"time": session.elapsed(shown), "truth": truth}, time_index(shown))
    detections = table.assign(time=session.elapsed(times_of(table)))
    return match_detections(detections, stimuli[seen], sought, other)[0].drop(columns="time")
