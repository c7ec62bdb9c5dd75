"""Put a report together from its sections."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2

from ...analysis.session.outcomes import Outcome, outcomes
from ...analysis.session.session_data import SessionData
from ...analysis.session.signal_quality import SignalQuality, measure_quality
from ...core.log import LOGGER
from ..faults import describe_fault
from . import drawing
from .blocks import Block, Finding, Picture, Text, counted, duration, printable
from .output import SIGNATURE
from .section import Section

#: Nanoseconds of the year 2000. An earlier start is a file's own count, and no date.
EARLIEST_DATE = 946_684_800 * 10**9


class Page(NamedTuple):
    """A finished report, and its headline facts as plain values."""

    html: str
    facts: dict[str, Any]


class PageBuilder:
    """A page that grows by sections, and numbers their figures."""

    def __init__(self) -> None:
        self._templates = _templates()
        self._sections: list[str] = []
        self._n_figures = 0

    def add(self, title: str, blocks: Sequence[Block]) -> None:
        """A section without blocks is left out."""
        macros: Any = self._templates.get_template("section.html").module
        self._sections += [macros.section(title, blocks, self._n_figures)] if blocks else []
        self._n_figures += sum(isinstance(block, Picture) for block in blocks)

    def html(
        self,
        name: str,
        byline: Sequence[str],
        findings: Sequence[Finding],
        simulated: bool,
        simulated_model: bool = False,
    ) -> str:
        return self._templates.get_template("report.html").render(
            signature=SIGNATURE,
            css=files(__package__).joinpath("report.css").read_text(encoding="utf-8"),
            name=name,
            byline=byline,
            simulated=simulated,
            simulated_model=simulated_model,
            findings=findings,
            sections=self._sections,
        )


def compose(session: SessionData, kinds: Iterable[type[Section]]) -> Page:
    """Make a report of these sections. One that fails is named, and the others are still made."""
    quality, judged, layout = measure_quality(session), outcomes(session), PageBuilder()
    findings: list[Finding] = []
    for kind in kinds:
        title = kind.title or kind.__name__
        try:
            with drawing.style():
                section = kind(session, quality, judged)
                findings += [_as_finding(*finding) for finding in section.findings() or ()]
                blocks = [_as_block(block) for block in section.blocks() or ()]
            layout.add(title, blocks)
        except (Exception, SystemExit) as error:  # a user's section may raise anything
            fault = describe_fault(kind, error)
            LOGGER.warning('The report lacks the section "%s". %s', title, fault)
            findings.append(Finding(False, f'The section "{title}" is missing.', fault))
    html = layout.html(
        session.recording.path.name,
        _byline(session),
        findings,
        session.simulated,
        simulated_model=bool(session.model and session.model.simulated),
    )
    return Page(html, _facts(session, quality, judged, findings))


def _as_finding(good: object, answer: object, detail: object) -> Finding:
    return Finding(None if good is None else bool(good), str(answer), str(detail))


def _as_block(block: object) -> Block:
    if not isinstance(block, Block | str):
        raise TypeError(f"blocks() gave a {type(block).__name__}, not a Text, Table or picture")
    return Text(block) if isinstance(block, str) else block


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files(__package__) / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "plain": printable,
        "kind": lambda block: type(block).__name__,
        "commands": lambda text: re.split(r"`((?:fuzzyflux |-e |--)[^`]+)`", text),
        "clauses": lambda rule: re.split(r"(?:^| )(IF|AND|THEN) ", rule),
    }
    environment.tests["figure"] = lambda cell: re.fullmatch(
        r"([-+<\d.,%() ]|to|of|not enough data)+", str(cell)
    )
    return environment


def _byline(session: SessionData) -> list[str]:
    recording = session.recording
    parts = [
        duration(session.seconds),
        f"{counted(len(recording.channels), 'channel')} at {recording.rate:g} Hz",
    ]
    if session.start > EARLIEST_DATE:
        parts.insert(0, f"{datetime.fromtimestamp(session.start / 1e9, UTC):%Y-%m-%d %H:%M} UTC")
    return session.identity.in_words + parts + [session.plan.name] * bool(session.plan.name)


def _facts(
    session: SessionData, quality: SignalQuality, judged: list[Outcome], findings: list[Finding]
) -> dict[str, Any]:
    """The decoder's facts are those of /predictions, and None where they are unknown."""
    main = judged[0] if judged and "predictions" in session.tables else None
    evidence = main.evidence if main else None
    return {
        "usable": not quality.objections,
        "simulated": session.simulated,
        "seconds": session.seconds,
        "channels": len(quality.channels),
        "bad_channels": quality.bad_channels,
        "gaps": len(quality.gaps),
        "lost_seconds": quality.lost,
        "predictions": len(main.table) if main else 0,
        **{key: getattr(evidence, key, None) for key in ("auc", "chance", "p", "beats_chance")},
        "summary": " ".join(f"{finding.answer} {finding.detail}".strip() for finding in findings),
    }
