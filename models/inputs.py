"""How a transformer tells the fuzzy rules after it what its outputs mean."""

from typing import NotRequired, TypedDict


class RuleInput(TypedDict):
    """One input of a rule base. Those with a `peak` are waves, and have the keys that follow it.

    Attributes:
        name, unit: As a rule's sentence has them, unless it has a `subject` in place of the name.
        words: The names of its low and its high fuzzy set.
        centres: Its values at which these are wholly true.
        slope: The log-odds that each unit is expected to add. Zero marks the trial's noise, which
            only says how far to trust the other inputs.
        share: Its part of the separation of the classes, from 0 to 1.
        peak: Seconds from the stimulus.
        channel: Where it is strongest.
        polarity: 1 or -1: its sign there, in the positive class less the other.
        microvolts: Its size there, without the sign.
        times, course: Seconds, and its microvolts at each of them on that channel.
        map: Its microvolts at the peak, by channel. Broken channels are left out.
    """

    name: str
    unit: str
    words: list[str]
    centres: list[float]
    slope: float
    share: float
    subject: NotRequired[str]
    peak: NotRequired[float]
    channel: NotRequired[str]
    polarity: NotRequired[int]
    microvolts: NotRequired[float]
    times: NotRequired[list[float]]
    course: NotRequired[list[float]]
    map: NotRequired[dict[str, float]]
