"""A running session: its processes and their start, its calibration, and its model."""
