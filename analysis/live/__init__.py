"""Figures that follow a session while it runs."""
