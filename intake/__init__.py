"""Decides what each channel of a source is: EEG, a trigger or something else, and its scale.

A live stream and a file both give a `Description` to `decide`, so they are decoded alike.
`TriggerDecoder` and `MarkerDecoder` then turn trigger channels and marker streams into events.
"""

from .decision import NAMED_BY_USER, decide
from .description import Channel, ChannelDecision, ChannelRole, Choices, Description, Verdict
from .evidence import VALIDITY, held_rows
from .labels import marker_label, plain_number
from .markers import MarkerDecoder
from .names import (
    SENSORS,
    channel_key,
    is_eeg,
    is_electrode,
    is_numbered,
    is_trigger,
    modern_name,
    needs_type,
    other_kind,
    sensor_kind,
    unique_labels,
    without_type,
)
from .stream_xml import describe_stream, is_eeg_stream
from .triggers import TriggerDecoder
from .units import microvolts_in
