"""MATLAB's .fis files, for Sugeno systems."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sklearn.utils.validation import check_is_fitted

from ..core.errors import InputError
from ..core.log import LOGGER
from ..intake import unique_labels
from ..models.anfis.sugeno_system import SET_KINDS, Rule, SugenoSystem, Term, Variable
from ..models.sentences import input_labels
from .new_files import keep_earlier
from .text import read_text, require_file

__all__ = ["read_fis", "write_fis"]

_TERM = re.compile(r"'(.*)'\s*:\s*'(\w+)'\s*,\s*\[(.*)\]")
_RULE = re.compile(r"([^,]*),([^(]*)\(([^)]*)\)\s*:\s*([12])")
_METHODS = {
    "AndMethod": ("prod", "min"),
    "OrMethod": ("probor", "max"),
    "DefuzzMethod": ("wtaver", "wtsum"),
}


def write_fis(model: Any, path: str | Path, feature_names: Sequence[str] | None = None) -> None:
    """Save a fitted ANFIS, a fuzzy neural network or a `SugenoSystem` as a MATLAB .fis file.

    A classifier's outputs are those that its rules name, before they become probabilities.
    Names are reduced to letters, digits and underscores, which every reader takes. If another
    file is at `path`, it is kept beside it as NAME.earlier-1.fis, and a warning is logged.
    """
    model = getattr(model, "best_estimator_", model)
    if not isinstance(model, SugenoSystem):
        if not hasattr(model, "sugeno_system"):
            raise InputError(f"A {type(model).__name__} is not a Sugeno system, so it has no .fis.")
        check_is_fitted(model)
        model = model.sugeno_system(input_labels(model, feature_names, None)[0])
    methods = (model.and_method, model.or_method, model.defuzzify)
    lines = ["[System]", f"Name='{_identifiers([Path(path).stem])[0]}'", "Type='sugeno'"]
    lines += ["Version=2.0", f"NumInputs={len(model.inputs)}", f"NumOutputs={len(model.outputs)}"]
    lines += [f"NumRules={len(model.rule_list)}", f"AndMethod='{methods[0]}'"]
    lines += [f"OrMethod='{methods[1]}'", "ImpMethod='prod'", "AggMethod='sum'"]
    lines += [f"DefuzzMethod='{methods[2]}'"]
    names = iter(_identifiers([variable.name for variable in model.inputs + model.outputs]))
    for side, variables in (("Input", model.inputs), ("Output", model.outputs)):
        for number, variable in enumerate(variables, 1):
            lines += ["", f"[{side}{number}]", f"Name='{next(names)}'"]
            lines += [f"Range=[{_join(variable.range)}]", f"NumMFs={len(variable.terms)}"]
            words = _identifiers([term.name for term in variable.terms])
            for k, (word, term) in enumerate(zip(words, variable.terms, strict=True), 1):
                lines.append(f"MF{k}='{word}':'{term.kind}',[{_join(term.parameters)}]")
    lines += ["", "[Rules]"]
    for rule in model.rule_list:
        sides = f"{_join(rule.conditions)}, {_join(rule.outcomes)}"
        lines.append(f"{sides} ({rule.weight!r}) : {1 + rule.any_of}")
    _save("\n".join(lines) + "\n", Path(path))


def _save(text: str, path: Path) -> None:
    try:
        if path.is_file() and path.read_text("latin-1") != text and (kept := keep_earlier(path)):
            LOGGER.warning("The earlier %s is kept as %s.", path, kept.name)
        path.write_text(text, encoding="ascii", newline="\n")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def _join(numbers: Sequence[float]) -> str:
    return " ".join(map(repr, numbers))


def _identifiers(names: list[str]) -> list[str]:
    words = [re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_") for name in names]
    # "very" would be read as a hedge if it stood alone, and a digit cannot come first.
    words = [word if word[:1].isalpha() and word != "very" else f"x{word}" for word in words]
    return [word.replace("-", "_") for word in unique_labels(words)]


def read_fis(path: str | Path) -> SugenoSystem:
    """Read a MATLAB .fis file as a `SugenoSystem`, which has `predict(X)` and `rules()`."""
    path = Path(path)
    require_file(path, ".fis file")
    sections, rules = _split(read_text(path))
    where = "[System]"
    try:
        system = sections["system"]
        if system["type"].lower() != "sugeno":
            raise ValueError(f"its type is {system['type']}, and only sugeno can be read")
        methods = [system[key.lower()].lower() for key in _METHODS]
        for (key, allowed), method in zip(_METHODS.items(), methods, strict=True):
            if method not in allowed:
                raise ValueError(f"{key} is {method}, but must be {' or '.join(allowed)}")
        n_inputs = int(system["numinputs"])
        kinds = {"Input": SET_KINDS, "Output": {"constant": 1, "linear": n_inputs + 1}}
        sides: dict[str, list[Variable]] = {"Input": [], "Output": []}
        for side, variables in sides.items():
            for number in range(1, max(1, int(system[f"num{side.lower()}s"])) + 1):
                where = f"[{side}{number}]"
                variables.append(_variable(sections[f"{side.lower()}{number}"], kinds[side]))
        where = "[Rules]"
        if len(rules) != int(system["numrules"]):
            raise ValueError(f"there are {len(rules)} rules, but NumRules is {system['numrules']}")
        inputs, outputs = map(tuple, sides.values())
        return SugenoSystem(
            inputs, outputs, tuple(_rule(r, inputs, outputs) for r in rules), *methods
        )
    except (KeyError, ValueError) as error:
        cause = f"{error.args[0]} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}, {where}: {cause}. Mend it, or save it from MATLAB again."
        ) from None


def _split(text: str) -> tuple[dict[str, dict[str, str]], list[str]]:
    sections: dict[str, dict[str, str]] = {}
    rules, name = [], ""
    for line in map(str.strip, text.split("\n")):
        if re.fullmatch(r"\[\w+\]", line):
            name = line[1:-1].lower()
        elif not line or line[0] in "%#":
            continue
        elif name == "rules":
            rules.append(line)
        else:
            key, _, value = (part.strip() for part in line.partition("="))
            quoted = len(value) > 1 and value[0] == value[-1] == "'"
            sections.setdefault(name, {})[key.lower()] = value[1:-1] if quoted else value
    return sections, rules


def _numbers(text: str) -> tuple[float, ...]:
    numbers = tuple(map(float, text.strip("[] ").replace(",", " ").split()))
    if not all(map(math.isfinite, numbers)):
        raise ValueError(f"{text} is not finite")
    return numbers


def _variable(section: dict[str, str], kinds: dict[str, int]) -> Variable:
    terms = []
    for number in range(1, int(section["nummfs"]) + 1):
        if not (match := _TERM.fullmatch(section[f"mf{number}"])):
            raise ValueError(f"MF{number} is not written as 'name':'type',[numbers]")
        name, kind, parameters = match[1], match[2].lower(), _numbers(match[3])
        if kind not in kinds:
            raise ValueError(f"MF{number} is a {kind}, which is not one of {', '.join(kinds)}")
        if len(parameters) != kinds[kind]:
            raise ValueError(f"MF{number} has {len(parameters)} numbers, and needs {kinds[kind]}")
        widths = {"gaussmf": parameters[:1], "gbellmf": parameters[:1], "gauss2mf": parameters[::2]}
        if 0 in widths.get(kind, ()):
            raise ValueError(f"MF{number} has a width of zero")
        terms.append(Term(name, kind, parameters))
    if len(limits := _numbers(section["range"])) != 2:
        raise ValueError("Range needs two numbers")
    return Variable(section["name"], (limits[0], limits[1]), tuple(terms))


def _rule(line: str, inputs: tuple[Variable, ...], outputs: tuple[Variable, ...]) -> Rule:
    if not (match := _RULE.fullmatch(line)):
        raise ValueError(f"{line!r} is not written as in '1 2, 1 (1) : 1'")
    conditions, outcomes, weights = map(_numbers, match.groups()[:3])
    fits = len(conditions) == len(inputs) and len(outcomes) == len(outputs) and len(weights) == 1
    known = all(
        number.is_integer() and abs(number) <= len(variable.terms)
        for number, variable in zip(conditions + outcomes, inputs + outputs, strict=False)
    )
    if not (fits and known and any(conditions) and min(outcomes + weights) >= 0):
        raise ValueError(f"{line!r} does not name a set or 0 for each variable")
    return Rule(tuple(map(int, conditions)), tuple(map(int, outcomes)), weights[0], match[4] == "2")
