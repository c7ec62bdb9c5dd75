"""Any folders of STIMULI, with the shares or counts of CONDITIONS, under the bundled graph."""

from collections import Counter
from itertools import islice, pairwise

import pytest
from PIL import Image

from fuzzyflux.core.errors import InputError
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.summary import summarise_plan
from fuzzyflux.stimuli.orders import order_of
from fuzzyflux.stimuli.trigger_port import trigger_codes
from fuzzyflux.storage.readers.formats import read_recording

from ..support import P300, flags, only
from .test_own_experiment import ships


@pytest.fixture
def folder(tmp_path):
    for name in ("Face", "house", "straße 2"):
        (tmp_path / "own" / name).mkdir(parents=True)
        Image.new("RGB", (20, 20), "red").save(tmp_path / "own" / name / "a.png")
    return tmp_path / "own"


def shown(task, count):
    screens = list(islice(task.screens(), 4 * count))
    return screens[0], [screen for screen in screens if screen.is_stimulus][:count]


def test_each_folder_is_a_condition_with_its_marker_and_its_byte(folder):
    plan = open_plan("p300", {"STIMULI": str(folder)})
    assert summarise_plan(plan).stimuli == ("face", "house", "straße 2")
    assert plan.stimuli == {"face", "house"} and plan.fact("positive") == "face"
    assert [trigger_codes(plan.conditions)[name] for name in plan.conditions] == [21, 22, 23]
    instructions, trials = shown(ships(STIMULI=folder).task, 120)
    assert Counter(trial.marker for trial in trials) == dict.fromkeys(plan.conditions, 40)
    assert all(trial.data["file"].lower() == f"{trial.marker}/a.png" for trial in trials)
    assert instructions.title == "Look at the pictures"


def test_counts_are_exact_and_end_the_task(folder):
    given = {"STIMULI": str(folder), "CONDITIONS": "House:7,face:30"}
    plan = open_plan("p300", given)
    assert (plan.conditions, plan.settings["TRIALS"]) == (("house", "face"), "37")
    instructions, trials = shown(ships(**given).task, 37)
    assert Counter(trial.marker for trial in trials) == {"house": 7, "face": 30}
    assert instructions.title == "Watch for the target"


@pytest.mark.parametrize("seed", range(5))
def test_shares_are_met_and_rare_ones_stand_apart(seed):
    order = list(islice(order_of({"a": 0.1, "usual": 0.75, "b": 0.15}, seed), 400))
    assert Counter(order) == {"a": 40, "usual": 300, "b": 60}
    assert all("usual" in pair for pair in pairwise(order)) and order[:40] != order[40:80]


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ("face", "two or more names"),
        ("face:0.5,house:0.8", "add up to 1"),
        ("face:10,house", "each a count"),
        ("face:x,house:2", "each a count"),
        ("face,Face", "two or more names"),
        ("face,rest", "marker rest of its own"),
        ("face,hose", "no picture or sound in .*hose"),
    ],
)
def test_wrong_conditions_are_refused(folder, conditions, message):
    with pytest.raises(InputError, match=message):
        ships(STIMULI=folder, CONDITIONS=conditions)


def test_other_conditions_need_pictures_and_a_graph_that_takes_them():
    with pytest.raises(InputError, match="Give STIMULI a folder"):
        ships(CONDITIONS="face,house")
    with pytest.raises(InputError, match="needs the condition target"):
        open_plan("p300_continuous", {"CONDITIONS": "face,house"})


@pytest.mark.slow
def test_a_live_session_shows_them_and_its_replay_knows_them(start, folder, tmp_path):
    given = flags(SOURCE="sim", STIMULI=folder, CONDITIONS="face:2,house:2,straße 2:1", REPORT="no")
    start("timeflux", P300, *given).finish()
    session = only(tmp_path, "recordings/*.h5")
    markers = Counter(event.label for event in read_recording(session).events)
    assert [markers[name] for name in ("face", "house", "straße 2", "target")] == [2, 2, 1, 0]
    assert open_plan("p300", {"SOURCE": str(session)}).conditions == ("face", "house", "straße 2")
