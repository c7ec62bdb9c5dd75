"""Tasks that the participant sees. To write one, derive from `Task`, and yield `Screen`s."""

from .. import core as core  # first, as it silences pygame's greeting
from .screen import Decision, Screen
from .task import Task, instructions

__all__ = ["Decision", "Screen", "Task", "instructions"]
