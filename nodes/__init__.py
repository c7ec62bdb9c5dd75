"""Timeflux nodes: ports in, ports out. The maths is in `dsp` and `models`."""
