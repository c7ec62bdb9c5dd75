"""The settings that users give as `-e KEY=VALUE`, and where their values come from."""

from ...earlier.names import forwarding

__getattr__ = forwarding(__name__)
