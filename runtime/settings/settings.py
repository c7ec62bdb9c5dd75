"""The table of settings, which users give as `-e KEY=VALUE`.

The checks of their values, `fuzzyflux run --help` and the manual's table all come from here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from . import values

T = TypeVar("T")
TABLE: dict[str, "Setting"] = {}


@dataclass(frozen=True)
class Setting(Generic[T]):
    """One row of the table.

    Attributes:
        kind: The function of `values` that reads and checks it.
        default: The value when it is not set.
        otherwise: What holds when it is not set, where that is no fixed value.
        graph: The only bundled graph that has it, if there is one.
    """

    name: str
    kind: Callable[[Any, str], T]
    meaning: str
    default: str = ""
    otherwise: str = ""
    graph: str = ""

    def __post_init__(self) -> None:
        TABLE[self.name] = self

    def parse(self, value: Any) -> T:
        """The checked value, or the default for an empty one."""
        return self.kind(self.default if value in (None, "") else value, self.name)


SOURCE = Setting(
    "SOURCE",
    values.text,
    "`lsl`, `brainflow`, `sim`, a recording, or a `.py` file with your own source",
    "lsl",
)
BOARD = Setting("BOARD", values.text, "For `brainflow`: the board, such as `cyton` or `muse_2`")
DEVICE = Setting(
    "DEVICE", values.text, "For `brainflow`: its serial port or address, or a file to play back"
)
STREAM = Setting(
    "STREAM",
    values.text,
    "Name or source id of the EEG stream, live or in a file",
    otherwise="the only one of type EEG",
)
MARKERS = Setting(
    "MARKERS",
    values.text,
    "Name or source id of another program's marker stream. The built-in task stays off.",
)
TRIGGER = Setting(
    "TRIGGER",
    values.text,
    "The channel that carries the markers. The built-in task stays off.",
    otherwise="none live, and every trigger channel of a file",
)
CHANNELS = Setting(
    "CHANNELS",
    values.names,
    "The only channels to decode, as in `Cz,Pz`. All are still recorded.",
    otherwise="those that are EEG",
)
EXCLUDE = Setting("EXCLUDE", values.names, "Channels not to decode. They are still recorded.")
UNIT = Setting(
    "UNIT", values.text, "`V`, `mV`, `uV` or `nV`, where the source states none or a wrong one"
)
EVENTS = Setting("EVENTS", values.names, "What marker values mean, as in `face:2,house:1`")
MODEL = Setting(
    "MODEL", values.optional_path, "A model file. The decoders that it holds need no calibration."
)
CALIBRATION = Setting(
    "CALIBRATION",
    values.calibration,
    "Seconds of calibration, from the first stimulus or the start of the task. For a decoder of "
    "stimuli also `auto`, or `0` with a `PRIOR`.",
    otherwise="240 (91 for the wheelchair's cues), or half of `DURATION` if that is less",
)
PRIOR = Setting("PRIOR", values.optional_path, "A model of other people or days, to start from")
ADAPT = Setting(
    "ADAPT",
    values.switch,
    "`yes` goes on learning from labelled trials after the calibration",
    "no",
)
SUBJECT = Setting(
    "SUBJECT", values.text, "The participant's code, for file names, reports and BIDS"
)
SESSION = Setting("SESSION", values.text, "The name or number of this participant's visit")
RUN = Setting("RUN", values.text, "The number of this run within the visit")
OUT = Setting("OUT", values.path, "Folder for the session, the model and the report", "recordings")
DURATION = Setting(
    "DURATION",
    values.optional_number,
    "Seconds of data after which the session ends",
    otherwise="no limit",
)
SPEED = Setting("SPEED", values.speed, "Pace of a recording: a factor, or `max`", "1")
RATE = Setting(
    "RATE",
    values.optional_number,
    "Sampling rate of a file or stream that states none, or a wrong one",
)
DELAY = Setting(
    "DELAY",
    values.delay,
    "Seconds by which the EEG lags its markers",
    otherwise="0, or what a recording was made with",
)
MONITOR = Setting("MONITOR", values.tcp_port, "The monitor's port, or `no`", "8350")
REPORT = Setting("REPORT", values.switch, "`no` leaves out the report at the end", "yes")
PLUGINS = Setting(
    "PLUGINS",
    values.names,
    "`.py` files with your own task, monitor panels or report sections, with commas between",
)
WINDOW = Setting(
    "WINDOW",
    values.number,
    "Window length in seconds, for graphs that judge windows",
    otherwise="the graph's own",
)
STATES = Setting(
    "STATES",
    values.names,
    "The prompt's answers, and the labels to learn",
    otherwise="`engaged,calm,drowsy,asleep`, and any label with a duration",
)
ALARM = Setting(
    "ALARM",
    values.optional_number,
    "Seconds of drowsiness after which the alertness decoder sounds an alarm",
    otherwise="no alarm",
)
ALARM_STATES = Setting("ALARM_STATES", values.names, "The states that sound it", "drowsy,asleep")
SCHEDULE = Setting(
    "SCHEDULE",
    values.text,
    "When the built-in task's rare stimuli come: `random` or `paper`",
    "random",
)
TRIALS = Setting(
    "TRIALS", values.optional_count, "Trials after which the task ends", otherwise="no limit"
)
TASK_TIME = Setting(
    "TASK_TIME",
    values.optional_number,
    "Seconds after which the task ends, without its instructions, practice and pauses",
    otherwise="no limit",
)
SCALE = Setting(
    "SCALE", values.scale, "`karolinska` asks for sleepiness from 1 to 9", otherwise="the `STATES`"
)
STIMULI = Setting(
    "STIMULI",
    values.optional_path,
    "A folder with a folder of pictures or sounds for each condition",
    otherwise="the built-in pictures",
)
CONDITIONS = Setting(
    "CONDITIONS",
    values.conditions,
    "The conditions, perhaps with shares or counts, as in `deviant:0.2,standard:0.8`",
    otherwise="the folders of `STIMULI`",
)
TEXTS = Setting(
    "TEXTS", values.text, "A YAML file with every word that the participant sees, or `de`", "en"
)
SCREEN = Setting(
    "SCREEN", values.display, "The number of the task's display, from 0", otherwise="0"
)
TRIGGER_PORT = Setting(
    "TRIGGER_PORT", values.text, "A serial port that gets one byte at each stimulus"
)
SEED = Setting(
    "SEED",
    values.seed,
    "Seed of the slides and the simulator",
    otherwise="a fresh one, recorded in `task_starts`",
)
FULLSCREEN = Setting("FULLSCREEN", values.switch, "`yes` fills the screen. F11 switches too.", "no")
PHOTODIODE = Setting("PHOTODIODE", values.switch, "`yes` shows a patch for a light sensor", "no")
FAULTS = Setting("FAULTS", values.names, "What goes wrong in the simulator's stream")
FADING = Setting(
    "FADING", values.share, "How far the simulated ERP shrinks with drowsiness, from 0 to 1", "1"
)
COUPLING = Setting(
    "COUPLING", values.share, "How far simulated alpha follows heart and breath, from 0 to 1", "1"
)
PORT = Setting("PORT", values.text, "The serial port of the chair's motors", graph="wheelchair")
DRIVE = Setting(
    "DRIVE",
    values.switch,
    "`yes` opens that port even if the EEG is not known to be live and real",
    "no",
    graph="wheelchair",
)
TEXT = Setting(
    "TEXT", values.text, "What to copy while calibrating", otherwise="a short word", graph="speller"
)
LAYOUT = Setting(
    "LAYOUT",
    values.optional_path,
    "A file of rows of choices",
    otherwise="6 by 6 letters and digits",
    graph="speller",
)
CONFIDENCE = Setting(
    "CONFIDENCE",
    values.share,
    "The probability at which a choice is selected. 1 never stops early.",
    "0.95",
    graph="speller",
)
WORDS = Setting(
    "WORDS", values.text, "The language of the words to expect, such as `en`", graph="speller"
)
ECG, BREATHING = (
    Setting(
        name,
        values.text,
        f"Name or source id of the {sensor}'s stream",
        otherwise="the only one of that type",
        graph="alpha",
    )
    for name, sensor in (("ECG", "ECG"), ("BREATHING", "breathing belt"))
)


def table_rows() -> list[tuple[str, str, str]]:
    """Each setting's name, meaning and default, with Markdown's backticks."""
    return [
        (
            f"`{own.name}`",
            f"In `{own.graph}`: " * bool(own.graph) + own.meaning,
            f"`{own.default}`" if own.default else own.otherwise,
        )
        for own in TABLE.values()
    ]
