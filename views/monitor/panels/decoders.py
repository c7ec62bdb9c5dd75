"""The panels of what the decoders tell of themselves, through their Output nodes."""

from collections import deque
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.live.recent_eeg import SHOWN_SECONDS, Recent
from ....analysis.live.running import strongest_components, typical_and_high
from ....analysis.rule_meanings import feature_pattern, position_of
from ....core.events import Event, details
from ....dsp.clock import NANOSECONDS
from ....storage.frames import times_of
from ..panel import Choice, Panel
from ..series import plain

RULES_SHOWN, DECISIONS_SHOWN = 3, 8
#: A rule with less than this share of the strongest one's strength does not count as firing.
FAINT = 0.02
MAPS_SHOWN = 14
#: The latest decisions, over which latency is summed up.
TIMED = 100


class Latency(Panel):
    """How long a decision takes: from its last sample when live, and in CPU time in a replay."""

    json_key, topics = "latency", ("decoders",)

    def __init__(self) -> None:
        self._seconds: deque[float] = deque(maxlen=TIMED)

    def hear(self, topic: str, event: Event) -> None:
        if event.label == "decided" and self.session.replayed is not None:
            self._seconds.append(details(event)["cpu"])
        elif event.label == "decided":  # the last sample comes one period before the data's end
            waited = (details(event)["at"] - event.time) / NANOSECONDS
            self._seconds.append(waited + 1 / self.eeg.rate)

    def entry(self, choice: Choice) -> dict[str, Any] | None:
        if not self._seconds:
            return None
        median, high = plain(1000 * typical_and_high(self._seconds), 1)
        return {"median": median, "high": high, "count": len(self._seconds)}


class Rules(Panel):
    """The fuzzy rules that fired most for each model's latest decision.

    Of short rules, the one behind the decision comes first, with what it is about.
    """

    json_key, topics = "rules", ("decoders", "predictions", "eeg")

    def __init__(self) -> None:
        self._models: dict[str, dict[str, Any]] = {}
        self._firing: dict[str, dict[str, Any]] = {}
        self._decisions: deque[tuple[float, str, str]] = deque(maxlen=DECISIONS_SHOWN)
        self._samples: Recent | None = None

    def applies(self) -> bool:
        return True  # without any decoder, the page says why it has no rules

    def take(self, topic: str, data: pd.DataFrame, meta: dict[str, Any]) -> None:
        if topic == "eeg" and self._samples:
            self._samples.append(times_of(data), data.to_numpy(dtype=np.float64))
        elif topic == "predictions" and {"rule", "label"} <= set(data):
            times = self.eeg.seconds(times_of(data)).tolist()
            self._decisions.extend(zip(times, map(str, data["label"]), data["rule"], strict=True))

    def hear(self, topic: str, event: Event) -> None:
        data = details(event)
        if event.label == "model":
            self._models[data["node"]] = data
            self._firing.pop(data["node"], None)
        elif event.label == "firing":
            self._firing[data["node"]] = data | {"onset": event.time}
            if not self._samples and "features" in self._models.get(data["node"], {}):
                self._samples = Recent(data["seconds"] + SHOWN_SECONDS)

    def entry(self, choice: Choice) -> list[dict[str, Any]]:
        return [
            {key: model[key] for key in ("node", "kind", "quality")}
            | {key: model[key] for key in ("caveat", "inputs") if key in model}
            | {"count": sum(len(base["rules"]) for base in model["bases"])}
            | {"firing": _firing(model["bases"], self._firing.get(node, {}))}
            | self._behind(model, self._firing.get(node, {}))
            for node, model in self._models.items()
        ]

    def _behind(self, model: dict[str, Any], firing: dict[str, Any]) -> dict[str, Any]:
        if "deciding" not in firing:
            return {}
        rules = model["bases"][0]["rules"]
        decisions = [
            (plain(time, 1), label, position + 1)
            for time, label, rule in self._decisions
            if (position := position_of(rule, rules)) is not None
        ]
        if "meaning" not in firing:  # once a decision, and only if a browser asks
            firing["meaning"] = self._meaning(model, firing)
        values = firing.get("values") if "inputs" in model else None
        return {"decisions": decisions, "meaning": firing["meaning"], "values": values}

    def _meaning(self, model: dict[str, Any], firing: dict[str, Any]) -> dict[str, Any] | None:
        if "windows" in model:
            wave = model["windows"][firing["deciding"]]
            start, stop, peak = (wave[key] for key in ("start", "stop", "peak"))
            window, pattern = f"{start} to {stop} ms after the stimulus", wave["pattern"]
            subject = f"The difference wave at {peak} ms"
        elif "features" in model:
            feature, begins = (
                model["features"][firing["deciding"]],
                self.eeg.seconds(firing["onset"]),
            )
            window = f"{begins:.0f} to {begins + firing['seconds']:.0f} s of the session"
            samples = self._window(firing["onset"], firing["seconds"], model["channels"])
            found = feature_pattern(samples, self.eeg.rate, model["names"], feature)
            pattern, size = found or (None, 0.0)
            subject = f"The {feature} by channel, ±{size:.1f} dB"
        else:
            return None
        scalp = pattern and {"channels": model["channels"], "weights": plain(pattern, 2)}
        return {"window": window, "map": scalp and scalp | {"subject": subject}}

    def _window(self, onset: int, seconds: float, channels: list[str]) -> list[np.ndarray]:
        """The decided window, in a list that is empty if its samples are not all at hand."""
        names, length = [name.lower() for name in self.eeg.channels], round(seconds * self.eeg.rate)
        if not self._samples or not {name.lower() for name in channels} <= set(names):
            return []
        times, values = self._samples.read()
        first = int(np.searchsorted(times, onset))
        if not 0 < first <= len(times) - length + 1:
            return []
        return [values[first - 1 :][:length, [names.index(name.lower()) for name in channels]].T]


def _firing(bases: list[dict[str, Any]], firing: dict[str, Any]) -> list[dict[str, Any]]:
    """A regressor has a rule base for each target, and each gets its share of the places."""
    shown, deciding = [], firing.get("deciding")
    for base, row in zip(bases, firing.get("strengths", []), strict=False):
        ranked = np.argsort(np.negative(row), kind="stable").tolist()
        shown += [
            {
                "target": base["target"],
                "number": k + 1,
                "strength": plain(row[k], 2),
                "sentence": base["rules"][k],
            }
            | ({"decides": True} if k == deciding else {})
            for k in sorted(ranked, key=lambda k: k != deciding)[
                : max(1, RULES_SHOWN // len(bases))
            ]
            if row[k] >= FAINT * max(row) or k == deciding
        ]
    return shown


class Maps(Panel):
    """The scalp maps of the strongest independent components."""

    json_key, topics = "maps", ("decoders",)
    _maps: dict[str, Any] | None = None

    def hear(self, topic: str, event: Event) -> None:
        if event.label == "maps":
            data = details(event)
            ranked = strongest_components(np.array(data["mixing"]))
            maps = [
                {"name": f"IC{k + 1}", "share": plain(share, 3), "weights": plain(weights, 2)}
                for k, share, weights in ranked[:MAPS_SHOWN]
            ]
            self._maps = {"channels": data["channels"], "count": len(ranked), "maps": maps}

    def entry(self, choice: Choice) -> dict[str, Any] | None:
        return self._maps
