"""Graphs that the applications share."""
