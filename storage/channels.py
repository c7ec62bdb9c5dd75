"""What channel labels and units mean."""

import re
from collections.abc import Sequence

_NOT_EEG = re.compile(
    r"(^|[^a-z])(aux|acc(el(erometer)?)?|gyro(scope)?|counter|battery|interpolated|quality|"
    r"timestamps?|markers?|trig(ger)?|stim|sti|status|class|ecg|ekg|[hv]?eog|emg|ppg|resp(iration)?|breath(ing)?)"
    r"[xyz]?([^a-z]|$)",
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
    return kind.strip().lower() in ("", "eeg") and not _NOT_EEG.search(label)


def microvolts_in(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is unknown. MNE writes a power of ten of volts."""
    unit = unit.strip().lower()
    if re.fullmatch(r"-?\d", unit):
        return 10.0 ** (int(unit) + 6)
    return _MICROVOLTS_IN.get(unit)


def modern_name(label: str) -> str:
    """The 10-10 name of an electrode that the 10-20 system named otherwise."""
    return {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(label.upper(), label)


def unique_labels(labels: Sequence[str]) -> list[str]:
    """Name a blank label by its position, and number repeated ones."""
    unique: list[str] = []
    for position, label in enumerate(labels, 1):
        name = stem = label.strip() or f"ch{position}"
        copy = 1
        while name in unique:
            copy += 1
            name = f"{stem}-{copy}"
        unique.append(name)
    return unique
