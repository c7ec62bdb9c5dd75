"""Leave out the recordings of a study that cannot be cross-validated with the others."""

from collections import Counter

from ..intake import channel_key
from ..runtime.session.model_store import RATE_TOLERANCE
from ..storage.recording import Recording
from .folds import Study
from .workflow import Workflow


def screen(study: Study, workflow: Workflow, failed: dict[str, str]) -> Study:
    """Leave out recordings without labels, and those of another headset than most are."""
    model = workflow.plan.main_decoder.fact("model")
    wanted = set(map(channel_key, model.channels if model else ()))

    def layout(recording: Recording) -> tuple[frozenset[str], float]:
        keys = frozenset(map(channel_key, recording.channels))
        return keys & wanted if wanted else keys, recording.rate

    def lacks_labels(recording: Recording) -> bool:
        labels = {workflow.rename(event).label.lower() for event in recording.events}
        return not (labels & (workflow.plan.stimuli or labels))

    layouts = Counter(layout(own) for own in study.recordings if not lacks_labels(own))
    if not layouts:
        return study  # one cause for all, which training will name
    channels, rate = layouts.most_common(1)[0][0]
    kept = []
    for position, recording in enumerate(study.recordings):
        if lacks_labels(recording):
            failed[str(recording.path)] = "It has no labelled trial. Check EVENTS, or --labels."
        elif channels != layout(recording)[0] or abs(recording.rate / rate - 1) > RATE_TOLERANCE:
            failed[str(recording.path)] = (
                f"It has {', '.join(recording.channels)} at {recording.rate:g} Hz, unlike most of "
                "the others. Evaluate each headset by itself."
            )
        else:
            kept.append(position)
    groups = study.groups and [study.groups[position] for position in kept]
    return Study([study.recordings[position] for position in kept], groups)
