"""Streaming maths on arrays. No result depends on how the input is cut into chunks."""

from ..earlier import names as _earlier_names  # noqa: F401
