"""Nodes that label trials and learn from them, and the two ends of a decoder."""

from ...earlier.names import forwarding
from .learn import Learn

__all__ = ["Learn"]
__getattr__ = forwarding(__name__)
