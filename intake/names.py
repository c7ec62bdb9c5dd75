"""What a channel's name or declared type says about it."""

import re
from collections.abc import Sequence

#: Sensors that may have a stream of their own, each with its LSL type.
SENSORS = {"ecg": "ECG", "breathing": "Respiration"}

#: What a channel is, by a whole word of its name or type.
_WORDS = {
    "an eye lead": r"[a-z]?eog[a-z]*|eyes?|gaze|pupil|blinks?|[lr]oc|(lo|io|so)(?=[12](\W|$))",
    "a muscle lead": r"[a-z]?emg[a-z]*|chin|submental|mentalis|legs?|[lr]at|tib(ialis)?|masseter",
    "a heart signal": r"e[ck]g[a-z]*|ppg|plet(h[a-z]*)?|pulse|heart(rate)?|hr|bvp|s[ap]o(?=2)",
    "a body sensor": r"resp(ir[a-z]*)?|breath(ing)?|(air)?flow|thor(ax)?|chest|abd(o|omen)?|nasal"
    r"|snore|gsr|eda|temp(erature)?|therm(istor)?|position|nirs|optics",
    "a motion sensor": r"acc(el(erometer|eration)?)?[xyz]?|gyro?(scope)?[xyz]?|mot(ion)?|imu"
    r"|mag(netometer)?[xyz]?|quat(ernion)?|orientation|roll|pitch|yaw",
    "a counter": r"count(er)?|cnt|index|idx|seq(uence)?|pack(et|age)|frame",
    "a time": r"(original)?time(stamps?)?|stamp|clock|unix|elapsed|dt|latency|date",
    "the device's state": r"bat|batt(ery)?(percent|level)?|interpolated?|quality|(raw)?cq|eq|hsi"
    r"|rssi|imp(edance)?|resistance|valid(ation)?|status|cms?|drl|gnd|ground|headband",
    "an auxiliary input": r"aux[lr]?|auxiliary|analog|digital|(photo)?diode|photo(cell|sensor|ic)?"
    r"|light|erg|misc|audio|mic|sound|button|switch|dc(?=\d)|din|bip|unused|other",
    "a label": r"(hardware)?markers?|trig(ger)?s?|stim(ulus)?|sti|events?|class|labels?|target"
    r"|condition|response|annotations?",
    "band power": r"pow(er)?|delta|theta|alpha|beta|gamma|attention|meditation",
}
_OTHER = {what: re.compile(rf"(?<![a-z])({words})(?![a-z])") for what, words in _WORDS.items()}
_WHOLE_NAMES = {
    "a counter": re.compile(
        r"(sample|row)?[ _]?(number|num|id)|samples?|epoch|trial|subject|session|run|block"
        r"|unnamed: 0"
    ),
    "an auxiliary input": re.compile(r"x\d(:.*)?|not used"),
}
_TRIGGER = re.compile(
    r"(markers?|trig(ger)?s?|trg|stim(ulus)?|sti|events?|ttl)"
    r"[ _-]?(channel|code|value|in)?[ _-]?\d*"
    r"|hardware ?marker|marker_?hardware|marker ?value ?int|status|stimulus_?type"
)
_TRIGGER_TYPE = re.compile(r"(stim(ul(us|i|ations?))?|trig(ger)?|trg|marker|event|status|ttl)s?")
#: Types that programs give to every channel, and that say nothing against EEG.
_OPEN_TYPES = ("", "signal", "exg", "unknown", "n/a", "none", "data", "raw", "generic")
_SITE = (
    r"(?:fp|af|f|fc|ft|c|t|cp|tp|p|po|o|i|n|afp|aff|ffc|fft|fcc|ftt|ccp|ttp|cpp|tpp|ppo|poo|oi|cb)"
    r"(?:z|10|11|12|[1-9])h?|[am][12]|sp[12]"
)
_ELECTRODE = re.compile(rf"(?:{_SITE})(?:[am][12]|\.*|\s*[-:/_ (].*)|[fcpo]")
_NUMBERED = re.compile(
    r"((eeg|exg)?[ _.-]?(ch(an(nel)?)?|electrode|lead)?|[a-h]|col(umn)?|v)[ _#.-]?\d*(-\d+|-ref)?"
)
_TYPE_FIRST = re.compile(r"eeg(?![a-z])", re.IGNORECASE)


