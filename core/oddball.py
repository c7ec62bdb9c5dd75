"""The default experiment: an oddball, in which rare targets evoke a P300.

General code takes its conditions from the plan. It uses what is here where a graph or a file names
no others.
"""

from collections.abc import Sequence

from .conditions import Condition, Contrast

TARGET, NONTARGET = LABELS = "target", "nontarget"
CONTRAST = Contrast(
    Condition(TARGET, "target", "targets"),
    Condition(NONTARGET, "non-target", "non-targets"),
    "P300",
)
#: The bundled graph that decodes it.
GRAPH = "p300"
#: Seconds after the stimulus in which its wave is measured.
WINDOW = (0.25, 0.5)
#: The first row with a channel that the headset has is where its wave is measured.
SITES = (("Pz", "CPz", "Cz", "P3", "P4"), ("P7", "P8", "T5", "T6", "O1", "O2"), ("TP9", "TP10"))

# Session files and `fuzzyflux info --json` have these names in every experiment.
#: The topic and table of the node Responses, and the key of its meta that has the measure.
RESPONSES, MEASURE_KEY = "ships", "p300"
#: The stored name of each figure that the code knows by a general one.
STORED_NAMES = {
    "trials": "ships",
    "control": "nontarget",
    "controls": "nontargets",
    "rejected_controls": "rejected_nontargets",
}
#: The key under which the result of a practice round counts the stimuli to find.
PRACTICE_COUNT = "targets"


def applies_to(conditions: Sequence[str]) -> bool:
    """Whether these conditions, in lower case, are an oddball's. So it is where there are none."""
    if len(conditions) == 2:
        return set(conditions) == set(LABELS)
    return not conditions or TARGET in conditions


def contrast_of(conditions: Sequence[str]) -> Contrast | None:
    """The oddball's contrast, or else the first of two conditions less the second."""
    if applies_to(conditions):
        return CONTRAST
    return Contrast.of(*conditions) if len(conditions) == 2 else None
