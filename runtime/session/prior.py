"""A model of other people or days, which a new calibration starts from."""

from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone

from ...core.errors import InputError
from ...core.log import LOGGER
from ...intake import channel_key
from ...models.protocols import Prior, StartsFromPrior
from ...storage.models.model_file import TrainedModel


class PriorFile:
    """The model that the setting PRIOR names. Its channels are matched to the EEG's by name.

    Args:
        steps: The estimators of the graph that is to use it.

    Attributes:
        can_score: Whether it can decide by itself, with no calibration.
    """

    def __init__(self, path: Path, model: TrainedModel, steps: list[Any]) -> None:
        self.path, self.model = path, model
        self._rows = {channel_key(name): row for row, name in enumerate(model.channels)}
        takers = [step for step in steps if isinstance(step, StartsFromPrior)]
        if all(getattr(step, "ignores_labels", False) for step in takers):
            raise InputError(
                "PRIOR needs a step that can start from one, such as ErpWaves, and this graph has "
                "none. Use such a decoder, or leave PRIOR out."
            )
        prior = self.for_channels(model.channels)
        if _unmixes(prior.steps) != _unmixes(steps):
            raise InputError(
                f"{path} cannot be this graph's PRIOR, as only one of the two has an ICA. Make a "
                "prior with this graph."
            )
        try:
            answers = [clone(step).start_from(prior) for step in takers]
        except ValueError as error:
            raise InputError(f"{path} cannot be this graph's PRIOR: {error}.") from None
        self.can_score = all(answers)

    def check_channels(self, channels: list[str]) -> None:
        """Log which of the EEG's channels it knows. Raise InputError if that is none."""
        shared = [name for name in channels if channel_key(name) in self._rows]
        if not shared:
            raise InputError(
                f"The prior {self.path} has the channels {', '.join(self.model.channels)}, and "
                f"this EEG has none of them, only {', '.join(channels)}. Channels are matched by "
                "name. Use a prior of this headset, or leave PRIOR out."
            )
        log = LOGGER.info if 2 * len(shared) >= len(self._rows) else LOGGER.warning
        log(
            "Using %d of the prior's %d channels: %s.",
            len(shared),
            len(self._rows),
            ", ".join(shared),
        )

    def for_channels(self, channels: list[str]) -> Prior:
        """What an estimator gets, whose trials have these channels."""
        nodes = list(self.model.nodes.values())
        return Prior(
            [step for node in nodes for step in node.estimators],
            (nodes[-1].quality or {}).get("auc"),
            np.array([self._rows.get(channel_key(name), -1) for name in channels]),
        )


def _unmixes(steps: list[Any]) -> bool:
    return any(getattr(step, "follows_person", None) is not None for step in steps)
