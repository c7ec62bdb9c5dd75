"""Take EEG from a headset directly, through the BrainFlow library."""

import contextlib
import ipaddress
import re
import time
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError, suggestion
from ...core.text import parse_number
from ...dsp.packets import PacketCounter
from ...intake import VALIDITY, Channel
from ...runtime.settings.settings import BOARD, DEVICE
from .base import Source

#: Seconds between two looks into BrainFlow's buffer, which offers no way to wait.
POLL = 0.004
#: Boards that are no headset, but replay another one's data.
_RELAYS = ("no", "playback_file", "streaming")
#: Boards whose EEG is in microvolts by BrainFlow's source. For others, its size has to tell.
_MICROVOLTS = ("cyton", "ganglion", "muse", "unicorn", "synthetic")
_MAC_OR_UUID = r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"


class BrainFlow(Source):
    """Receive EEG from a board that BrainFlow supports, such as an OpenBCI, a Muse or a Unicorn.

    The board's other rows go to `o_aux`. A file that is played back has its markers in the channel
    `Marker`.

    Args:
        board: BrainFlow's name for the board, in any letter case, such as `cyton` or `muse_2`.
        device: Its serial port, Bluetooth address, IP address or serial number. If this is a file
            that BrainFlow recorded from such a board, that is played back in real time.

    Example:
        .. code-block:: yaml

            - id: source
              module: fuzzyflux.nodes.sources.brainflow
              class: BrainFlow
              params: {board: cyton, device: /dev/ttyUSB0}
    """

    def __init__(self, board: str = "", device: str = "") -> None:
        try:
            from brainflow import board_shim
        except ImportError:
            raise InputError(
                "SOURCE=brainflow needs the package brainflow. Install it with "
                "`pip install brainflow`, which is the extra fuzzyflux[brainflow]."
            ) from None
        self._library, self._board = board_shim, None
        board_shim.BoardShim.set_log_level(board_shim.LogLevels.LEVEL_ERROR)
        self.name, self._number = _find_board(board_shim.BoardIds, BOARD.parse(board))
        layout = board_shim.BoardShim.get_board_descr(self._number)
        if not layout.get("eeg_channels"):
            raise InputError(f"BOARD is {self.name}, which measures no EEG. Choose another.")
        unit = "uV" if self.name.startswith(_MICROVOLTS) else ""
        self.channels: list[Channel]
        self.channels, self.rate = _channels(layout, unit), layout["sampling_rate"]
        if self.name == "unicorn":
            (row,) = layout["other_channels"]
            self.channels[row] = self.channels[row]._replace(kind=VALIDITY)
        self._stamp_row, self._counter_row = (
            layout[f"{what}_channel"] for what in ("timestamp", "package_num")
        )
        self._packets = PacketCounter(self.rate)
        self._address = device_fields(DEVICE.parse(device))
        if self.name in ("ganglion", "ganglion_native") and "file" not in self._address:
            # Otherwise BrainFlow assumes firmware 3, and reads firmware 2's differences as samples.
            self._address["other_info"] = "fw:auto"
        self._marker_row, self._markers = layout["marker_channel"], None
        if file := self._address.get("file"):
            self._markers = _recorded_markers(Path(file), self.name, layout)
            self.channels[self._marker_row] = Channel("Marker", "marker")
        self.simulated = bool(file) or self.name == "synthetic"

    def connect(self) -> None:
        params, number = self._library.BrainFlowInputParams(), self._number
        vars(params).update(self._address)
        if params.file:
            params.master_board, number = number, self._library.BoardIds.PLAYBACK_FILE_BOARD.value
        self._board = board = self._library.BoardShim(number, params)
        self.logger.info("Connecting to the board %s.", self.name)
        try:
            board.prepare_session()
            board.start_stream(round(60 * self.rate))
        except self._library.BrainFlowError as error:
            raise InputError(
                f"BrainFlow cannot open the board {self.name} ({error}). Check that it is on, "
                "that no other program holds it, and that -e DEVICE=... is its serial port or "
                "address."
            ) from None
        self.logger.info("Connected to the board %s.", self.name)

    def read(self) -> tuple[np.ndarray, np.ndarray] | None:
        assert self._board is not None
        end = time.monotonic() + 0.05
        while not self._board.get_board_data_count():
            if time.monotonic() > end:
                return None
            time.sleep(POLL)
        rows, last = self._board.get_board_data().T, False
        if self._markers is not None:
            count = min(len(rows), len(self._markers))
            rows[:count, self._marker_row], self._markers = np.split(self._markers, [count])
            if last := not len(self._markers):
                self.finish()
        if self.name == "muse_s_athena":  # its packets' numbers are addresses, and count nothing
            return rows, rows[:, self._stamp_row]
        return self._packets.process(
            rows, rows[:, self._counter_row], rows[:, self._stamp_row], last
        )

    def terminate(self) -> None:
        if self._board is not None:
            with contextlib.suppress(self._library.BrainFlowError):  # it may never have opened
                self._board.release_session()
            self._board = None


