"""Session files, model files, and other formats."""

from typing import TYPE_CHECKING, Any

from ..earlier import names as _earlier_names  # noqa: F401

if TYPE_CHECKING:
    from .writers.mne_objects import read_epochs, read_raw

__all__ = ["read_epochs", "read_raw"]


def __getattr__(name: str) -> Any:
    """MNE is slow to import, so that waits for the first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .writers import mne_objects

    return getattr(mne_objects, name)
