"""The model file of a decoder that starts with Subscribe. The Input node does the same itself."""

from collections.abc import Mapping
from typing import Any

from ..nodes.base import Node
from ..nodes.learning.decoder import open_store
from ..nodes.ports import rate_of
from ..runtime.plan.roles import Facts, ModelOptions, Role
from ..runtime.settings import values


class Model(Node):
    """Load what the graph's Learn nodes know, or save what they learn.

    It stands at the head of the decoder, and lets through only EEG that the model suits.

    Attributes:
        i (Port): Samples, with `rate` in the meta.
        o (Port): The model's channels, in the model's order.

    Args:
        load: A model file. Without one, the graph calibrates.
        folder: Where a new model is saved, under the session's name.
        trust: Further types that `load` may hold, by their full names.
        channels: A new model uses only those of these that the EEG has. Default: all it has.

    Example:
        .. code-block:: yaml

            - {id: model, module: fuzzyflux.nodes.model, class: Model,
               params: {load: my.model}}
    """

    role = Role.OBSERVER

    def __init__(
        self,
        load: str | None = None,
        folder: str | None = None,
        trust: list[str] | None = None,
        channels: list[str] | None = None,
    ) -> None:
        self._store = open_store(self._run, _options(load, folder, trust, channels))

    @classmethod
    def describe(cls, params: Mapping[str, Any], given: Mapping[str, str]) -> Facts:
        return Facts(model=_options(*map(params.get, ("load", "folder", "trust", "channels"))))

    def update(self) -> None:
        if self.i.ready():
            self.o.data, self.o.meta = self._store.admit(self.i.data, rate_of(self.i), self.i.meta)

    def terminate(self) -> None:
        self._store.close()


def _options(load: Any, folder: Any, trust: Any, channels: Any) -> ModelOptions:
    paths = values.optional_path(load), values.optional_path(folder)
    return ModelOptions(*paths, tuple(values.names(trust)), tuple(values.names(channels)))