def other_kind(text: str) -> str | None:
    """What a name or type says that a channel is, such as "an eye lead". None if it may be EEG."""
    text = text.strip()[:200]
    spellings = text.lower(), re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    for what, pattern in _OTHER.items():
        # In "Cz-CMS" or "Cz-GND", the second word only names the reference.
        if any(pattern.search(re.sub(r"-(cms?|gnd)$", "", words)) for words in spellings):
            return what
    return next(
        (what for what, whole in _WHOLE_NAMES.items() if whole.fullmatch(spellings[0])), None
    )


def is_trigger(label: str) -> bool:
    """Whether a channel is named like one that carries markers, as TRG, Status or STI 014 are."""
    return bool(_TRIGGER.fullmatch(without_type(label.strip()).lower()))


def is_trigger_type(kind: str) -> bool:
    """Whether a declared type, such as "stim" or "TRIG", is that of a trigger."""
    return bool(_TRIGGER_TYPE.fullmatch(kind.strip().lower()))


def is_open_type(kind: str) -> bool:
    """Whether a declared type is EEG, or is as vague as "signal" and so allows it."""
    return kind.strip().lower() in _OPEN_TYPES or bool(_TYPE_FIRST.match(kind.strip()))


def is_eeg(label: str, kind: str = "") -> bool:
    """Whether nothing in one channel's name or type speaks against EEG. `decide` knows more."""
    return is_open_type(kind) and not is_trigger(label) and not other_kind(label)


def is_electrode(label: str) -> bool:
    """Whether a name is a site of the 10-05 system, with or without a reference ("C3-M2")."""
    return bool(_ELECTRODE.fullmatch(re.sub(r"^(eeg|raw)[ ._-]*", "", label.strip().lower())))


def is_called_eeg(label: str) -> bool:
    """Whether a name starts with the word EEG, as "EEG 001" does."""
    return bool(_TYPE_FIRST.match(label.strip()))


def is_numbered(label: str) -> bool:
    """Whether a name is empty or only a number, as "ch3", "EXG Channel 0" and "B12" are."""
    return bool(_NUMBERED.fullmatch(label.strip().lower()))


def is_cap_code(label: str) -> bool:
    """Whether a name is a few letters and a number, as a cap's own "LL3", "Z12" and "2RB" are."""
    return bool(re.fullmatch(r"[a-z]{1,3} ?\d{1,3}[a-z]?|\d{1,3}[a-z]{1,3}", label.strip().lower()))


def needs_type(label: str) -> bool:
    """Whether a name passes for EEG only after the word "EEG", which `without_type` drops again."""
    plain = is_electrode(label) or is_called_eeg(label) or is_numbered(label)
    return (is_external(label) or not plain) and without_type(f"EEG {label}") == label


def is_external(label: str) -> bool:
    """Whether a name is one of BioSemi's EXG1 to EXG8, which mostly hold eye and mastoid leads."""
    return bool(re.fullmatch(r"exg? ?[1-8]", label.strip().lower()))


def sensor_kind(label: str) -> str | None:
    """Return the key of `SENSORS` that a channel's label or a stream's type stands for, if any."""
    patterns = {"ecg": r"(^|[^a-z])e[ck]g", "breathing": r"(^|[^a-z])(resp(ir|[^a-z]|$)|breath)"}
    return next(
        (kind for kind, pattern in patterns.items() if re.search(pattern, label.lower())), None
    )


def without_type(label: str) -> str:
    """Drop a leading "EEG ", so that "EEG Cz" becomes "Cz". "EEG 001" has no other name."""
    return re.sub(r"^EEG\s+(?=[A-Za-z])", "", label)


def modern_name(label: str) -> str:
    """Return the 10-10 name of an electrode that the 10-20 system named otherwise (T3 is T7)."""
    return {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(label.upper(), label)


def channel_key(label: str) -> str:
    """Return a key that all spellings of one channel share, such as "EEG T3", "T7" and "t7.".

    A model finds its channels by this key, so it covers every name that a model may have stored.
    """
    return modern_name(without_type(label.strip()).rstrip(".")).lower()


def unique_labels(labels: Sequence[str]) -> list[str]:
    """Name each blank label by its position ("ch3"), and number repeated ones ("Cz-2")."""
    unique: dict[str, None] = {}
    copies: dict[str, int] = {}
    for position, label in enumerate(labels, 1):
        name = stem = label.strip() or f"ch{position}"
        while name in unique:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}-{copies[stem]}"
        unique[name] = None
    return list(unique)
