"""Tasks that the participant sees. To write one, derive from `Task`, and yield `Screen`s."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

from .screen import Decision, Screen
from .task import Task, instructions

__all__ = ["Decision", "Screen", "Task", "instructions"]
