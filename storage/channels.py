"""What channel labels and units mean."""

import re
from collections.abc import Sequence

_OTHER_WORDS = (
    "aux[lr]?|acc(el(erometer)?)?|gyro(scope)?|mag(netometer)?|mot|analog|digital|photodiode|light",
    "counter|battery(percent)?|interpolated?|quality|(raw)?cq|eq|hsi|impedance",
    "(original)?timestamps?|stamp|(hardware)?markers?|trig(ger)?|stim|sti|status|class|label",
    "ecg|ekg|[hv]?eog|emg|ppg|resp(iration)?|breath(ing)?|gsr|eda|temperature",
    "pow(er)?|delta|theta|alpha|beta|gamma",
)
_NOT_EEG = re.compile(
    rf"(^|[^a-z])({'|'.join(_OTHER_WORDS)})[xyz]?([^a-z]|$)"
    r"|^(sample|packet|row)?[ _]?(index|count|number|num|id)$|^(samples?|epoch|trial|subject)$",
    re.IGNORECASE,
)
_TRIGGER = re.compile(
    r"(markers?|trig(ger)?s?|stim|events?)[ _]?(channel)?[ _]?\d*"
    r"|hardware ?marker|marker_?hardware",
    re.IGNORECASE,
)
_MICROVOLTS_IN = {
    **dict.fromkeys(["uv", "µv", "μv", "microvolt", "microvolts"], 1.0),
    **dict.fromkeys(["mv", "millivolt", "millivolts"], 1e3),
    **dict.fromkeys(["v", "volt", "volts"], 1e6),
    **dict.fromkeys(["nv", "nanovolt", "nanovolts"], 1e-3),
}


#: Sensors that may have a stream of their own, with its LSL type.
SENSORS = {"ecg": "ECG", "breathing": "Respiration"}


def sensor_kind(label: str) -> str | None:
    """The key of `SENSORS` that a channel's label or a stream's type stands for."""
    patterns = {"ecg": r"(^|[^a-z])e[ck]g", "breathing": r"(^|[^a-z])(resp(ir|[^a-z]|$)|breath)"}
    return next(
        (kind for kind, pattern in patterns.items() if re.search(pattern, label.lower())), None
    )


def is_eeg(label: str, kind: str = "") -> bool:
    """Judge by the label too: muse-lsl, for one, declares its unconnected AUX input as EEG."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    other = _NOT_EEG.search(label) or _NOT_EEG.search(words)
    return kind.strip().lower() in ("", "eeg") and not other


def is_trigger(label: str) -> bool:
    """Whether a channel holds marker values."""
    return bool(_TRIGGER.fullmatch(label))


def without_type(label: str) -> str:
    """The label EEG Cz gives Cz, but EEG 001 has no other name."""
    return re.sub(r"^EEG\s+(?=[A-Za-z])", "", label)


def microvolts_in(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is unknown. MNE writes a power of ten of volts."""
    unit = unit.strip().lower()
    if re.fullmatch(r"-?[0-9]", unit):
        return 10.0 ** (int(unit) + 6)
    return _MICROVOLTS_IN.get(unit)


def modern_name(label: str) -> str:
    """The 10-10 name of an electrode that the 10-20 system named otherwise."""
    return {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(label.upper(), label)


def channel_key(label: str) -> str:
    """What two names of one electrode share."""
    return modern_name(label).lower()


def unique_labels(labels: Sequence[str]) -> list[str]:
    """Name a blank label by its position, and number repeated ones."""
    unique: dict[str, None] = {}
    copies: dict[str, int] = {}
    for position, label in enumerate(labels, 1):
        name = stem = label.strip() or f"ch{position}"
        while name in unique:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}-{copies[stem]}"
        unique[name] = None
    return list(unique)
