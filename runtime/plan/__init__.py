"""Read an application into a plan: its graphs, their nodes, and what each node is."""

from ...earlier.names import forwarding

__getattr__ = forwarding(__name__)
