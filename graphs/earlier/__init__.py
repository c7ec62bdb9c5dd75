"""Decoders that a release had, for its models alone. See earlier/decoders.py."""
