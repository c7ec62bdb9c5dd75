"""The command rules."""

from pathlib import Path

from ..dsp.errors import InputError
from ..storage.fis import read_fis, write_fis
from ..storage.model_file import Fitted, load_model
from .console import printable


def print_rules(path: Path, fis: Path | None) -> None:
    if fis and fis.suffix.lower() != ".fis":
        raise InputError(f"{fis} does not end in .fis, which MATLAB needs. Rename it.")
    if path.suffix.lower() == ".fis":
        system = read_fis(path)
        print(printable("\n".join(_numbered(system.rules()))))
        if fis:
            write_fis(system, fis)
        return
    model = load_model(path)
    fuzzy = {
        name: node
        for name, node in model.nodes.items()
        if node.estimators and hasattr(node.estimators[-1], "rules")
    }
    if not fuzzy:
        withheld = sorted({name for node in model.nodes.values() for name in node.withheld})
        cause = f"It holds {withheld}, which only its own graph may load." * bool(withheld)
        raise InputError(
            f"{path} has no fuzzy rules to print. {cause or 'It ends in no fuzzy model.'} Rules "
            "come from a Learn node that ends in a model of fuzzyflux.models."
        )
    origin = "simulated EEG" if model.simulated else "EEG"
    lines = [f"Trained on {origin} from {', '.join(model.channels)} at {model.rate:g} Hz."]
    for name, node in fuzzy.items():
        lines += _describe(name, node)
    print(printable("\n".join(lines)))
    if fis:
        if len(fuzzy) > 1:
            raise InputError(f"A .fis file holds one rule base, and {path} has {len(fuzzy)}.")
        write_fis(node.estimators[-1], fis, node.names)


def _describe(name: str, node: Fitted) -> list[str]:
    sentences = node.estimators[-1].rules(node.names, [node.unit] * len(node.names))
    heading = f"Node {name}: {len(sentences)} rules."
    if node.quality:
        heading += f" Cross-validated AUC {node.quality['auc']:.2f}"
        heading += (
            "." if node.quality["auc"] > node.quality["chance"] else ": no better than chance."
        )
    return ["", heading, "", *_numbered(sentences)]


def _numbered(sentences: list[str]) -> list[str]:
    return [f"{number:2}. {sentence}" for number, sentence in enumerate(sentences, 1)]
