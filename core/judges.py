"""The kinds of decoder."""

from enum import StrEnum


class Judges(StrEnum):
    """What a decoder's predictions are about. Where its nodes differ, the first here counts."""

    STIMULI = "stimuli"
    DETECTIONS = "detections"
    VALUES = "values"
    WINDOWS = "windows"

    @property
    def has_markers(self) -> bool:
        """Whether its trials are stimuli that markers announce, and not stretches of time."""
        return self in (Judges.STIMULI, Judges.DETECTIONS)

    @property
    def noun(self) -> str:
        """What its trials are called."""
        return "stimuli" if self.has_markers else "windows"
