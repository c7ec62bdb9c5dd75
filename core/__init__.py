"""What every folder shares: errors, limits, the log, and the names of events and topics."""

import os

from ..earlier import names as _earlier_names  # noqa: F401

# Any node may import pygame, whose greeting would come before the CSV that a command prints.
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
