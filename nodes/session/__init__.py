"""Nodes that time, record and show a session, and the bus that joins its graphs."""

from ...earlier.names import forwarding

__getattr__ = forwarding(__name__)
