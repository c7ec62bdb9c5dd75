"""What a node's class can declare about itself. The plan is read from these declarations."""

from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.judges import Judges as Judges

if TYPE_CHECKING:
    from ...analysis.session.held_out import Figures


class Role(Enum):
    """A node's part in a session."""

    #: Gives EEG as it is measured.
    LIVE_SOURCE = auto()
    #: Plays recorded EEG. Only this role switches the chair's watchdog and the alarm's sound off.
    RECORDING = auto()
    #: Gives another program's markers.
    MARKER_SOURCE = auto()
    #: Gives a signal beside the EEG, such as an ECG.
    SENSOR = auto()
    SIMULATOR = auto()
    #: Shows stimuli to the participant.
    TASK = auto()
    #: Gives marker values their labels.
    MARKER_NAMES = auto()
    #: Marks the calibration, and ends the session on time.
    TIMETABLE = auto()
    #: Takes topics from the bus, on ports of the same names.
    SUBSCRIBER = auto()
    #: Sends each named input port to the bus.
    PUBLISHER = auto()
    #: Changes samples or trials in a fixed way, as a filter does.
    STEP = auto()
    #: Cuts samples into trials: epochs or windows.
    CUTTER = auto()
    #: Gives windows the labels that events state.
    LABELLER = auto()
    #: Fits estimators on the calibration.
    LEARNER = auto()
    #: Passes data on as it is, or only watches it.
    OBSERVER = auto()
    #: Moves something in the world, so its graph has to keep cycling when no EEG comes.
    ACTUATOR = auto()
    #: Sends results out of the session. `train`, `predict` and `evaluate` leave it out.
    SINK = auto()
    RECORDER = auto()
    REPORT = auto()
    MONITOR = auto()


@dataclass(frozen=True)
class ModelOptions:
    """Where a decoder's model comes from and goes to.

    Attributes:
        load: A model file. Without one, the decoder calibrates.
        folder: Where a live session saves a new model.
        trust: Further types that `load` may hold, by their full names.
        channels: The channels for a new model. Empty for all.
    """

    load: Path | None = None
    folder: Path | None = None
    trust: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Facts:
    """What the rest of the application has to know about one node, given its parameters.

    Attributes:
        subscribes: The topics that it needs from the bus.
        publishes: The topics that it sends, beyond those that edges name.
        forwards: The topics that it sends for nodes whose `side_ports` have no edge.
        drains: At the end, its graph waits for the last messages of its senders.
        stimuli: The markers that it cuts epochs at.
        unlabelled: Markers of stimuli whose class is not known. The application's decoder cuts
            and scores their epochs too, and never learns from them.
        detects: The marker that a detector is to find, and that of the other stimuli.
        seconds: The length of a cutter's trials, or the usual length of a task's calibration.
        stop: The seconds from a marker to the end of its epoch.
        positive: The class that a score is for.
        unit: The unit of the features that it gives.
        makes_events: Labels that it adds to the events, and that a replay must not bring again.
        model: Set by the node that admits EEG to a decoder.
        probes: It tells the monitor what its graph's decoder does.
        memory: The seconds before a window that its features also draw on.
        recorded: Topics of its own that the session file keeps, each as a table.
        series_start: The marker that begins a series of trials which belong together. Where
            `evaluate` cuts one recording into blocks, it cuts only there.
        figures: Computes figures of its own for `evaluate`, from the recordings that were left
            out. It is called for each fold, and for all together. A usual figure of the same
            name is replaced.
    """

    subscribes: tuple[str, ...] = ()
    publishes: tuple[str, ...] = ()
    forwards: tuple[str, ...] = ()
    drains: bool = True
    judges: Judges | None = None
    stimuli: tuple[str, ...] = ()
    unlabelled: tuple[str, ...] = ()
    detects: tuple[str, ...] = ()
    seconds: float = 0.0
    positive: str | None = None
    unit: str = ""
    makes_events: tuple[str, ...] = ()
    model: ModelOptions | None = None
    probes: bool = False
    memory: float = 0.0
    recorded: tuple[str, ...] = ()
    series_start: str = ""
    figures: "Figures | None" = None
    stop: float = 0.0
