"""What every folder shares: errors, limits, the log, and the names of events and topics."""

import os

# Any node may import pygame, whose greeting would come before the CSV that a command prints.
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
