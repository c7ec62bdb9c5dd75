"""Nodes that bring in EEG, sensors and markers: from LSL, a driver, a file or the simulator."""

from ...earlier.names import forwarding
from .base import Source

__all__ = ["Source"]
__getattr__ = forwarding(__name__)
