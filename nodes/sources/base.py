"""What all live sources share, and the base class for a headset driver of your own."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import pylsl
from timeflux.core.node import Node as TimefluxNode

from ...core.errors import InputError
from ...core.meta import CLOCK_OFFSET
from ...intake import Channel, Description
from ...runtime.lsl.live_eeg import Block, LiveEeg
from ...runtime.lsl.streams import shared_clock
from ...runtime.plan.classes import plugin_classes
from ...runtime.plan.roles import Role
from ...runtime.session.opening import CHOICES, channel_choices, needed_channels
from ...runtime.settings.settings import RATE
from ...storage.frames import frame_on, make_frame
from ..base import Node
from ..ports import events_frame


class LiveSource(Node):
    """Writes the output of a `LiveEeg` to the ports that every live source has.

    Attributes:
        o (Port): The EEG channels in microvolts, on the session's timeline.
        o_aux (Port): The other channels.
        o_events (Port): The onsets in the channel that the setting TRIGGER names.
        o_warnings (Port): An event for each loss, clock fault, bad channel or wrong rate.
    """

    role = Role.LIVE_SOURCE
    inputs = ()
    outputs = ("", "aux", "events", "warnings")
    settings: ClassVar[tuple[str, ...]] = CHOICES

    _live: LiveEeg | None = None
    _stamp_column: tuple[str, ...] = ()
    _aux_names: pd.Index | None = None

    def _begin(self, description: Description, name: str, simulated: bool, **how: Any) -> LiveEeg:
        sync, offset = shared_clock(self._run)
        self._meta = {"rate": float(description.rate), "stream": name, "simulated": simulated}
        self._meta[CLOCK_OFFSET] = offset
        if simulated:
            self.logger.warning("This headset is simulated, and the session is marked so.")
        choices = channel_choices(self._run.plan.settings, needed_channels(self._run.plan))
        self._live = LiveEeg(description, choices, sync, offset, pace=self._run.pace, **how)
        return self._live

    def _report(self, live: LiveEeg) -> None:
        if warnings := live.take_warnings(pylsl.local_clock()):
            self.o_warnings.data = events_frame(warnings)

    def _emit(self, live: LiveEeg, block: Block | None) -> None:
        if events := live.take_events():
            self.o_events.data = events_frame(events)
        if block is None:
            return
        self.o.data, self.o.meta = make_frame(*block[:2], live.eeg_names), dict(self._meta)
        if self._aux_names is None:
            self._aux_names = pd.Index([*self._stamp_column, *live.aux_names])
        if len(self._aux_names):
            aux = np.column_stack([block.stamps, block.aux]) if self._stamp_column else block.aux
            self.o_aux.data = frame_on(self.o.data.index, aux, self._aux_names)
            self.o_aux.meta = {"rate": self._meta["rate"]}


class Source(LiveSource):
    """The base of a headset driver. Set `channels` and `rate`, and write `read`.

    The samples are treated as those of an LSL stream are: their channels are sorted into EEG,
    triggers and others, they are put on the session's steady timeline, and they are watched for
    losses and bad channels. Open the device in `connect`, and close it in `terminate`.

    Attributes:
        channels: Each channel's name, for values in microvolts, or an `intake.Channel` with its
            name, type and unit.
        rate: The sampling rate in Hz. The setting RATE overrides it.
        simulated: Whether to mark the session as simulated.
        name: What messages and the session call it. Default: the name of its class.
    """

    settings = (*CHOICES, "RATE")

    channels: Sequence[str | Channel] = ()
    rate: float = 0.0
    simulated = False
    name = ""

    def connect(self) -> None:
        """Called once, when the session starts. It may set the attributes."""

    @abstractmethod
    def read(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Wait for new samples, for 0.05 s at most, and return None if none came.

        Returns:
            Values of shape (samples, channels), and each sample's time: Unix time, LSL time, or
            the device's own clock. A row of NaN stands for a sample that is known to be lost.
        """

    def finish(self) -> None:
        """Call this to end the session in good order, once no more samples will come."""
        self._run.request_stop()

    def update(self) -> None:
        self._run.begin_cycle(self)
        live = self._live or self._open()
        self._report(live)
        if self._run.last_cycle:
            return self._emit(live, live.flush())
        chunk = None if live.is_overdue else self.read()
        if chunk is None or not np.size(chunk[1]):
            return self._emit(live, live.flush(pylsl.local_clock()))
        samples, stamps = (np.array(part, dtype=float) for part in chunk)
        if stamps.ndim != 1 or samples.shape != (len(stamps), len(self.channels)):
            raise InputError(
                f"{type(self).__name__}.read gave samples of shape {samples.shape} and times of "
                f"shape {stamps.shape}. Give one row for each time, and {len(self.channels)} "
                "columns."
            )
        self._emit(live, live.add(samples, stamps, 0.0, pylsl.local_clock()))

    def _open(self) -> LiveEeg:
        self.connect()
        name, rate = self.name or type(self).__name__, RATE.parse(self.setting("RATE")) or self.rate
        if not len(self.channels) or not rate:
            raise InputError(f"The source {name} has to set `channels` and `rate`.")
        channels = [
            own if isinstance(own, Channel) else Channel(str(own), "EEG", "uV")
            for own in self.channels
        ]
        return self._begin(
            Description(name, channels, rate), name, self.simulated, marks_losses=True
        )


class SourceFile:
    """Stands for the one node that a Python file defines, as with `-e SOURCE=my_source.py`.

    Args:
        path: The file. Its node is a `Source`, or any Timeflux node that gives samples.
    """

    def __new__(cls, path: str) -> Any:
        return cls.stands_for(path)()

    @staticmethod
    def stands_for(path: str) -> Any:
        """The plan asks this class what it is, in place of SourceFile."""
        found = plugin_classes([path], TimefluxNode)
        if len(found) != 1:
            raise InputError(
                f"{path} defines {len(found)} nodes, and SOURCE takes a file with one. Derive it "
                "from fuzzyflux.nodes.sources.Source."
            )
        return found[0]
