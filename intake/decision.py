"""Decide the role, name and scale of each channel of a source."""

import re
from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError, suggestion
from ..core.text import listed
from .description import Channel, ChannelDecision, ChannelRole, Choices, Description, Verdict
from .evidence import PATIENCE, VALIDITY, look_size, opening, telltales
from .names import channel_key
from .roles import judge
from .units import (
    LOUDEST,
    QUIETEST,
    are_mislabelled_volts,
    likely_unit,
    look_like_volts,
    may_be_volts,
    microvolts_in,
    typical_spread,
)

#: The reason that a channel has when it is EEG by the user's word.
NAMED_BY_USER = "CHANNELS names it"
_NO_UNIT = ("", "unknown", "n/a", "none", "na")


def decide(
    description: Description, choices: Choices | None = None, samples: np.ndarray | None = None
) -> ChannelDecision:
    """Decide which channels are EEG, which are triggers, and what takes the EEG to microvolts.

    Where names or units are missing, the first second of signal is judged too. So a live source
    calls this with the description alone, and while the result is not `settled`, holds its
    samples back and calls it again with all of them. That ends after a second, or five if the
    signal is flat. A file gives all its samples at once, and gets the same decision.

    Args:
        description: What the source says of itself.
        choices: The user's settings.
        samples: The values as sent, from the first on, of shape (samples, channels).

    Raises:
        InputError: No channel is EEG, or a setting names a channel that is not there.
    """
    choices, channels = choices or Choices(), description.channels
    samples = np.empty((0, len(channels))) if samples is None else samples
    verdicts, unproven = judge(channels)
    candidates = _eeg(_chosen(description, verdicts, choices))
    window = opening(samples, candidates, description.rate)
    for k, what in telltales(window, unproven, _eeg(verdicts)).items():
        verdicts[k] = Verdict(
            verdicts[k].name, ChannelRole.OTHER, f"its values {what}", doubted=True
        )
    inferred, verdicts = _eeg(verdicts), _chosen(description, verdicts, choices)
    if not (eeg := _eeg(verdicts)):
        found = listed([f"{verdict.name} ({verdict.reason})" for verdict in verdicts]) or "none"
        raise InputError(
            f"{description.name} has no EEG channel. It has: {found}. Name those that are EEG "
            "with -e CHANNELS=A,B, or choose another STREAM if there are several."
        )
    scaled = sorted({*eeg, *inferred})
    scales, notes, doubts = _scales(channels, scaled, eeg, choices.unit, window)
    verdicts = [v._replace(scale=scales.get(k, 1.0)) for k, v in enumerate(verdicts)]
    if others := [verdict.name for verdict in verdicts if verdict.role is not ChannelRole.EEG]:
        notes.insert(0, f"Not taken for EEG: {listed(others)}.")
    triggers = [k for k, verdict in enumerate(verdicts) if verdict.role is ChannelRole.TRIGGER]
    if choices.trigger:
        triggers = [_find(description, verdicts, choices.trigger, "TRIGGER")]
    unitless = not choices.unit and not all(microvolts_in(channels[k].unit) for k in scaled)
    # Real microvolts show at the first sample that they are no volts, and so are not held back.
    in_microvolts = not choices.unit and all(microvolts_in(channels[k].unit) == 1 for k in eeg)
    if in_microvolts and len(samples) and len(window) < look_size(description.rate):
        unitless |= may_be_volts(samples[:, eeg])
    enough = look_size(description.rate)
    seen = len(window) >= enough or len(samples) >= max(PATIENCE * description.rate, 2 * enough)
    settled = seen or not (unitless or (unproven and not choices.channels))
    doubts, validity = [*_doubts(verdicts), *doubts], _validity(channels, verdicts)
    return ChannelDecision(
        tuple(verdicts), tuple(triggers), tuple(notes), tuple(doubts), settled, validity
    )


def _validity(channels: Sequence[Channel], verdicts: list[Verdict]) -> int | None:
    for k, channel in enumerate(channels):
        if channel.kind == VALIDITY or re.fullmatch(
            r"(?i)valid(ation)?(.?indicator)?", channel.label
        ):
            return k
    # Unnamed, it is the last of a Unicorn's 17 channels, after the counter.
    return 16 if len(verdicts) == 17 and verdicts[15].reason.endswith("count up") else None


def _eeg(verdicts: Sequence[Verdict]) -> list[int]:
    return [k for k, verdict in enumerate(verdicts) if verdict.role is ChannelRole.EEG]


