"""A monitor panel and a report section of your own: alpha power, which rises when the eyes close.

fuzzyflux run p300 -e SOURCE=sim -e PLUGINS=examples/alpha_panel.py
fuzzyflux report recordings/NAME.h5 -e PLUGINS=examples/alpha_panel.py
"""

from collections import deque

import numpy as np

from fuzzyflux.dsp.spectra import band_powers
from fuzzyflux.views.monitor import Bars, Lines, Panel, Readout
from fuzzyflux.views.report import Section, Table

SECONDS = 2


def alpha_power(samples, rate):
    """Each channel's µV² from 8 to 13 Hz. `samples` has the shape (samples, channels)."""
    return band_powers(samples.T, rate, bands=[(8, 13)], mains=[])[:, 0]


class AlphaPanel(Panel):
    title = "Alpha power"
    topics = ["eeg"]

    def __init__(self):
        self.waiting = []  # samples that do not fill a window yet
        self.times, self.medians = deque(maxlen=150), deque(maxlen=150)

    def take(self, topic, data, meta):
        """New samples come as a DataFrame in µV, with a column for each channel."""
        self.waiting.extend(data.to_numpy())
        if len(self.waiting) >= SECONDS * meta["rate"]:
            self.powers = alpha_power(np.array(self.waiting), meta["rate"])
            self.waiting.clear()
            self.times.append(self.now)
            self.medians.append(np.median(self.powers))

    def show(self):
        """The page asks for this once a second."""
        if not self.times:
            return f"Waiting for {SECONDS} s of EEG."
        return [
            Readout(f"{self.medians[-1]:.1f} µV²", "The median over the channels"),
            Bars(dict(zip(self.eeg.channels, self.powers, strict=True)), unit="µV²"),
            Lines(self.times, {"median": self.medians}, axis="Power (µV²)"),
        ]


class AlphaSection(Section):
    title = "Alpha power"

    def blocks(self):
        recording = self.session.recording
        length = round(SECONDS * recording.rate)
        starts = range(0, recording.n_samples - length + 1, length)
        if not starts:
            return  # a section without blocks is left out
        seconds, powers = [], []
        for start in starts:
            times, samples = recording.read(start, start + length)
            seconds.append(self.session.elapsed(times[-1]))
            powers.append(alpha_power(samples, recording.rate))

        figure = self.figure()
        axes = figure.subplots()
        axes.plot(seconds, np.median(powers, axis=1))
        axes.set(xlabel="Time (s)", ylabel="Power (µV²)")
        yield self.picture(figure, f"The median over the channels, for every {SECONDS} s.")

        medians = [f"{power:.1f}" for power in np.median(powers, axis=0)]
        yield Table(
            ["Channel", "Median (µV²)"], list(zip(recording.channels, medians, strict=True))
        )
