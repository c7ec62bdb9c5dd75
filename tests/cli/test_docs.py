"""The commands, YAML and links that the manual shows."""

import ast
import inspect
import os
import pydoc
import re
import shlex
import shutil
import signal
from operator import attrgetter

import pandas as pd
import pytest

from fuzzyflux.runtime.plan.application import settings_in
from fuzzyflux.runtime.settings.settings import TABLE, table_rows
from fuzzyflux.simulation.faults import FAULTS

from ..support import P300, ROOT

PAGES = {
    path.name: path
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
}
#: A developer may have a real device there. test_wheelchair.py drives a pseudo-terminal.
SERIAL_PORT = "PORT=/dev/"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text(), re.S)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    ours = [line for line in lines if line.startswith(("fuzzyflux ", "timeflux "))]
    return [shlex.split(line, comments=True) for line in ours if SERIAL_PORT not in line]


@pytest.fixture(scope="module")
def files(cli, session_file, model_file, tmp_path_factory):
    """What the pages' commands name."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "graphs", folder / "graphs")
    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "recordings").mkdir()
    for name in ("recordings/NAME.h5", "session.h5", "day1.h5"):
        shutil.copy(session_file, folder / name)
    shutil.copy(model_file.with_name("other.h5"), folder / "day2.h5")
    for name in ("recordings/NAME.model", "p300.model"):
        shutil.copy(model_file, folder / name)

    eeg, events = pd.read_hdf(session_file, "eeg")[: 60 * 128], pd.read_hdf(session_file, "events")
    codes = events["label"].map({"target": 2, "nontarget": 1}).dropna()[: eeg.index[-1]]
    marker = pd.Series(0, eeg.index)
    marker.iloc[eeg.index.searchsorted(codes.index)] = codes.to_numpy(int)
    table = eeg.iloc[:, :4].assign(Marker=marker, timestamps=eeg.index.asi8 / 1e9)
    for name in ("run1.csv", "muse.csv"):
        table.to_csv(folder / name, index=False)
    table.assign(Light=(marker > 0).cumsum().shift(13) % 2).to_csv(folder / "a.csv", index=False)
    cli("convert", folder / "a.csv", "-o", folder / "light.h5", "-e", "EVENTS=target:2,nontarget:1")
    (folder / "labels.csv").write_text("file,label\nday1.h5,seizure\nday2.h5,normal\n")
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and page != "tutorial.md"]
)
@pytest.mark.slow
def test_its_commands_work(cli, files, start, monkeypatch, page):
    """A live session is interrupted once it calibrates, or waits for its headset. A replay
    runs to its end, at full speed.

    The tutorial's commands build on each other, so test_tutorial.py runs them.
    """
    monkeypatch.chdir(files)
    monkeypatch.setattr("fuzzyflux.cli.doctor.PATIENCE", 100)  # other tests share the cores
    for program, *words in commands(page):
        if program == "fuzzyflux" and words[0] != "run":
            assert cli(*words).output
            continue
        replays = any(re.fullmatch(r"SOURCE=.*\.h5", word) for word in words)
        session = start(program, *words, folder=files, SPEED="max" * replays)
        if not replays:
            session.wait_for("Calibrating" if "SOURCE=" in " ".join(words) else "Waiting for")
            # To all, as Ctrl-C does. In a background job the timeflux launcher ignores it.
            os.killpg(session.popen.pid, signal.SIGINT)
        # After that word, the timeflux command's own log thread may raise as Python exits.
        assert not re.search("ERROR|Error|Traceback", session.finish().split("Terminated")[0])


def test_the_python_for_mne_runs(files, monkeypatch):
    monkeypatch.chdir(files)
    _, block = blocks("python.md", "python")
    state = pd.read_hdf("session.h5", "predictions")["alertness"].mode()[0]
    names = {}
    exec(block.replace("drowsy", state), names)
    assert names["raw"].n_times == 120 * 128


def test_the_python_for_training_runs(cli, files, monkeypatch):
    monkeypatch.chdir(files)
    cli("convert", "muse.csv", "-o", "muse_raw.fif")
    (block, _), names = blocks("python.md", "python"), {}
    exec(block, names)
    assert len(names["scores"]) > 100 and len(names["result"]["folds"]) == 5


def signature_of(function):
    """As the manual writes it: with no types, and with ... for a default that is a function."""
    parameters = [
        own.replace(annotation=own.empty)
        for own in inspect.signature(function).parameters.values()
        if own.name != "self"
    ]
    return re.sub(r"<function .*?>", "...", str(inspect.Signature(parameters)))


def test_the_signatures_are_those_of_the_code():
    text = PAGES["python.md"].read_text()
    tables = re.findall(r"^\| In `([\w.]+)` .*\n((?:\|.*\n)+)", text, re.M)
    assert [module for module, _ in tables] == ["fuzzyflux.offline", "fuzzyflux.storage"]
    for module, rows in tables:
        written = dict(re.findall(r"^\| `([\w.]+)(\(.*?\))`", rows, re.M))
        assert {name.split(".")[0] for name in written} == set(pydoc.locate(module).__all__)
        for name, signature in written.items():
            assert signature == signature_of(attrgetter(name)(pydoc.locate(module)))


def test_the_listed_classes_and_examples_are_all_that_there_are():
    text = PAGES["python.md"].read_text()
    rows = re.findall(r"^\| `(fuzzyflux[\w.]+)` \| (`.*)", text, re.M)
    assert rows
    for path, cell in rows:
        module, names = pydoc.locate(path), set(re.findall(r"`(\w+)`", cell))
        assert names == set(getattr(module, "__all__", names & set(dir(module))))
    examples = {path.name for path in ROOT.glob("examples/*.*")}
    assert set(re.findall(r"\(\.\./examples/(.*?)\)", text)) == examples


def test_the_quoted_messages_are_worded_as_in_the_code():
    of_other_programs = ("resolve_stream", "charmap")
    cells = re.findall(r"^\| (.*?) \|", PAGES["troubleshooting.md"].read_text(), re.M)
    quoted = [text for text in re.findall(r"`(.*?)`", " ".join(cells)) if " " in text]
    strings = "\n".join(
        part.value
        for folder in ("intake", "nodes", "runtime")
        for path in (ROOT / folder).rglob("*.py")
        for part in ast.walk(ast.parse(path.read_text()))
        if isinstance(part, ast.Constant) and isinstance(part.value, str)
    )
    pieces = [piece.strip() for text in quoted for piece in text.split("…")]
    ours = [piece for piece in pieces if not any(word in piece for word in of_other_programs)]
    assert len(ours) > 20
    assert [piece for piece in ours if piece not in strings] == []


def test_its_yaml_is_that_of_the_shipped_graph():
    lines = [
        line for page in PAGES for block in blocks(page, "yaml") for line in block.splitlines()
    ]
    assert lines
    assert all(line in P300.read_text() for line in lines)


def test_its_table_of_settings_and_the_help_are_those_of_the_code(cli):
    rows = "".join(f"| {' | '.join(row)} |\n" for row in table_rows()).replace("|  |", "| |")
    assert f"|---|\n{rows}\n" in PAGES["sessions.md"].read_text(), f"Put this there:\n{rows}"
    assert re.findall(r"^  ([A-Z_]+) ", cli("run", "--help").stdout, re.M) == list(TABLE)
    graphs = "\n".join(path.read_text() for path in ROOT.glob("graphs/**/*.yaml"))
    assert set(filter(str.isupper, settings_in(graphs))) <= TABLE.keys()


def test_every_setting_node_and_fault_is_described():
    manual = "\n".join(path.read_text() for path in PAGES.values())
    graphs = "\n".join(path.read_text() for path in ROOT.glob("graphs/**/*.yaml"))
    settings = [name for name in settings_in(graphs) if name.isupper()]
    names = {*settings, *re.findall(r"class: (\w+)", graphs), *FAULTS}
    assert [name for name in sorted(names) if not re.search(rf"[` ]{name}[`=]", manual)] == []


@pytest.mark.parametrize("page", PAGES)
def test_its_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