def _chosen(description: Description, inferred: list[Verdict], choices: Choices) -> list[Verdict]:
    """The verdicts once the user's choices have overruled them."""
    verdicts = list(inferred)

    def assign(k: int, role: ChannelRole, reason: str) -> None:
        verdicts[k] = Verdict(verdicts[k].name, role, reason)

    if choices.trigger:
        trigger = _find(description, verdicts, choices.trigger, "TRIGGER")
        assign(trigger, ChannelRole.TRIGGER, "TRIGGER names it")
    needed = set(map(channel_key, choices.needed)) - {
        channel_key(verdicts[k].name) for k in _eeg(verdicts)
    }
    for k, verdict in enumerate(verdicts):
        if verdict.role is ChannelRole.OTHER and channel_key(verdict.name) in needed:
            assign(k, ChannelRole.EEG, "the model was trained on it")
    wanted = {_find(description, verdicts, name, "CHANNELS") for name in choices.channels}
    unwanted = {_find(description, verdicts, name, "EXCLUDE") for name in choices.exclude}
    for k, verdict in enumerate(verdicts):
        if verdict.role is ChannelRole.TRIGGER:
            if k in wanted:
                raise InputError(
                    f"CHANNELS has {verdict.name}, which is a trigger ({verdict.reason}). It "
                    "would give the labels away to the decoder, so leave it out."
                )
        elif k in unwanted:
            assign(k, ChannelRole.OTHER, "EXCLUDE names it")
        elif k in wanted:
            assign(k, ChannelRole.EEG, NAMED_BY_USER)
        elif wanted and (verdict.role is ChannelRole.EEG or verdict.doubted):
            assign(k, ChannelRole.OTHER, "CHANNELS does not name it")
    return verdicts


def _find(description: Description, verdicts: list[Verdict], name: str, setting: str) -> int:
    """The position of the channel that a setting names, in any spelling."""
    names = [verdict.name for verdict in verdicts]
    for spell in (str, str.lower, channel_key):
        if spell(name) in (spelled := list(map(spell, names))):
            return spelled.index(spell(name))
    raise InputError(
        f"{setting} has {name}, but {description.name} has no such channel. "
        f"{suggestion(name, names, 0.8)}"
    )


def _scales(
    channels: Sequence[Channel], scaled: list[int], eeg: list[int], unit: str, window: np.ndarray
) -> tuple[dict[int, float], list[str], list[str]]:
    """The factor to microvolts for each position in `scaled`, with notes and doubts."""
    notes, doubts = [], []
    stated = {k: microvolts_in(unit or channels[k].unit) for k in scaled}
    with np.errstate(all="ignore"):
        window = window * [channel.factor for channel in channels]
    if any(channels[k].factor not in (1, 1 / (microvolts_in(channels[k].unit) or 1)) for k in eeg):
        notes.append("The values are multiplied by their channels' scaling factors.")
    if unit:
        notes.append(f"The EEG is taken to be in {unit}, as UNIT says.")
    bare = [k for k in eeg if stated[k] is None]
    volts = look_like_volts(window[:, bare or [k for k in scaled if stated[k] is None]])
    odd = sorted({channels[k].unit for k in bare if channels[k].unit.lower() not in _NO_UNIT})
    if bare and volts:
        notes.append("No unit is stated and the values are tiny, so they are taken as volts.")
    elif odd:
        doubts.append(f"The unit {listed(odd)} is unknown, and is taken as µV. UNIT sets another.")
    elif bare:
        notes.append("No unit is stated, so the values are taken as µV.")
    units = {k: stated[k] or (1e6 if volts else 1.0) for k in scaled}
    if (
        not (unit or bare)
        and {units[k] for k in eeg} == {1}
        and are_mislabelled_volts(window[:, eeg])
    ):
        units = {k: 1e6 if factor == 1 else factor for k, factor in units.items()}
        doubts.append(
            "The EEG is said to be in µV, but is a million times too small for that, so it is "
            "taken as volts. -e UNIT=V confirms that, and -e UNIT=uV keeps it as it is."
        )
    with np.errstate(all="ignore"):
        spread = typical_spread(window[:, eeg] * [units[k] for k in eeg])
    # An amplifier that is still settling is loud too, so only a guess of volts is doubted for it.
    guessed = volts or any(units[k] > 1 for k in eeg)
    if spread is not None and (spread < QUIETEST or (spread > LOUDEST and guessed)):
        with np.errstate(all="ignore"):
            likely = likely_unit(typical_spread(window[:, eeg]) or spread)
        doubts.append(
            f"The EEG varies by {spread:.2g} µV, which is too {'little' if spread < 1 else 'much'} "
            f"to be true. If its unit is wrong, give the right one, as in -e UNIT={likely}."
        )
    return {k: units[k] * channels[k].factor for k in scaled}, notes, doubts


def _doubts(verdicts: list[Verdict]) -> list[str]:
    taken = [v.name for v in verdicts if v.doubted and v.role is ChannelRole.EEG]
    left = [v.name for v in verdicts if v.doubted and v.role is not ChannelRole.EEG]
    parts = [f"Taken for EEG, but in doubt: {listed(taken)}."] * bool(taken)
    parts += [f"Not taken for EEG, but in doubt: {listed(left)}."] * bool(left)
    cure = "Name the EEG with -e CHANNELS=A,B, or what is not EEG with -e EXCLUDE=A,B."
    return [" ".join([*parts, cure])] if parts else []
