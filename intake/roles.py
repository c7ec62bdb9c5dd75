"""Each channel's role, from its name, type and unit and from those of its neighbours."""

import re
from collections.abc import Sequence

from . import names
from .description import Channel, ChannelRole, Verdict
from .units import measures_something_else, microvolts_in


def judge(channels: Sequence[Channel]) -> tuple[list[Verdict], list[int]]:
    """Return a verdict for each channel, and the positions of the EEG that is not proven.

    A channel is proven by an electrode's name or by its file's format. The values of the others
    still have to look like EEG.
    """
    labels = names.unique_labels([names.without_type(c.label.strip()) for c in channels])
    any_open = any(names.is_open_type(channel.kind) for channel in channels)
    clear = [_by_itself(channel, any_open) for channel in channels]
    left = [k for k, found in enumerate(clear) if not found]
    proven = [channels[k] for k, found in enumerate(clear) if found and found[0] is ChannelRole.EEG]
    rest = [channels[k] for k in left]
    numbered = sum(names.is_numbered(c.label) and not names.is_external(c.label) for c in rest)
    cap = _cap(rest, len(proven), numbered)
    numbered += len(cap)
    in_volts = any(microvolts_in(channel.unit) for channel in proven + rest)
    verdicts = []
    for label, channel, found in zip(labels, channels, clear, strict=True):
        role, reason, doubted = (
            (*found, False) if found else _by_company(channel, len(proven), numbered, in_volts, cap)
        )
        verdicts.append(Verdict(label, role, reason, doubted=doubted))
    return verdicts, [k for k in left if verdicts[k].role is ChannelRole.EEG]


def _cap(rest: Sequence[Channel], proven: int, numbered: int) -> set[Channel]:
    """The channels with unknown names, if they are so many that they must be the cap itself."""
    unknown = {c for c in rest if not (names.is_numbered(c.label) or names.is_external(c.label))}
    coded = {channel for channel in unknown if names.is_cap_code(channel.label)}
    if len(coded) >= max(3, proven) and 2 * len(coded) >= numbered:
        return coded
    in_volts = {channel for channel in unknown if microvolts_in(channel.unit)}
    return in_volts if len(in_volts) >= max(8, 2 * (proven + numbered)) else set()


def _by_itself(channel: Channel, any_open: bool) -> tuple[ChannelRole, str] | None:
    """The role and the reason, where the channel's own description settles them."""
    label, kind = channel.label, channel.kind.strip()
    if names.is_trigger_type(kind):
        return ChannelRole.TRIGGER, f"its type is {kind}"
    if names.is_trigger(label):
        return ChannelRole.TRIGGER, "named like a trigger"
    if channel.known:
        role = ChannelRole.EEG if names.is_open_type(kind) else ChannelRole.OTHER
        return (
            role,
            f"the format has {'EEG' if role is ChannelRole.EEG else 'no EEG'} in this place",
        )
    # The type comes second, as many programs declare every channel as EEG.
    if what := names.other_kind(label):
        return ChannelRole.OTHER, f"named like {what}"
    if not names.is_open_type(kind) and (any_open or names.other_kind(kind)):
        return ChannelRole.OTHER, f"its type is {kind}"
    if measures_something_else(channel.unit):
        return ChannelRole.OTHER, f"its unit is {channel.unit}"
    if names.is_electrode(label):
        return ChannelRole.EEG, "named after an electrode"
    if names.is_called_eeg(label):
        return ChannelRole.EEG, "named as EEG"
    return None


def _by_company(
    channel: Channel, proven: int, numbered: int, in_volts: bool, cap: set[Channel]
) -> tuple[ChannelRole, str, bool]:
    """The role, the reason and whether it is a guess, where the other channels have to tell."""
    label = channel.label.strip()
    if names.is_external(label) and proven + numbered:
        return ChannelRole.OTHER, "named like an external input", False
    if re.fullmatch(r"E[12]([-:].*)?", label) and proven > numbered:
        return ChannelRole.OTHER, "named like an eye lead", False
    typed = channel.kind.strip().lower() == "eeg"
    if in_volts and not typed and not microvolts_in(channel.unit):
        return ChannelRole.OTHER, "not in volts, as other channels are", True
    if channel in cap:
        return ChannelRole.EEG, "named like most of the cap", not names.is_cap_code(label)
    if names.is_numbered(label):
        reason = "its type is EEG" if typed else "numbered like an amplifier's channel"
        return ChannelRole.EEG, reason, numbered < proven and not typed
    if typed:
        return ChannelRole.EEG, "its type is EEG", proven > 0
    if proven + numbered > 1:
        return ChannelRole.OTHER, "not named like the EEG channels", True
    return ChannelRole.EEG, "nothing speaks against it", True
