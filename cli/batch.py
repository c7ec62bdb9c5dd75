"""What commands on many recordings share: progress, failures, and the summary table."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..dsp.errors import InputError
from ..offline.batch import Row, as_csv
from ..offline.parallel import Outcome, Pool
from .console import print_table, printable, progress_bar, show_logs

#: How a summary starts, by which an earlier one is told from a user's own file.
_HEADER = b"file,status,"


@dataclass(frozen=True)
class Batch:
    """Where the jobs run, and where their summary goes if the user has said."""

    pool: Pool
    summary: Path | None

    def is_needed_for(self, files: Sequence[Path]) -> bool:
        return len(files) > 1 or bool(self.pool.scheduler or self.summary)

    def run(
        self, title: str, work: Callable[..., Any], files: Sequence[Path], arguments: list[tuple]
    ) -> Iterator[tuple[Path, Outcome]]:
        show_logs(nodes_too=False)
        with progress_bar(title, len(files)) as advance:
            for file, outcome in zip(files, self.pool.map(work, arguments), strict=True):
                if outcome.error:
                    print(printable(f"Error: {file}: {outcome.error}"), file=sys.stderr)
                advance(1)
                yield file, outcome


def row_for(file: Path | str, facts: Row | None, error: str | None) -> Row:
    status = "failed" if error else "ok"
    return {"file": str(file), "status": status, **(facts or {}), "error": error or ""}


def check_summary(path: Path | None) -> Path | None:
    if path and path.exists():
        with path.open("rb") as file:
            if file.read(len(_HEADER)) != _HEADER:
                raise InputError(f"{path} exists, and is not a summary. Give another --summary.")
    return path


def sum_up(rows: list[Row], path: Path | None, shown: Sequence[str] = ()) -> None:
    """Write the table, print some of its columns, and fail if any recording did."""
    table = pd.DataFrame(rows, dtype=object)
    table["error"] = table.pop("error")
    if shown:
        columns = [name for name in ("file", "status", *shown) if name in table]
        print_table(columns, table[columns].map(_for_reading).to_numpy().tolist())
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(as_csv(table), encoding="utf-8", errors="replace", newline="")
        print(printable(f"Saved the summary: {path}"), file=sys.stderr)
    if failed := sum(row["status"] == "failed" for row in rows):
        raise InputError(
            f"{failed} of {len(rows)} failed, for the reasons above. The rest are done."
        )


def inherited(names: Sequence[str]) -> dict[str, str]:
    return {name: os.environ[name] for name in names if name in os.environ}


def absolute(path: Path | None) -> Path | None:
    """A worker may have another working folder."""
    return path and path.absolute()


def _for_reading(value: Any) -> Any:
    return "-" if pd.isna(value) else f"{value:.3f}" if isinstance(value, float) else value
