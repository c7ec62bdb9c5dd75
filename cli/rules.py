"""The command rules."""

import json
import re
from pathlib import Path
from typing import Any

from ..analysis.rule_facts import rule_facts
from ..analysis.rule_meanings import caveat
from ..core.errors import InputError
from ..storage.fis import read_fis, write_fis
from ..storage.models.model_file import Fitted, load_model
from .console import printable


def print_rules(path: Path, fis: Path | None, as_json: bool = False) -> None:
    if fis and fis.suffix.lower() != ".fis":
        raise InputError(f"{fis} does not end in .fis, which MATLAB needs. Rename it.")
    if path.suffix.lower() == ".fis":
        if as_json:
            raise InputError(f"--json describes a trained model, and {path} is none. Leave it out.")
        system = read_fis(path)
        print(printable("\n".join(_numbered(system.rules()))))
        if fis:
            write_fis(system, fis)
        return
    model = load_model(path)
    if not (fuzzy := model.rule_bases()):
        withheld = sorted({name for node in model.nodes.values() for name in node.withheld})
        cause = f"It holds {withheld}, which only its own graph may load." * bool(withheld)
        raise InputError(
            f"{path} has no fuzzy rules to print. {cause or 'It ends in no fuzzy model.'} Rules "
            "come from a Learn node that ends in a model of fuzzyflux.models."
        )
    origin = "simulated EEG" if model.simulated else "EEG"
    lines = [f"Trained on {origin} from {', '.join(model.channels)} at {model.rate:g} Hz."]
    for title, (estimator, node) in fuzzy.items():
        lines += _describe(title, estimator, node)
    print(json.dumps(rule_facts(model), indent=1) if as_json else printable("\n".join(lines)))
    for title, (estimator, node) in fuzzy.items():
        # A .fis file holds one rule base, so several get a file each.
        suffix = "-" + re.sub(r"\W+", "_", title) if len(fuzzy) > 1 else ""
        if fis and (hasattr(estimator, "sugeno_system") or len(fuzzy) == 1):
            write_fis(estimator, fis.with_stem(fis.stem + suffix), node.names)


def _describe(name: str, estimator: Any, node: Fitted) -> list[str]:
    sentences = node.rules_of(estimator)
    heading = f"Node {name}: {len(sentences)} rules."
    if node.quality:
        heading += f" Cross-validated AUC {node.quality['auc']:.2f}"
        heading += " for the mean of all targets" * bool(node.targets and node.targets["names"][1:])
        heading += "."
    lines = [heading, caveat(node), *_inputs(node.inputs)]
    return ["", *filter(None, lines), "", *_numbered(sentences)]


def _inputs(inputs: list[dict[str, Any]]) -> list[str]:
    """A line for each input that has a known share of the separation."""
    known = [entry for entry in inputs if entry.get("share", 0) >= 0.005]
    lines = [
        f"{entry['share']:4.0%} of the separation: {entry['name']}"
        + (f", {entry['polarity'] * entry['microvolts']:+.1f} µV" if "peak" in entry else "")
        for entry in known
    ]
    is_blank = known and not any("peak" in entry for entry in known)
    return ["No wave stands out from noise."] if is_blank else lines


def _numbered(sentences: list[str]) -> list[str]:
    return [f"{number:2}. {sentence}" for number, sentence in enumerate(sentences, 1)]
