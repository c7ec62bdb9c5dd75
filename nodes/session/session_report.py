"""Write a session's report when it ends."""

import gc
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.errors import InputError
from ...earlier.names import forwarding
from ...runtime.plan.plugins import check_plugins
from ...runtime.plan.roles import Role
from ...runtime.session.worker import PATIENCE
from ...runtime.settings import settings
from ...storage.sessions.journal import journal_of
from ...views.report.output import save_page
from ..base import Node

if TYPE_CHECKING:
    from ...views.report.page import Page

#: Seconds from an interrupt to giving up. Timeflux ends the worker after 10.
LATEST = 8.5


class SessionReport(Node):
    """Write NAME.html beside the session file, once the Recorder has closed it.

    It does nothing while the session runs, nor in `train`, `predict` and `evaluate`. A report
    that fails, or would outlast the time that Timeflux allows after an interrupt, is a warning.
    Sections in the files of PLUGINS are added to ours.

    Attributes:
        i (Port): From the Recorder, which names its file.

    Args:
        enabled: Whether to write the report.

    Example:
        .. code-block:: yaml

            - {id: report, module: fuzzyflux.nodes.session.session_report, class: SessionReport}
    """

    role = Role.REPORT
    outputs = ()
    settings = ("PLUGINS",)

    def __init__(self, enabled: Any = True) -> None:
        self._enabled = settings.REPORT.parse(enabled)
        self._session: str | None = None
        if not self._run.graph.having(Role.RECORDER):
            raise InputError("A report describes a Recorder's file. Put its node in that graph.")
        if not self._run.in_session:
            check_plugins(self.setting("PLUGINS"))

    def update(self) -> None:
        self._session = self.i.meta.get("path") or self._session

    def terminate(self) -> None:
        if not self._enabled or not self._run.in_session:
            return
        session = Path(self._session or "FILE")
        try:
            if self._run.seconds_since_interrupt() > PATIENCE:
                raise TimeoutError("the session took too long to end")
            session = session if self._session else self._run.session_file  # a very short one
            if not session.exists():
                return
            if journal_of(session).exists():
                raise InputError("the session file was not closed")
            self.logger.info("Writing the report.")
            page = self._in_time(lambda: _compose(session, self.setting("PLUGINS")))
            save_page(page.html, session.with_suffix(".html"))
        except (Exception, KeyboardInterrupt) as error:  # the data is safe, whatever this is
            self.logger.warning(
                "No report was written (%s). Run `fuzzyflux report %s`.",
                str(error) or type(error).__name__,
                session,
            )
        else:
            self.logger.info("Saved the report: %s", session.with_suffix(".html"))

    def _in_time(self, work: Callable[[], "Page"]) -> "Page":
        """Do the work, but give up when time runs out. It only reads, so it can be abandoned."""
        result: list[Any] = []

        def attempt() -> None:
            try:
                result.append(work())
            except Exception as error:
                result.append(error)

        gc.disable()  # it would take a tenth of the time, in a process that is about to end
        thread = threading.Thread(target=attempt, daemon=True)
        thread.start()
        while thread.is_alive():
            if self._run.seconds_since_interrupt() > LATEST:
                raise TimeoutError("too little time was left after the interrupt")
            thread.join(0.05)
        if isinstance(result[0], Exception):
            raise result[0]
        return result[0]


def _compose(session: Path, plugins: str) -> "Page":
    from ...runtime.session.reporting import (
        compose_report,  # heavy, and of no use while the session runs
    )

    check_plugins(plugins, only_warn=True)
    return compose_report(session, None, {"PLUGINS": plugins})


__getattr__ = forwarding(__name__)
