"""What runs an application: its plan and settings, the bus, start and stop, and the model store."""

from ..earlier.names import forwarding

__getattr__ = forwarding(__name__)
