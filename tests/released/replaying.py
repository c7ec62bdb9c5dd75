"""Replay and record a session in this process, with the nodes that `fuzzyflux run` would build."""

import h5py
import pandas as pd

from fuzzyflux.offline.player import Player
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.roles import Role


class _Session(Player):
    def _node(self, node, recording):
        return node.build() if node.role is Role.RECORDING else super()._node(node, recording)


def replay(graph, source, output, **settings):
    """Return `output`, the new session file."""
    settings |= {"SOURCE": source, "SPEED": "max"}
    plan = open_plan(graph, {name: str(value) for name, value in settings.items()})
    record_as = {"folder": str(output.parent), "name": output.name}
    _Session(plan, assess=False, record_as=record_as, may_fail=plan.graphs).play(None)
    return output


def tables(path):
    with h5py.File(path) as file:
        names = list(file)
    return {name: pd.read_hdf(path, name) for name in names}


def assert_same(first, second):
    pd.testing.assert_frame_equal(first, second, rtol=0, atol=1e-9, check_dtype=False)
