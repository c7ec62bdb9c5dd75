"""The conditions of an experiment, and the comparison of two of them."""

from typing import NamedTuple, Self


class Condition(NamedTuple):
    """One kind of stimulus: its marker's label, and how sentences name one trial and several."""

    label: str
    noun: str
    plural: str


class Contrast(NamedTuple):
    """The response to `main` less the response to `control`. `wave` names that difference."""

    main: Condition
    control: Condition
    wave: str = "difference"

    @classmethod
    def of(cls, main: str, control: str) -> Self:
        """For two labels, which also serve as the conditions' names."""
        first, second = (Condition(label, label, f"{label} trials") for label in (main, control))
        return cls(first, second)

    @property
    def labels(self) -> tuple[str, str]:
        return self.main.label, self.control.label

    @property
    def in_words(self) -> str:
        return f"{self.main.noun} less {self.control.noun}"

    @property
    def events_example(self) -> str:
        """The setting that gives the marker values 2 and 1 these labels."""
        return f"EVENTS={self.main.label}:2,{self.control.label}:1"
