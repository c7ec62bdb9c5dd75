"""A user's own classes are as good as ours, and a wrong graph is refused with its cause."""

import importlib
import multiprocessing
import re
import sys

import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.nodes import Judges, Role
from fuzzyflux.nodes.steps.windows import Windows
from fuzzyflux.offline import evaluate, train
from fuzzyflux.runtime.plan.loading import check_plan, open_plan

from ..support import P300, ROOT, flags

FIXED_IN_CODE = """
from fuzzyflux.nodes.steps.epochs import Epochs

class ByParent(Epochs):
    def __init__(self, length=0.8):
        Epochs.__init__(self, ["target", "nontarget"], 0, stop=length)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch, request):
    """Write an edited graph, and a module beside it whose name takes the place of MINE."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    name = f"mine_{abs(hash(request.node.name))}"

    def write(graph, code=""):
        (tmp_path / f"{name}.py").write_text(code)
        (tmp_path / "mine.yaml").write_text(graph.replace("MINE", name))
        importlib.invalidate_caches()
        return tmp_path / "mine.yaml"

    return write


def with_subclasses(text, plan):
    """The graph's text with each of our nodes replaced by a subclass, and the module for it."""
    code = ""
    for node in plan.decoders[0].nodes:
        module, _, kind = node.path.rpartition(".")
        text = re.sub(rf"{module.removesuffix('.learn')}(?![.\w])", "MINE", text)
        text = text.replace(f"class: {kind}", f"class: My{kind}")
        code += f"import {module}\nclass My{kind}({node.path}): pass\n"
    return text.replace("MyMy", "My"), code


def test_subclasses_of_every_node_evaluate_as_ours_do(mine, session_file):
    text, code = with_subclasses(P300.read_text(), open_plan("p300", {}))
    text = text.replace(
        "MyEpochs,\n     params: {labels: [target, nontarget], start: 0, stop: 0.8}", "ByParent"
    )
    assert "fuzzyflux.nodes" not in text and "ByParent" in text
    theirs = evaluate(mine(text, code + FIXED_IN_CODE), session_file, folds=2)
    assert theirs == evaluate("p300", session_file, folds=2)
    assert theirs["trials"] > 150


@pytest.mark.parametrize("name", ["p300_continuous", "seizure", "wheelchair", "alpha"])
def test_subclasses_give_the_same_plan(mine, name):
    ours = open_plan(name, {"SOURCE": "sim"})
    path = mine(*with_subclasses((ROOT / "graphs" / f"{name}.yaml").read_text(), ours))
    check_plan(theirs := open_plan(path, {"SOURCE": "sim"}))
    assert theirs.judges is ours.judges is not Judges.STIMULI
    assert [(n.role, n.facts) for n in theirs.nodes] == [(n.role, n.facts) for n in ours.nodes]
    assert theirs.decoders[0].side_ports == ours.decoders[0].side_ports != []
    assert not any(node.path.startswith("fuzzyflux") for node in theirs.decoders[0].nodes)


def test_a_subclass_may_add_ports_and_is_checked_once_it_declares_them(mine):
    text = P300.read_text().replace("fuzzyflux.nodes.steps.wavelets", "MINE")
    text += '  - {source: "dwt:details", target: "output:details"}\n'
    code = "from fuzzyflux.nodes import wavelets\nclass Dwt(wavelets.Dwt): pass\n"
    code += "class Strict(Dwt): outputs = ('', 'detail')"
    check_plan(open_plan(mine(text, code), {}))
    with pytest.raises(InputError, match="Did you mean dwt:detail?"):
        check_plan(open_plan(mine(text.replace("class: Dwt", "class: Strict"), code), {}))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ("labels: [target], start: 0", "missing a required argument: 'stop'"),
        ("labels: [target], start: 0, end: 1", "unexpected keyword argument 'end'"),
        ("labels: 5, start: 0, stop: 1", "labels must be a list"),
        ("labels: target, start: 0, stop: 1", "labels must be a list"),
        ("labels: [[a]], start: 0, stop: 1", "labels must be a list"),
        ("labels: [yes, no], start: 0, stop: 1", "Put quotes"),
        ("labels: [target], start: soon, stop: 1", "rising seconds"),
        ("labels: [target], start: null, stop: 1", "rising seconds"),
        ("labels: [target], start: 1, stop: 0", "rising seconds"),
        ("labels: [target], start: .nan, stop: 1", "rising seconds"),
        ("labels: [target], start: 0, stop: .inf", "rising seconds"),
    ],
)
def test_bad_epochs_get_one_message_from_every_command(cli, mine, session_file, params, message):
    path = mine(
        P300.read_text().replace("labels: [target, nontarget], start: 0, stop: 0.8", params)
    )
    for command, *rest in (
        ["run"],
        ["evaluate", session_file],
        ["train", session_file, "-o", path.with_suffix(".model")],
        ["simulate", "-o", path.with_suffix(".h5")],
    ):
        (line,) = cli(command, path, *rest, fails=True).output.splitlines()
        assert message in line


def test_no_parameter_of_any_bundled_node_ends_in_a_traceback(mine):
    """Each wrong value is either refused with a message or, where it does no harm, taken."""
    refused = 0
    for name in ("p300_alertness", "p300_continuous", "wheelchair", "alpha", "seizure"):
        plan = open_plan(name, {"SOURCE": "sim"})
        for node in plan.having(Role.STEP, Role.CUTTER, Role.LABELLER, Role.OBSERVER):
            for key in node.params:
                for value in (None, "x", [[]], -1):
                    try:
                        node.build(**{key: value})
                    except InputError:
                        refused += 1
    assert refused > 100


def test_an_unreached_classifier_is_refused_offline_too_and_a_bypassed_filter_is_not(mine):
    text = P300.read_text()
    with pytest.raises(InputError, match="no edge reaches anfis"):
        train(mine(text.replace("  - {source: dwt, target: anfis}\n", "")), "never read.h5")
    bypassed = text.replace("  - {source: input, target: bandpass}\n", "")
    check_plan(open_plan(mine(bypassed.replace("source: bandpass", "source: input")), {}))


def test_timeflux_warns_once_of_each_setting_that_it_ignores(start, session_file):
    settings = flags(SOURCE=session_file, SPEED="max", DURATION=1, CALIBRATON=5, model="a")
    output = start("timeflux", P300, *settings, "-e", "FULLSCREEN").finish()
    assert output.count("p300.yaml has no setting CALIBRATON. Did you mean CALIBRATION?") == 1
    assert "no setting model. Did you mean MODEL?" in output
    assert "-e FULLSCREEN is ignored" in output
    assert output.count("has no setting") == 2


def plan_of_a_new_node(results):
    results.put(Windows(1, 1)._run.plan.name)


def test_the_command_line_of_another_programs_process_is_not_read(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["script.py", str(P300), "-e"])
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    process = context.Process(target=plan_of_a_new_node, args=(results,), name="decoding")
    process.start()
    process.join()
    assert results.get(timeout=10) == "session"


def test_names_of_the_release_still_resolve():
    from fuzzyflux.dsp.errors import InputError as OldError
    from fuzzyflux.nodes.report import Report
    from fuzzyflux.nodes.reports import Reports
    from fuzzyflux.storage.formats import read_recording

    assert (Report.role, Reports.__name__, OldError) == (Role.REPORT, "SelfReports", InputError)
    with pytest.raises(OldError, match="no recording"):
        read_recording("absent.h5")
