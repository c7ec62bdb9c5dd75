"""What the decoders tell of themselves: their models, the rules that fire, and their speed."""

from collections import deque
from typing import Any

import numpy as np

from .series import plain

RULES_SHOWN = 3
#: A rule with less than this share of the strongest one's strength does not count as firing.
FAINT = 0.02
MAPS_SHOWN = 14
#: The latest decisions, over which latency is summed up.
TIMED = 100


class Decoders:
    def __init__(self) -> None:
        self.maps: dict[str, Any] | None = None
        self._models: dict[str, dict[str, Any]] = {}
        self._strengths: dict[str, list[list[float]]] = {}
        self._latencies: deque[float] = deque(maxlen=TIMED)

    def take(self, kind: str, news: dict[str, Any]) -> None:
        """`kind` and `news` are the label and the data of a Probe node's event."""
        if kind == "model":
            self._models[news["node"]] = news
        elif kind == "firing":
            self._strengths[news["node"]] = news["strengths"]
        elif kind == "maps":
            self.maps = _strongest_maps(news["channels"], np.array(news["mixing"]))

    def time(self, seconds: float) -> None:
        self._latencies.append(seconds)

    def latency(self) -> dict[str, Any] | None:
        if not self._latencies:
            return None
        median, high = plain(1000 * np.percentile(self._latencies, [50, 95]), 1)
        return {"median": median, "high": high, "count": len(self._latencies)}

    def rules(self) -> list[dict[str, Any]]:
        return [
            {key: model[key] for key in ("node", "kind", "quality")}
            | {"count": sum(len(base["rules"]) for base in model["bases"])}
            | {"firing": _firing(model["bases"], self._strengths.get(node, []))}
            for node, model in self._models.items()
        ]


def _firing(bases: list[dict[str, Any]], strengths: list[list[float]]) -> list[dict[str, Any]]:
    """A regressor has a rule base for each target, and each gets its share of the places."""
    return [
        {
            "target": base["target"],
            "number": int(k) + 1,
            "strength": plain(row[k], 2),
            "sentence": base["rules"][k],
        }
        for base, row in zip(bases, strengths, strict=False)
        for k in np.argsort(np.negative(row), kind="stable")[: max(1, RULES_SHOWN // len(bases))]
        if row[k] >= FAINT * max(row)
    ]


def _strongest_maps(channels: list[str], mixing: np.ndarray) -> dict[str, Any]:
    power = np.square(mixing).sum(axis=0)
    maps = [
        {
            "name": f"IC{k + 1}",
            "share": plain(power[k] / power.sum(), 3),
            "weights": plain(mixing[:, k] / mixing[np.abs(mixing[:, k]).argmax(), k], 2),
        }
        for k in np.argsort(-power)[:MAPS_SHOWN]
    ]
    return {"channels": channels, "count": len(power), "maps": maps}
