"""Benchmarks. They keep LSL on this machine unless told otherwise."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("FUZZYFLUX_DATA", ROOT.parent / "shared" / "data"))
os.environ.setdefault("LSLAPICFG", str(ROOT / "simulation" / "loopback.cfg"))
