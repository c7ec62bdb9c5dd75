"""Model files: a zip of a JSON manifest, and each node's estimators in skops' format."""

import io
import json
import sys
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.tree._tree import Tree
from sklearn.utils import all_estimators

from ... import models
from ...core.errors import InputError
from ...core.limits import HIGHEST_RATE, LARGEST_MODEL, check_size
from ...earlier.names import current_name
from ..disk import force_to_disk, when_free
from ..provenance import check_format, versions
from ..text import require_file
from . import _skops
from .manifest import DAMAGE, FORMAT, MANIFEST, current_lineage

FORMAT_VERSION = 2
_DESCRIBED = ("names", "lineage", "quality", "unit", "targets", "channels", "rate")
#: Beyond scikit-learn's estimators and what skops trusts: plain helpers, and trees, which are
#: checked once loaded.
_TRUSTED = {"numpy.dtype"} | {
    f"sklearn.{module}.{name}"
    for module, names in {
        "tree._tree": "Tree",
        "calibration": "_CalibratedClassifier _SigmoidCalibration",
        "neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
        "feature_selection._univariate_selection": "f_classif",
        "gaussian_process._gpc": "_BinaryGaussianProcessClassifierLaplace",
        "gaussian_process.kernels": "ConstantKernel Product RBF",
    }.items()
    for name in names.split()
}
#: Helpers whose indices nothing checks. They load only for a graph that names their estimator.
_HELPERS = {
    "sklearn.neighbors.": {
        "sklearn.neighbors._kd_tree.KDTree",
        "sklearn.metrics._dist_metrics.EuclideanDistance64",
    },
    "sklearn.ensemble._hist_gradient_boosting.": {
        "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor"
    },
}


@dataclass
class Fitted:
    """What one Learn node has fitted.

    Attributes:
        estimators: The fitted steps, in order.
        names: What the transformers give, which is what a classifier takes.
        lineage: Class and parameters of this node and of those that shape its input, by id.
        quality: The cross-validated figures of a classifier.
        unit: The unit of `names`.
        targets: A regressor's targets: their names, and their levels in training.
        channels, rate: The EEG that its decoder takes. Two decoders of one file may differ.
        withheld: Types that were not trusted, for which `estimators` was left empty.
    """

    estimators: list[Any]
    names: list[str]
    lineage: dict[str, Any]
    quality: dict[str, Any] | None = None
    unit: str = ""
    targets: dict[str, Any] | None = None
    channels: list[str] = field(default_factory=list)
    rate: float = 0.0
    withheld: list[str] = field(default_factory=list)

    def last_steps(self) -> list[tuple[str, Any]]:
        """The last estimator, or a regressor's one for each target, with that target's name."""
        if self.targets and self.estimators:
            return list(zip(self.targets["names"], self.estimators[-1].estimators_, strict=True))
        return [("", estimator) for estimator in self.estimators[-1:]]

    @property
    def inputs(self) -> list[dict[str, Any]]:
        """The name and unit of each input of the last step, and all else that is known of it."""
        described = [getattr(step, "inputs_", None) for step in self.estimators[-2:-1]]
        plain = [{"name": name, "unit": self.unit} for name in self.names]
        return described[0] if described and described[0] else plain

    def rules_of(self, estimator: Any) -> list[str]:
        """The rules of one of the `last_steps`, with its inputs' names and units."""
        return list(estimator.rules(self.names, [entry["unit"] for entry in self.inputs]))

    @property
    def is_above_chance(self) -> bool:
        """Whether its calibration was checked, and passed."""
        return bool(self.quality and self.quality["auc"] > self.quality["chance"])


@dataclass
class TrainedModel:
    """What the Learn nodes have fitted, by their ids, and the EEG that they need between them."""

    channels: list[str]
    rate: float
    simulated: bool
    nodes: dict[str, Fitted] = field(default_factory=dict)

    def rule_bases(self) -> dict[str, tuple[Any, Fitted]]:
        """Each fuzzy estimator with its node, by the node's id and any target's name."""
        return {
            f"{name}, {target}" if target else name: (estimator, node)
            for name, node in self.nodes.items()
            for target, estimator in node.last_steps()
            if hasattr(estimator, "rules")
        }


def type_name(kind: Any) -> str:
    return f"{kind.__module__}.{kind.__name__}"


def _untrusted_types(packed: bytes, named: Iterable[str]) -> list[str]:
    """Those beyond the types `named`, their helpers, and their packages' estimators."""
    named = {*named, *(type_name(getattr(models, name)) for name in models.__all__)}
    trusted = _TRUSTED | named
    for prefix, helpers in _HELPERS.items():
        trusted |= helpers if any(name.startswith(prefix) for name in named) else set()
    packages = {name.partition(".")[0] for name in named}

    def is_fellow_estimator(name: str) -> bool:
        module, _, attribute = name.rpartition(".")
        kind = getattr(sys.modules.get(module), attribute, None)  # a file must not cause an import
        return (
            name.partition(".")[0] in packages
            and isinstance(kind, type)
            and issubclass(kind, BaseEstimator)
        )

    found = set(_skops.get_untrusted_types(data=packed)) - trusted
    found = {name for name in found if current_name(name) not in trusted}
    if any(name.startswith("sklearn.") for name in found):
        found -= _scikit_learn_estimators()
    return sorted(name for name in found if not is_fellow_estimator(name))


