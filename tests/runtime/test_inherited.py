"""Settings from the environment, and other programs' variables with the same names."""

import logging
import os
import subprocess
import sys

import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.offline import predict
from fuzzyflux.runtime.plan.loading import check_plan, open_plan
from fuzzyflux.runtime.session.opening import settings_for
from fuzzyflux.runtime.settings import inherited

from ..support import ROOT

OWN_GRAPH = """
graphs:
- id: own
  nodes:
  - {id: server, module: timeflux.nodes.debug, class: Display}
  - {id: "{{ MODEL }}_{{ PORT }}_{{ TOKEN }}", module: timeflux.nodes.debug, class: Display}
"""


@pytest.fixture(autouse=True)
def log(monkeypatch, caplog):
    monkeypatch.setattr(inherited, "_reported", set())
    monkeypatch.setattr(logging.getLogger("timeflux"), "propagate", True)
    monkeypatch.delenv("STY", raising=False)
    caplog.set_level(logging.INFO, "timeflux")


@pytest.mark.parametrize("folder", ["graphs", "tests/released/1/graphs"])
@pytest.mark.parametrize(
    "variables",
    [
        {"WINDOW": "0"},
        {"WINDOW": "3", "STY": "1.pts-0.lab"},
        {"PORT": "8080", "DRIVE": "C:", "MONITOR": "HDMI-1", "SESSION": "ubuntu"},
        {"SOURCE": "/usr/src", "MODEL": "gpt-4.1", "UNIT": "a.service", "CHANNELS": "2"},
    ],
    ids=["window 0", "screen", "server", "tools"],
)
def test_other_programs_variables_change_nothing(monkeypatch, caplog, folder, variables):
    monkeypatch.delenv("MONITOR")
    path = ROOT / folder / "wheelchair.yaml"
    expected = open_plan(path, {})
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    plan = open_plan(path, {})
    assert (plan.application.graphs, plan.settings) == (
        expected.application.graphs,
        expected.settings,
    )
    open_plan(path, {})
    for name in variables.keys() - {"STY"}:
        assert caplog.text.count(f"{name}={variables[name]}, which is ignored") == 1


def test_a_setting_from_the_environment_holds_and_is_logged_once(monkeypatch, caplog):
    meant = {"WINDOW": "3", "PORT": "COM3", "SOURCE": "sim", "UNIT": "mV", "SEED": "7"}
    for name, value in meant.items():
        monkeypatch.setenv(name, value)
    for _ in range(2):
        assert open_plan("wheelchair", {"SEED": "1"}).settings.items() >= (
            (meant | {"SEED": "1"}).items()
        )
    assert [caplog.text.count(f"{n}={value}") for n, value in meant.items()] == [1, 1, 1, 1, 0]


def test_what_is_typed_or_in_a_file_is_never_doubted(monkeypatch):
    monkeypatch.setenv("STY", "1.pts-0.lab")
    monkeypatch.setenv("WINDOW", "3")
    assert open_plan("seizure", {"WINDOW": "3"}).settings["WINDOW"] == "3"
    monkeypatch.setitem(inherited.from_files, "WINDOW", "6")
    assert open_plan("seizure", {}).settings["WINDOW"] == "6"


def test_a_window_that_was_set_inside_screen_holds():
    ask = "from fuzzyflux.runtime.settings.inherited import is_screens_window as s; "
    ask += "print(s('0'), s('4'))"
    shell = "import subprocess, sys; subprocess.run(sys.argv[1:])"
    command = [sys.executable, "-c", shell, sys.executable, "-c", ask]
    screen = os.environ | {"STY": "1.pts-0.lab", "WINDOW": "0"}
    assert subprocess.check_output(command, env=screen).split() == [b"True", b"False"]


def test_a_users_graph_keeps_its_own_meaning_of_a_name(monkeypatch, caplog, tmp_path):
    for name, value in {"MODEL": "lda", "PORT": "8080", "TOKEN": "secret"}.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "own.yaml").write_text(OWN_GRAPH)
    assert "lda_8080_secret" in [node.id for node in open_plan(tmp_path / "own.yaml", {}).nodes]
    assert "TOKEN" in caplog.text and "secret" not in caplog.text


def test_a_slip_in_the_alarm_still_stops_the_session(monkeypatch):
    monkeypatch.setenv("ALARM", "10s")
    with pytest.raises(InputError, match="10s"):
        check_plan(open_plan("alertness", {}))


def test_commands_without_a_graph_and_python_do_the_same(monkeypatch, caplog):
    for name, value in {"UNIT": "a.service", "RATE": "256", "MODEL": "gpt-4"}.items():
        monkeypatch.setenv(name, value)
    assert settings_for("info", {}) == {"RATE": "256"}
    with pytest.raises(InputError, match="needs a model"):
        predict("p300", "any.edf")
    assert all(said in caplog.text for said in ("RATE=256", "UNIT=a.service", "MODEL=gpt-4"))


def test_pygames_own_variable_is_passed_on():
    assert open_plan("p300", {"PYGAME_DISPLAY": "1"}).name == "p300.yaml"
