"""Find the markers that may be stimuli, in a recording whose experiment is not known."""

from collections import Counter

from ...core.events import TASK_EVENTS, is_bookkeeping, json_object
from ...core.judges import Judges
from .session_data import SessionData

#: Other markers get an average only if they come this often, and only the commonest do.
FEWEST_MARKERS, MOST_LABELS = 10, 4


def common_markers(session: SessionData) -> tuple[str, ...]:
    """What may be stimuli, in a recording that has none of its conditions."""
    if any(decoder.judges != Judges.STIMULI for decoder in session.plan.decoders):
        return ()  # its markers are cues and reports
    others = session.report_labels.union(TASK_EVENTS)
    counts = Counter(
        event.label
        for event in session.recording.events
        if event.label.lower() not in others
        and not (is_bookkeeping(event.label) or json_object(event.data).get("duration"))
    )
    common = [label for label, n in counts.most_common(MOST_LABELS) if n >= FEWEST_MARKERS]
    return tuple(reversed(common))
