"""Work on recordings from a script or a notebook: `train`, `predict`, `evaluate` and `study`."""

from typing import TYPE_CHECKING, Any

from ..earlier.names import keep_functions, with_earlier_module

if TYPE_CHECKING:
    from .api import Model, evaluate, predict, train
    from .study_api import study

__all__ = ["Model", "evaluate", "predict", "study", "train"]
keep_functions(__name__)


def __getattr__(name: str) -> Any:
    """Commands such as `convert` need none of these, which are slow to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "study":
        from .study_api import study

        return with_earlier_module(study, f"{__name__}.{name}")
    from . import api

    return getattr(api, name)
