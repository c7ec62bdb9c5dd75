"""Model files: a zip of a JSON manifest, and each node's estimators in skops' format."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import skops.io
from sklearn.tree._tree import Tree

from .. import models
from ..dsp.errors import InputError
from .provenance import check_format, versions
from .text import require_file

FORMAT = "fuzzyflux-model"
FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
#: Beyond what skops trusts. Trees are checked once loaded.
_TRUSTED = {
    "sklearn.tree._tree.Tree",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
}


@dataclass
class Fitted:
    """What one node learned.

    Attributes:
        estimators: The fitted steps, in order.
        names: What the transformers give, which is what a classifier takes.
        lineage: Class and parameters of this node and of every node before it, by id.
        quality: The cross-validated figures of a classifier.
    """

    estimators: list[Any]
    names: list[str]
    lineage: dict[str, Any]
    quality: dict[str, Any] | None = None


@dataclass
class TrainedModel:
    """What every trainable node of a graph learned, and the EEG that it expects."""

    channels: list[str]
    rate: float
    simulated: bool
    nodes: dict[str, Fitted] = field(default_factory=dict)


def type_name(kind: Any) -> str:
    return f"{kind.__module__}.{kind.__name__}"


def save_model(model: TrainedModel, path: Path) -> None:
    """Write the file whole or not at all."""
    nodes = [
        {"id": name, "names": node.names, "lineage": node.lineage, "quality": node.quality}
        for name, node in model.nodes.items()
    ]
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "channels": model.channels,
        "rate": model.rate,
        "simulated": model.simulated,
        "nodes": nodes,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
            for position, node in enumerate(model.nodes.values()):
                archive.writestr(f"{position}.skops", skops.io.dumps(node.estimators))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def load_model(path: Path, trust: Iterable[str] = (), only_trusted: bool = False) -> TrainedModel:
    """Open a model. It may hold only plain data, known estimators, and the types in `trust`.

    With `only_trusted`, a node that holds anything else gets no estimators instead of an error.
    """
    require_file(path, "model file")
    trusted = {*_TRUSTED, *trust, *(type_name(getattr(models, name)) for name in models.__all__)}
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != FORMAT:
                raise ValueError(manifest["format"])
            check_format(path, manifest["format_version"], FORMAT_VERSION)
            model = TrainedModel(manifest["channels"], manifest["rate"], manifest["simulated"])
            for position, node in enumerate(manifest["nodes"]):
                packed = archive.read(f"{position}.skops")
                unknown = sorted(set(skops.io.get_untrusted_types(data=packed)) - trusted)
                if unknown and not only_trusted:
                    raise InputError(
                        f"{path} holds types that the graph does not name: {unknown}. If you "
                        "trust the file, list them under the parameter `trust` of the Model node."
                    )
                estimators = [] if unknown else skops.io.loads(packed, trusted=sorted(trusted))
                _check_trees(estimators, set())
                model.nodes[node["id"]] = Fitted(
                    estimators, node["names"], node["lineage"], node["quality"]
                )
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a fuzzyflux model, or is damaged. A model comes from a calibrated "
            "session or from `fuzzyflux train`."
        ) from None
    return model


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
