"""Nodes of a user's own: a plain Timeflux node, and one that declares what it is."""

from timeflux.core.node import Node as PlainNode

from fuzzyflux.nodes import Facts, Node, Role


class CommonAverage(PlainNode):
    """Subtract the mean over channels."""

    def update(self):
        if self.i.ready():
            self.o.data = self.i.data.sub(self.i.data.mean(axis=1), axis=0)
            self.o.meta = self.i.meta


class Clip(Node):
    """Limit the signal to the microvolts of the setting CLIP, and count decisions in `evaluate`."""

    role = Role.STEP
    inputs = outputs = required = ("",)
    settings = ("CLIP",)

    def __init__(self):
        self.limit = float(self.setting("CLIP") or 100)

    @classmethod
    def describe(cls, params, given):
        return Facts(figures=lambda held_out: {"recordings_seen": len(held_out)})

    def update(self):
        if self.i.ready():
            self.o.data, self.o.meta = self.i.data.clip(-self.limit, self.limit), self.i.meta
