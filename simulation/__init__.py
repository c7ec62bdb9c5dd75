"""A simulated participant and headset."""
