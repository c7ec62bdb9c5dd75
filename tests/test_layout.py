"""Rules for the source that the import checker does not know."""

import ast
import re
import shutil
import subprocess
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.plan import read_plan
from fuzzyflux.runtime.plan.roles import Role

from .support import ROOT

FOLDERS = re.search(r"SOURCE_PACKAGES := (.*)", (ROOT / "Makefile").read_text())[1].split()
SOURCES = {folder: sorted((ROOT / folder).rglob("*.py")) for folder in FOLDERS}
GRAPHS = sorted(ROOT.glob("graphs/*.yaml"))


def parts_of(path):
    return list(ast.walk(ast.parse(path.read_text())))


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def leaves_its_folder(imported):
    """A subfolder has a wall too, from within and from without."""
    return imported.level > 1 or (imported.level == 1 and "." in (imported.module or ""))


def test_no_private_name_crosses_a_folder():
    parsed = {path: parts_of(path) for paths in SOURCES.values() for path in paths}
    defined = {
        folder: {
            part.attr if isinstance(part, ast.Attribute) else part.name
            for path in paths
            for part in parsed[path]
            if isinstance(part, ast.FunctionDef)
            or (isinstance(part, ast.Attribute) and isinstance(part.ctx, ast.Store))
        }
        for folder, paths in SOURCES.items()
    }
    crossings = []
    for folder, paths in SOURCES.items():
        foreign = set().union(*defined.values()) - defined[folder]
        for path in paths:
            for part in parsed[path]:
                names = []
                if isinstance(part, ast.ImportFrom) and leaves_its_folder(part):
                    names = [*(part.module or "").split("."), *(own.name for own in part.names)]
                elif isinstance(part, ast.Attribute) and part.attr in foreign:
                    # The worker is Timeflux's, and so is its attribute.
                    names = [] if ast.unparse(part.value) in ("self", "worker") else [part.attr]
                crossings += [f"{path}: {name}" for name in names if is_private(name)]
    assert crossings == []


def test_one_name_means_one_class():
    names = Counter(
        part.name
        for folder, paths in SOURCES.items()
        for path in paths
        for part in ast.parse(path.read_text()).body
        if isinstance(part, ast.ClassDef) and folder != "earlier" and not is_private(part.name)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_an_earlier_path_gives_the_very_same_things():
    """In a new Python, where nothing has been imported under today's names."""
    script = (
        "from fuzzyflux.runtime.plan import read_plan, Plan\n"
        "from fuzzyflux.nodes.session import Session\n"
        "from fuzzyflux.nodes.report import Report\n"
        "import fuzzyflux.nodes.filters, fuzzyflux.models\n"
        "from fuzzyflux.nodes.steps import filters\n"
        "assert fuzzyflux.nodes.filters is filters\n"
        "assert fuzzyflux.models.ica.Ica is fuzzyflux.models.Ica\n"
        "assert fuzzyflux.models.anfis.AnfisRegressor is fuzzyflux.models.AnfisRegressor\n"
        "print(Plan.__module__, Session.__module__, Report.__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "fuzzyflux.runtime.plan.plan",
        "fuzzyflux.nodes.session.timer",
        "SessionReport",
    ]


def test_every_folder_says_that_it_has_types():
    assert [folder for folder in FOLDERS if not (ROOT / folder / "py.typed").exists()] == []


def test_reading_a_plan_loads_no_slow_library():
    """Every process of a session reads it, and the recorder has to be quick to start."""
    script = (
        "import sys, pathlib, fuzzyflux.runtime.plan.plan as plan\n"
        "for path in sys.argv[1:]: plan.read_plan(pathlib.Path(path), {'SOURCE': 'sim'})\n"
        "print(*{'sklearn', 'scipy.signal', 'scipy.stats', 'matplotlib', 'mne'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, *GRAPHS], text=True) == "\n"


def test_a_model_opens_without_all_of_scikit_learn_and_leaves_a_users_skops_whole(model_file):
    script = (
        "import sys, pathlib, fuzzyflux.storage.models.model_file as files\n"
        "assert files.load_model(pathlib.Path(sys.argv[1])).nodes['anfis'].estimators\n"
        "assert 'sklearn.datasets' not in sys.modules\n"
        "import skops.io, sklearn.dummy\n"
        "print(skops.io.loads(skops.io.dumps(sklearn.dummy.DummyClassifier())))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, model_file], text=True)
    assert printed == "DummyClassifier()\n"


@pytest.mark.parametrize("path", GRAPHS, ids=lambda path: path.stem)
def test_a_graph_reads_like_its_block_diagram(path):
    plan = open_plan(path, {"SOURCE": "sim"})
    assert not any(re.search(r"#.*\{[%{]", text) for text in plan.application.sources.values())
    assert "{%" not in path.read_text()
    for graph in plan.decoders:
        assert len(graph.nodes) <= 9 and len(graph.edges) <= 10
        assert not any(edge.output.endswith("*") for edge in graph.edges)
        listed = [node["id"] for node in graph.spec["nodes"]]
        assert {edge.target for edge in graph.edges} == set(listed[1:]), "a node has no input"
        assert all(listed.index(e.source) < listed.index(e.target) for e in graph.edges)
        if path.stem == "p300":
            chain = [(e.source, e.target) for e in graph.edges if not e.input]
            assert chain == list(pairwise(listed))


@pytest.mark.parametrize("path", GRAPHS, ids=lambda path: path.stem)
def test_tasks_and_sensors_run_beside_every_live_source_and_no_recording(path):
    def roles(**settings):
        found = {node.role for node in read_plan(path, settings).nodes}
        return found & {Role.LIVE_SOURCE, Role.RECORDING, Role.TASK, Role.SENSOR}

    beside = {"alpha": {Role.SENSOR}, "seizure": set()}.get(path.stem, {Role.TASK})
    for source in ("", "lsl", "SIM", "brainflow", str(ROOT / "examples/alpha_source.py")):
        assert roles(SOURCE=source) == {Role.LIVE_SOURCE, *beside}
    for source in ("a.h5", "sim.edf", "lsl.py.csv"):
        assert roles(SOURCE=source) == {Role.RECORDING}
    for other_program in ("MARKERS", "TRIGGER"):
        assert roles(**{other_program: "x"}) == {Role.LIVE_SOURCE, *beside} - {Role.TASK}


def test_a_released_acquisition_graph_takes_todays_task(tmp_path):
    (tmp_path / "parts").mkdir()
    shutil.copy(ROOT / "tests/released/1/graphs/parts/acquisition.yaml", tmp_path / "parts")
    graph = Path(shutil.copy(ROOT / "graphs/p300.yaml", tmp_path))
    assert read_plan(graph, {"SOURCE": "sim"}).having(Role.TASK)
    assert not read_plan(graph, {"SOURCE": "a.h5"}).having(Role.TASK)


@pytest.mark.parametrize("source", ["sim", str(ROOT / "examples/alpha_source.py")])
def test_a_recording_beside_a_headset_leaves_the_task_on(tmp_path, source):
    node = "{id: sham, module: fuzzyflux.nodes.sources.replay, class: Replay, params: {path: a.h5}}"
    (tmp_path / "mine.yaml").write_text(f"import: [p300.yaml]\ngraphs: [{{nodes: [{node}]}}]")
    plan = read_plan(tmp_path / "mine.yaml", {"SOURCE": source})
    assert plan.having(Role.RECORDING) and plan.having(Role.TASK)
