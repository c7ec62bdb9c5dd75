"""A model's rules and their inputs as plain data, which `fuzzyflux rules --json` prints."""

from typing import TYPE_CHECKING, Any

from .rule_meanings import caveat

if TYPE_CHECKING:
    from ..storage.models.model_file import Fitted, TrainedModel


def rule_facts(model: "TrainedModel") -> dict[str, Any]:
    """One entry under `decoders` for each fuzzy estimator. docs/models.md lists the keys."""
    decoders = [_decoder(name, *base) for name, base in model.rule_bases().items()]
    about = {"channels": model.channels, "rate": model.rate, "simulated": model.simulated}
    return about | {"decoders": decoders}


def _decoder(name: str, estimator: Any, node: "Fitted") -> dict[str, Any]:
    rules = [{"sentence": text, "fires": None, "right": None} for text in node.rules_of(estimator)]
    if hasattr(estimator, "fired_"):
        total = int(estimator.fired_.sum())
        for rule, fired, right in zip(rules, estimator.fired_, estimator.right_, strict=True):
            rule |= {"fires": fired / total, "right": right / fired if fired else None}
    if hasattr(estimator, "describe_rules"):
        details = estimator.describe_rules(node.names, [entry["unit"] for entry in node.inputs])
        rules = [rule | more for rule, more in zip(rules, details, strict=True)]
    classes = [str(label) for label in getattr(estimator, "classes_", ())]
    return {
        "node": name,
        "model": type(estimator).__name__,
        "classes": classes,
        "positive": classes[1] if len(classes) == 2 else None,
        "above_chance": node.is_above_chance,
        "auc": (node.quality or {}).get("auc"),
        "caveat": caveat(node),
        "rules": rules,
        "inputs": node.inputs,
    }
