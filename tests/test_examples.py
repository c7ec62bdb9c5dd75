"""The files in examples/, each used as its docstring says.

The panel's test is in views/, and the tutorial's test compares the decoders.
"""

import json
import re
import runpy

import h5py
import numpy as np
import pandas as pd
import pygame
import pytest
import yaml
from sklearn.metrics import roc_auc_score

from fuzzyflux.runtime.plan.classes import plugin_classes
from fuzzyflux.stimuli import Screen, Task

from .graphs.test_swaps import side
from .support import P300, ROOT, assert_same_predictions, flags, only

SOURCE, TASK = ROOT / "examples" / "alpha_source.py", ROOT / "examples" / "shapes_task.py"


def run_script(monkeypatch, name, *words):
    monkeypatch.setattr("sys.argv", [name, *map(str, words)])
    return runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


def test_a_session_with_a_source_a_task_and_a_client_of_one_file_each(cli, start, tmp_path):
    client = start("python", ROOT / "examples" / "react_to_decisions.py")
    settings = flags(SOURCE=SOURCE, PLUGINS=TASK, CALIBRATION=8, DURATION=12)
    output = start("timeflux", P300, *settings).finish()
    assert "ERROR" not in output.split("Terminated")[0]
    assert "has no setting" not in output
    session = only(tmp_path, "recordings/*.h5")
    eeg, events = pd.read_hdf(session, "eeg"), pd.read_hdf(session, "events")
    assert eeg.shape == (12 * 250, 5)
    assert np.abs(np.fft.rfft(eeg["O1"])).argmax() / 12 == 10
    assert {"target", "nontarget"} <= set(events["label"]) and "prompt" not in set(events["label"])
    with h5py.File(session) as file:
        assert file.attrs["simulated"]
    heard = re.findall(r"^(TARGET|-) +score (\S+), shown (\S+) s ago", client.finish(), re.M)
    scores = pd.read_hdf(session, "predictions")["score"]
    expected = [("TARGET" if score > 0.8 else "-", f"{score:.2f}") for score in scores]
    assert heard and [row[:2] for row in heard] == expected[: len(heard)]
    assert all(0.7 < float(seconds) < 30 for *_, seconds in heard)  # an epoch lasts 0.8 s
    start("fuzzyflux", "run", "p300", *flags(SOURCE=session, SPEED="max", OUT="again")).finish()
    assert_same_predictions(session, only(tmp_path, "again/*.h5"), least=3)


def test_the_simulated_participant_does_the_task_until_it_ends(cli, tmp_path):
    short = tmp_path / "short.py"
    short.write_text(TASK.read_text().replace("range(100)", "range(40)"))
    cli("simulate", "p300", "-o", tmp_path / "a.h5", *flags(PLUGINS=short, SEED=1))
    predictions = pd.read_hdf(tmp_path / "a.h5", "predictions")
    facts = json.loads(cli("info", tmp_path / "a.h5", "--json").stdout)
    assert facts["events"]["target"] == 40
    assert facts["seconds"] < 130
    assert roc_auc_score(predictions["truth"] == "target", predictions["score"]) > 0.75


def test_the_plotted_erp_has_a_p300(monkeypatch, session_file, tmp_path):
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = run_script(monkeypatch, "plot_erp.py", session_file, tmp_path / "erp.png")
    target, nontarget = (
        evoked.get_data(tmin=0.3, tmax=0.45, units="uV").mean()
        for evoked in names["averages"](session_file).values()
    )
    assert target > nontarget + 2
    assert (tmp_path / "erp.png").stat().st_size > 10_000


@pytest.mark.parametrize("page", ["nodes.md", "tutorial.md"])
def test_the_example_anfis_is_the_swap_of_the_manual(page):
    swap = re.search(r"```diff\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]
    swapped = P300.read_text().replace(side(swap, "-"), side(swap, "+"))
    example = (ROOT / "examples" / "p300_anfis.yaml").read_text()
    assert yaml.safe_load(example) == yaml.safe_load(swapped)


def test_the_task_draws_itself():
    (kind,), surface = plugin_classes([TASK], Task), pygame.Surface((640, 480))
    for picture, colour in (("square", "navy"), ("circle", "orange")):
        kind().draw(surface, Screen(1, picture=picture))
        assert surface.get_at((360, 280)) == pygame.Color(colour)


@pytest.mark.parametrize(
    ("setting", "text", "message"),
    [
        ("SOURCE", None, "no Python file at"),
        ("SOURCE", "x = 1", "defines 0 nodes"),
        ("SOURCE", "def broken(:", "SyntaxError"),
        ("PLUGINS", None, "no Python file at"),
        (
            "PLUGINS",
            "from fuzzyflux.stimuli import Task\nclass A(Task): 1\nclass B(Task): 1",
            "2 tasks",
        ),
    ],
)
def test_a_wrong_file_gets_one_message(cli, tmp_path, setting, text, message):
    if text:
        (tmp_path / "mine.py").write_text(text)
    (line,) = cli(
        "run", "p300", "-e", f"{setting}={tmp_path}/mine.py", fails=True
    ).output.splitlines()
    assert message in line
