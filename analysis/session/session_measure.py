"""What a session's report and `fuzzyflux info` say about the contrast of its conditions."""

from typing import Any, NamedTuple

from ...core import oddball
from .erps import LOWEST_RATE
from .filtering import DATA_ENDED
from .session_data import SessionData
from .signal_quality import SignalQuality, measure_quality
from .trial_table import TrialTable, measure_trials
from .vigilance import summarise


class SessionMeasure(NamedTuple):
    """`summary` is from `summarise`. `trials` is None where only the stored responses served."""

    summary: dict[str, Any]
    trials: TrialTable | None


def measure_session(
    session: SessionData, quality: SignalQuality | None = None
) -> SessionMeasure | None:
    """Measure anew from the EEG, so an early session gets today's rules. None without trials."""
    measure, contrast = session.measure, session.contrast
    has_trials = contrast and contrast.main.label in session.conditions
    if has_trials and session.recording.rate >= LOWEST_RATE:
        trials = measure_trials(session, quality or measure_quality(session), measure).contrasted()
        # The stimuli of the session's last moment never became trials.
        ended = (trials.table["rejected"] != DATA_ENDED).to_numpy()
        if not ended.any():
            return None
        summary = summarise(trials.table[ended], session.states, trials.waves[ended], measure)
        return SessionMeasure(summary, trials)
    if not contrast or (stored := session.tables.get(oddball.RESPONSES)) is None:
        return None
    return SessionMeasure(summarise(stored, session.states, None, measure), None)
