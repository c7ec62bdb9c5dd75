"""What commands on many recordings share: progress, failures, and the summary table."""

import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..offline.batch import Row, as_csv
from ..offline.parallel import JobResult, Pool
from ..storage.new_files import nearest_writable
from ..storage.text import from_cell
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
    ) -> Iterator[tuple[Path, JobResult]]:
        """Do a job for each file behind a progress bar, and print the errors as they come."""
        show_logs(nodes_too=False)
        with progress_bar(title, len(files)) as advance:
            for file, outcome in zip(files, self.pool.map(work, arguments), strict=True):
                if outcome.error:
                    print(printable(f"Error: {file}: {outcome.error}"), file=sys.stderr)
                advance(1)
                yield file, outcome


def row_for(file: Path | str, facts: Row | None, error: str | None) -> Row:
    """One recording's row of the summary table."""
    status = "failed" if error else "ok"
    return {"file": str(file), "status": status, **(facts or {}), "error": error or ""}


def is_summary(path: Path) -> bool:
    """Whether a file is a summary that one of our commands wrote."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADER)) == _HEADER


def check_summary(path: Path | None) -> Path | None:
    """Refuse a path at which the summary would overwrite a user's own file."""
    if path and path.exists() and not is_summary(path):
        raise InputError(f"{path} exists, and is not a summary. Give another --summary.")
    if path:
        nearest_writable(path.parent)
    return path


def earlier_rows(path: Path | None) -> dict[str, Row]:
    """By file, the rows of an earlier summary whose output is still there."""
    if not path or not is_summary(path):
        return {}
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        rows = [
            {k: from_cell(v or "") for k, v in row.items() if k} for row in csv.DictReader(file)
        ]
    return {row["file"]: row for row in rows if Path(row.get("output") or "").is_file()}


def sum_up(rows: list[Row], path: Path | None, shown: Sequence[str] = ()) -> None:
    """Write the table, print some of its columns, and fail if any recording did."""
    if shown:
        columns = [n for n in ("file", "status", *shown) if any(n in row for row in rows)]
        print_table(columns, ([_for_reading(row.get(n)) for n in columns] for row in rows))
    failed = [row for row in rows if row["status"] == "failed"]
    if path:
        earlier = earlier_rows(path)
        kept = {row["file"]: row for row in failed} | earlier
        kept |= {row["file"]: row for row in rows if row not in failed}
        order = dict.fromkeys([*earlier, *(row["file"] for row in rows)])
        table = pd.DataFrame([kept[name] for name in order], dtype=object)
        table["error"] = table.pop("error")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(as_csv(table), encoding="utf-8", errors="replace", newline="")
        print(printable(f"Saved the summary: {path}"), file=sys.stderr)
    if failed:
        rest = " The rest are done." * (len(failed) < len(rows))
        raise InputError(f"{len(failed)} failed, for the reasons above.{rest}")


def absolute(path: Path | None) -> Path | None:
    """A worker may have another working folder."""
    return path and path.absolute()


def _for_reading(value: Any) -> Any:
    return "-" if pd.isna(value) else f"{value:.3f}" if isinstance(value, float) else value