@cache
def _scikit_learn_estimators() -> set[str]:
    names = {type_name(kind) for _, kind in all_estimators()}
    return {name for name in names if name.startswith("sklearn.")}


def types_to_trust(estimators: list[Any], named: Iterable[str]) -> list[str]:
    """What would stop these estimators from loading again."""
    return _untrusted_types(_skops.dumps(estimators), named)


def _entries(manifest: dict[str, Any]) -> list[dict[str, Any]]:
    """In format 1, all nodes share the file's channels and rate."""
    shared = {key: manifest[key] for key in ("channels", "rate")}
    return [shared | node for node in manifest["nodes"]]


def save_model(model: TrainedModel, path: Path, base: Path | None = None) -> None:
    """Write the file whole or not at all. It also gets the other nodes of the model file `base`."""
    entries, packed, simulated = [], [], model.simulated
    if base:
        with zipfile.ZipFile(base) as archive:
            earlier = json.loads(archive.read(MANIFEST))
            simulated |= earlier["simulated"]
            for position, entry in enumerate(_entries(earlier)):
                if entry["id"] not in model.nodes:
                    entries.append(entry)
                    packed.append(archive.read(f"{position}.skops"))
    for name, node in model.nodes.items():
        entries.append({"id": name} | {key: getattr(node, key) for key in _DESCRIBED})
        entries[-1] |= {
            "channels": node.channels or model.channels,
            "rate": node.rate or model.rate,
        }
        packed.append(_skops.dumps(node.estimators))
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "channels": list(dict.fromkeys(name for entry in entries for name in entry["channels"])),
        "rate": model.rate,
        "simulated": simulated,
        "nodes": entries,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            for position, estimators in enumerate(packed):
                archive.writestr(f"{position}.skops", estimators)
        with partial.open("r+b") as file:
            force_to_disk(file.fileno())
        when_free(lambda: partial.replace(path))
    finally:
        partial.unlink(missing_ok=True)


def load_model(path: Path, trust: Iterable[str] = ()) -> TrainedModel:
    """Open a model. A node gets its estimators only if each of their types is trusted."""
    require_file(path, "model file")
    trust = list(trust)
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, LARGEST_MODEL, _unpacked_size(archive))
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise ValueError(manifest["format"])
            check_format(path, manifest["format_version"], FORMAT_VERSION)
            model = TrainedModel(manifest["channels"], manifest["rate"], manifest["simulated"])
            for position, node in enumerate(_entries(manifest)):
                packed = archive.read(f"{position}.skops")
                with zipfile.ZipFile(io.BytesIO(packed)) as inner:
                    check_size(path, LARGEST_MODEL, _unpacked_size(inner))
                unknown = _untrusted_types(packed, trust)
                vetted = _skops.get_untrusted_types(data=packed)
                estimators = [] if unknown else _skops.loads(packed, trusted=vetted)
                _check_trees(estimators, set())
                described = {key: node[key] for key in _DESCRIBED}
                described["lineage"] = current_lineage(node["lineage"])
                model.nodes[node["id"]] = Fitted(estimators, **described, withheld=unknown)
            _check_manifest(model)
    except InputError:
        raise
    except DAMAGE:
        raise InputError(
            f"{path} is not a fuzzyflux model, or is damaged. A model comes from a calibrated "
            "session or from `fuzzyflux train`."
        ) from None
    return model


def _check_manifest(model: TrainedModel) -> None:
    nodes = model.nodes.values()
    lists = [
        model.channels,
        list(model.nodes),
        *(own for n in nodes for own in (n.names, n.channels)),
    ]
    if not (
        all(0 < rate <= HIGHEST_RATE for rate in (model.rate, *(node.rate for node in nodes)))
        and all(isinstance(own, list) and all(isinstance(n, str) for n in own) for own in lists)
        and all(isinstance(node.unit, str) for node in nodes)
        and all(node.quality["auc"] + node.quality["chance"] >= 0 for node in nodes if node.quality)
    ):
        raise ValueError("an entry of the manifest has the wrong type")


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(entry.file_size for entry in archive.infolist())


def _check_trees(value: Any, seen: set[int]) -> None:
    """scikit-learn follows a tree's indices unchecked, so a wrong one would crash the process."""
    if id(value) in seen:
        return
    seen.add(id(value))
    if isinstance(value, Tree):
        if not 0 < value.node_count <= value.capacity:
            raise ValueError("a tree miscounts its nodes")
        splits = np.flatnonzero(value.children_left != -1)
        children = np.stack([value.children_left[splits], value.children_right[splits]])
        features = value.feature[splits]
        inside = (children > splits) & (children < value.node_count)
        if not (inside & (features >= 0) & (features < value.n_features)).all():
            raise ValueError("a tree points outside itself")
    elif isinstance(value, list | tuple):
        for item in value:
            _check_trees(item, seen)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        for item in value.flat:
            _check_trees(item, seen)
    else:
        for item in (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values():
            _check_trees(item, seen)
