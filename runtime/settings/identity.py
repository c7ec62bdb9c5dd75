"""Whose session an application records."""

from ...storage.identity import Identity
from ..plan.plan import Plan
from . import values


def identity_of(plan: Plan) -> Identity:
    """SUBJECT, SESSION and RUN. A replay keeps those of its session, unless it is given others."""
    given = Identity.from_settings(plan.settings)
    if plan.is_live or not (source := plan.settings.get("SOURCE")):
        return given
    return given.over(Identity.stored_in(values.path(source)))
