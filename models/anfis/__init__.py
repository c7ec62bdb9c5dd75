"""Sugeno systems that learn their fuzzy sets: the ANFIS, and the fuzzy neural network."""

from ...earlier.names import forwarding

__getattr__ = forwarding(__name__)
