"""Nodes that show the participant a task."""
