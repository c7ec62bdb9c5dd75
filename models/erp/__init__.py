"""Transformers of epochs: the ICA, and those that find and measure event-related potentials."""

from ...earlier.names import forwarding

__getattr__ = forwarding(__name__)