def _find_board(ids: Any, wanted: str) -> tuple[str, int]:
    """The board's name, as in "muse_2", and its number. `wanted` may be either."""
    boards = {own.name.lower().replace("_board", ""): own.value for own in ids}
    boards = {name: number for name, number in boards.items() if name not in _RELAYS}
    key = re.sub(r"[\s_-]|board", "", wanted.lower())
    for name, number in boards.items():
        if wanted.strip() == str(number) or (key == name.replace("_", "")):
            return name, number
    if key.startswith("playback"):
        raise InputError(
            "To play a file back, give the board that recorded it and the file, as in "
            "-e BOARD=cyton -e DEVICE=run.csv."
        )
    problem = f"BrainFlow has no board {wanted}." if wanted else "SOURCE=brainflow needs BOARD."
    raise InputError(f"{problem} {suggestion(wanted.lower(), boards)}")


def _channels(layout: dict[str, Any], unit: str) -> list[Channel]:
    """One channel for each row of a board. BrainFlow lists the EEG's rows as EMG and ECG too."""
    channels = [Channel(f"other{row}", "aux", known=True) for row in range(layout["num_rows"])]
    for key, rows in layout.items():
        kind = key.removesuffix("s").removesuffix("_channel")
        if key.endswith("_channels"):
            for count, row in enumerate(rows, 1):
                channels[row] = Channel(f"{kind}{count}", kind, known=True)
        elif key.endswith("_channel"):
            channels[rows] = Channel(kind, kind, known=True)
    names = layout.get("eeg_names", "").split(",")
    for count, row in enumerate(layout["eeg_channels"]):
        name = names[count] if count < len(names) and names[count] else f"ch{count + 1}"
        channels[row] = Channel(name, "EEG", unit, known=True)
    # Only the program that holds the board can write to its marker row.
    channels[layout["marker_channel"]] = Channel("unused", "aux", known=True)
    return channels


def device_fields(device: str) -> dict[str, Any]:
    """The fields of BrainFlow's parameters that the setting DEVICE fills, told from its form."""
    if not device:
        return {}
    if re.fullmatch(r"/dev/.+|(\\\\\.\\)?com\d+", device, re.IGNORECASE):
        return {"serial_port": device}
    if (path := Path(device).expanduser()).is_file():
        return {"file": str(path)}
    if re.fullmatch(_MAC_OR_UUID, device, re.IGNORECASE):
        return {"mac_address": device}
    host, _, port = device.partition(":")
    with contextlib.suppress(ValueError):
        return {"ip_address": str(ipaddress.IPv4Address(host)), "ip_port": int(port or 0)}
    if re.search(r"[/\\]|\.(csv|tsv|txt)$", device, re.IGNORECASE):
        raise InputError(f"DEVICE is {device}, and there is no such file or serial port.")
    return {"serial_number": device}


def _recorded_markers(path: Path, board: str, layout: dict[str, Any]) -> np.ndarray:
    """The marker of each sample that will be played back, as the playback board blanks them.

    It also skips each line of another width, and never says that the file has ended.
    """
    width, column = layout["num_rows"], layout["marker_channel"]
    try:
        with path.open(encoding="latin-1") as file:
            lines = (re.split(r"[\t,]", line.rstrip()) for line in file)
            markers = [parse_number(cells[column]) or 0.0 for cells in lines if len(cells) == width]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check DEVICE.") from None
    if not markers:
        raise InputError(
            f"{path} has no line of {width} values, as BrainFlow records for the board {board}. "
            "Check BOARD, or open the file as a recording with -e SOURCE=FILE."
        )
    return np.array(markers)
