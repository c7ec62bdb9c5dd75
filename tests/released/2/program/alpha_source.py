"""A source of your own: a made-up headset with an alpha rhythm on its occipital channels.

    fuzzyflux run p300 -e SOURCE=examples/alpha_source.py

For a real device, open it in `connect`, fetch its samples in `read`, and close it in `terminate`.
"""

import time

import numpy as np

from fuzzyflux.nodes.sources import Source


class AlphaHeadset(Source):
    channels = ["Fz", "Cz", "Pz", "O1", "O2"]
    rate = 250.0
    simulated = True  # so that the session and its report say so

    def connect(self) -> None:
        self.began, self.count = time.time(), 0
        self.noise = np.random.default_rng(0)

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        time.sleep(0.02)  # a real driver waits for its device here
        due = int((time.time() - self.began) * self.rate)
        seconds, self.count = np.arange(self.count, due) / self.rate, due
        microvolts = self.noise.normal(0, 5, (len(seconds), len(self.channels)))
        microvolts[:, 3:] += 20 * np.sin(2 * np.pi * 10 * seconds)[:, None]
        return microvolts, self.began + seconds
