"""What is computed about sessions: signal quality, ERPs, metrics and trends."""

from ..earlier.names import forwarding

__getattr__ = forwarding(__name__)
