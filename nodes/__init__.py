"""Timeflux nodes: ports in, ports out. The maths is in `dsp` and `models`.

To write a node that the rest of an application can recognise, derive it from `Node`.
"""

from ..earlier.names import forwarding
from ..runtime.session.context import explain_early_import

try:
    from ..runtime.plan.roles import Facts, Judges, Role
    from .base import Node
except KeyboardInterrupt:  # Timeflux ends all workers this early if one cannot import its nodes
    explain_early_import()
    raise

__all__ = ["Facts", "Judges", "Node", "Role"]
__getattr__ = forwarding(__name__)
