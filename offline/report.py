"""Report on a recording."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..analysis.erp_analysis import ErpAnalysis
from ..runtime.plan.plugins import check_plugins
from ..runtime.session.reporting import compose_report
from ..storage.text import require_file
from ..views.report.output import check_output, save_page


def write_report(
    file: Path,
    output: Path | None = None,
    model: Path | None = None,
    settings: Mapping[str, str] | None = None,
    measure_params: Mapping[str, Any] | None = None,
    analysis: ErpAnalysis | None = None,
) -> dict[str, Any]:
    """Write the report, by default beside the recording, and return its headline facts.

    They are `file`, `report`, `usable`, `simulated`, `seconds`, `channels`, `bad_channels`,
    `gaps`, `lost_seconds`, `predictions`, `auc`, `chance`, `p`, `beats_chance` and `summary`.
    `settings` are those that the command `fuzzyflux report` takes, and `measure_params` has its
    options `window`, `channels` and `reject`. It prints nothing and reads no environment. Run
    several in processes, as threads share matplotlib's style.
    """
    require_file(file, "recording")
    output = output or file.with_suffix(".html")
    check_output(output)
    check_plugins((settings or {}).get("PLUGINS"))
    page = compose_report(file, model, settings or {}, measure_params, analysis)
    save_page(page.html, output)
    return {"file": str(file), "report": str(output)} | page.facts
