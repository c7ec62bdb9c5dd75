"""Look into a model file without loading its estimators, which takes scikit-learn."""

import json
import zipfile
import zlib
from pathlib import Path

from ...core.limits import LARGEST_DOCUMENT
from ...earlier.names import current_name

FORMAT = "fuzzyflux-model"
MANIFEST = "manifest.json"
#: What reading a damaged or foreign file may raise.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError)


def _manifest(path: Path) -> dict:
    with zipfile.ZipFile(path) as archive, archive.open(MANIFEST) as entry:
        return json.loads(entry.read(LARGEST_DOCUMENT))


def is_model_file(path: Path) -> bool:
    try:
        return _manifest(path)["format"] == FORMAT
    except DAMAGE:
        return False


def stored_nodes(path: Path) -> set[str]:
    """The ids of the Learn nodes in a model. Empty for a file that is not one."""
    try:
        return {node["id"] for node in _manifest(path)["nodes"]}
    except (*DAMAGE, OSError):
        return set()


def current_lineage(lineage: dict) -> dict[str, dict]:
    """A stored lineage, with each node's class under today's name."""
    return {
        name: {current_name(path): params for path, params in dict(step).items()}
        for name, step in dict(lineage).items()
    }


def stored_lineages(path: Path) -> dict[str, dict[str, dict]]:
    """By each Learn node's id, the nodes that shaped its input. Empty for what is not a model."""
    try:
        return {node["id"]: current_lineage(node["lineage"]) for node in _manifest(path)["nodes"]}
    except (*DAMAGE, OSError):
        return {}


def stored_channels(path: Path) -> list[str]:
    """The channels that a model was trained on. Empty for a file that is not a model."""
    try:
        return [str(name) for name in _manifest(path)["channels"]]
    except (*DAMAGE, OSError):
        return []
