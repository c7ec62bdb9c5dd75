"""Turn the samples of a marker stream into events."""

import html
import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.events import Event
from ..core.limits import LARGEST_MARKER
from ..core.log import LOGGER
from .description import Description
from .labels import marker_label
from .names import is_numbered, other_kind, unique_labels
from .rated_markers import RatedMarkers

#: Names of the channel that holds a marker's value, the surest first.
_VALUE_NAMES = (
    re.compile(r"((marker|event|trigger|stim(ulus)?)[ _]?)?(value|code|label)"),
    re.compile(r"(marker|event|trigger|stim(ulus)?)s?([ _]?(id|type|name))?"),
)
#: One field of the XML that Presentation sends for an event.
_XML_FIELD = re.compile(r"<(\w+)>([^<]*)</\1>")


class MarkerDecoder:
    """Gives the events of one marker stream, live or from a file, a chunk at a time.

    - Text is the label, unless it is a JSON object with a `label`, or Presentation's XML with
      an `ecode`. Empty text is no event.
    - A number is the label. A stream that keeps a regular rate is decoded as a trigger channel.
    - Of several numbers, the label is the one in the channel named like "MarkerValue", or else
      the first that is no time.
    - Where the channels are named after events, as in MNE-LSL, each that is not zero gives its
      name.

    Attributes:
        note: How a stream of several channels is read, to be logged. Otherwise it is empty.
    """

    def __init__(self, description: Description) -> None:
        labels = [channel.label for channel in description.channels]
        self._names = unique_labels(labels)
        timeless = [k for k, label in enumerate(labels) if other_kind(label) != "a time"]
        named = [k for p in _VALUE_NAMES for k in timeless if p.fullmatch(labels[k].lower())]
        after_events = len(timeless) == len(labels) > 1 and not all(map(is_numbered, labels))
        self._flags = description.kind.lower() == "annotations" or (after_events and not named)
        self._columns = named[:1] or timeless or [0]
        self._trigger = None
        if description.rate > 0 and not self._flags:
            self._trigger = RatedMarkers(self._names[self._columns[0]], description.rate)
        source = "each channel that is not zero" if self._flags else "its first value"
        source = self._names[named[0]] if named and not self._flags else source
        self.note = f"The markers of {description.name} are read from {source}." * (len(labels) > 1)

    def process(self, times: np.ndarray, samples: Any) -> list[Event]:
        """Take times in nanoseconds, and numbers, text or bytes of shape (samples, channels)."""
        if not len(times):
            return []
        text = isinstance(samples[0][0], str | bytes)
        if self._trigger and not text:
            return self._trigger.process(times, np.asarray(samples)[:, self._columns[0]])
        read = self._read_text if text else self._read_numbers
        return [
            Event(int(time), label, data)
            for time, sample in zip(times, samples, strict=False)
            for label, data in read(sample)
            if label
        ]

    def pause(self) -> list[Event]:
        """Return the events that only waited for more samples, as the stream has gone silent."""
        return self._trigger.pause() if self._trigger else []

    def flush(self) -> list[Event]:
        """Return the events still held back when the stream ends."""
        return self._trigger.flush() if self._trigger else []

    def _read_numbers(self, sample: Sequence[Any]) -> list[tuple[str, str]]:
        columns = [k for k in self._columns if np.isfinite(sample[k])]
        if len(self._columns) > 1:  # only Unix time is so large
            columns = [k for k in columns if abs(float(sample[k])) < 1e9]
        if self._flags or (len(columns) > 1 and not sample[columns[0]]):
            raised = [k for k, value in enumerate(sample) if value and np.isfinite(value)]
            return [
                (marker_label(self._names[k]), "") for k in raised if self._flags or k in columns
            ]
        rest = [float(sample[k]) for k in columns[1:]]
        return [(marker_label(sample[k]), json.dumps(rest) if rest else "") for k in columns[:1]]

    def _read_text(self, sample: Sequence[Any]) -> list[tuple[str, str]]:
        raw = [c if isinstance(c, bytes) else c.encode(errors="replace") for c in sample]
        if (size := sum(map(len, raw))) > LARGEST_MARKER:
            LOGGER.warning(
                "A marker has %d bytes, and the limit is %d, so only its start is kept. Send less.",
                size,
                LARGEST_MARKER,
            )
            start = raw[0][:200].decode(errors="replace")
            return [("oversize_marker", json.dumps({"bytes": size, "start": start}))]
        cells = [cell.decode(errors="replace").replace("\0", "") for cell in raw]
        text = cells.pop(next((k for k in self._columns if cells[k].strip()), self._columns[0]))
        if text.lstrip().startswith("<") and "<ecode" in text:
            fields = {tag: html.unescape(own).strip() for tag, own in _XML_FIELD.findall(text)}
            label = marker_label(fields.get("ecode") or fields.get("etype") or text)
            return [(label, json.dumps(fields, ensure_ascii=False))]
        try:
            label = str(json.loads(text)["label"]).encode(errors="replace").decode()
            return [(marker_label(label), text)]
        except (ValueError, TypeError, KeyError, RecursionError):
            return [(marker_label(text), json.dumps(cells) if cells else "")]
