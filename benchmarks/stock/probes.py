"""The two nodes that the stock graph needs to be measured. They run in its own environment."""

import time

import pylsl
from timeflux.core.node import Node


class AsEvents(Node):
    """Stock Epoch cuts at one label, and wants a column `data`."""

    def update(self) -> None:
        if self.i.ready():
            self.o.data = self.i.data.assign(label="stimulus", data="")


class EpochTimes(Node):
    """Prints each epoch's onset, and when it was complete, in LSL time."""

    def update(self) -> None:
        now = pylsl.local_clock()
        for _, _, port in self.iterate("i*"):
            if "epoch" in port.meta:
                onset = port.meta["epoch"]["onset"].timestamp() - time.time() + now
                print("epoch", onset, now, flush=True)
        self.o_eeg.data, self.o_eeg.meta = self.i_eeg.data, self.i_eeg.meta
