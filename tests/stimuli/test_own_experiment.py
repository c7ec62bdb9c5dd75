"""STIMULI, TEXTS, the task's parameters and TRIGGER_PORT."""

import json
import os
import pty
import re
import termios
import wave
from itertools import islice

import numpy as np
import pandas as pd
import pygame
import pytest
from PIL import Image

from fuzzyflux.core.errors import InputError
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.runtime.plan.roles import Role
from fuzzyflux.runtime.session.context import building
from fuzzyflux.runtime.session.run import Run
from fuzzyflux.runtime.settings.inherited import doubts
from fuzzyflux.stimuli import Screen, lettering
from fuzzyflux.stimuli.cues import CueTask
from fuzzyflux.stimuli.drawing import draw_text
from fuzzyflux.stimuli.experimenter import KEYS, NO_KEYS
from fuzzyflux.stimuli.own_stimuli import RATE, OwnStimuli
from fuzzyflux.stimuli.screen import Marker
from fuzzyflux.stimuli.self_report import ReportTask
from fuzzyflux.stimuli.session_task import PAUSED
from fuzzyflux.stimuli.ships import ShipTask, SlideTiming, slides
from fuzzyflux.stimuli.task import GOODBYE
from fuzzyflux.stimuli.texts import SHIPPED, parse_texts
from fuzzyflux.stimuli.trigger_port import TriggerPort

from ..support import flags
from .test_controls import SLIDES, Session


def ships(params=None, **settings):
    plan = open_plan("p300", {name: str(value) for name, value in settings.items()})
    (graph,) = (graph for graph in plan.graphs if graph.having(Role.TASK))
    with building(Run(plan, graph)):
        return graph.having(Role.TASK)[0].build(**params or {})


def write_tone(path, seconds=0.1, silence=0.0, hertz=1000):
    times = np.arange(round(seconds * 22050)) / 22050
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 22050, 0, "NONE", ""))
        file.writeframes(
            (9000 * np.sin(2 * np.pi * hertz * times) * (times >= silence)).astype("<i2")
        )


@pytest.fixture
def folder(tmp_path):
    for label in ("Target", "nontarget"):
        (tmp_path / "own" / label).mkdir(parents=True)
        (tmp_path / "own" / label / ".DS_Store").write_text("x")
    return tmp_path / "own"


@pytest.fixture
def pictures(folder):
    for name in ("Target/red.PNG", "nontarget/blue.png", "nontarget/lime.bmp"):
        Image.new("RGB", (40, 30), re.split("[/.]", name)[1]).save(folder / name)
    return folder


@pytest.fixture
def fonts():
    pygame.font.init()
    yield
    lettering.forget_fonts()


@pytest.mark.parametrize("share", [0.05, 0.15, 1 / 3, 0.4, 0.5])
def test_targets_have_their_share_and_cannot_be_foreseen(share):
    shown = islice(slides("random", 1, SlideTiming(target_share=share)), 12_000)
    targets = np.flatnonzero([slide.marker == "target" for slide in shown])
    assert len(targets) / 12_000 == pytest.approx(share, rel=0.05)
    assert len(set(np.diff(targets))) >= 3


def test_timing_and_blocks_are_parameters():
    params = {"stimulus_seconds": 0.1, "gap_seconds": "0,9", "jitter": 0, "block_trials": 12}
    session = Session(ships(params).task, trials=36)
    session.until("task_stops")
    labels = "".join(own.label[0] for own in session.of("rest", *SLIDES))
    assert [len(block) for block in labels.split("r")] == [12, 12, 12]
    assert np.diff([own.time for own in session.of(*SLIDES)[:12]]) == pytest.approx(1)
    assert {screen.seconds for _, screen in session.screens if screen.is_stimulus} == {0.1}
    assert session.of("task_starts")[0].data["gap_seconds"] == 0.9


def test_own_pictures_are_shown_in_turn_and_need_their_files_no_more(pictures):
    task, surface = ships(STIMULI=pictures).task, pygame.Surface((1280, 720))
    pictures.rename(pictures.with_name("gone"))
    session = Session(task, trials=30)
    session.until("task_stops")
    for screen in (screen for _, screen in session.screens if screen.is_stimulus):
        task.draw(surface, screen)
        label, colour, _ = re.split("[/.]", screen.data["file"])
        assert (label.lower(), surface.get_at((640, 360))) == (screen.marker, pygame.Color(colour))
    others = [own.data["file"] for own in session.of("nontarget")]
    assert len(set(others[::2])) == len(set(others[1::2])) == 1 and len(set(others)) == 2


def test_a_photo_stands_upright_and_fits_and_16_bits_keep_their_grey(pictures):
    exif = Image.Exif()
    exif[0x0112] = 6  # the camera was turned
    Image.new("RGB", (1440, 200)).save(pictures / "Target/photo.jpg", exif=exif)
    Image.fromarray(np.full((9, 9), 0x8000, np.uint16)).save(pictures / "Target/grey.png")
    loaded = OwnStimuli(pictures).pictures
    assert loaded["Target/photo.jpg"].get_size() == (100, 720)
    assert loaded["Target/grey.png"].get_at((4, 4)) == (128, 128, 128, 255)


def test_sounds_play_at_their_markers_and_their_delay_is_stated(folder, caplog):
    write_tone(folder / "Target/high.wav", 0.5, silence=0.05)
    write_tone(folder / "nontarget/low.wav", 0.5, hertz=500)
    node = ships(STIMULI=folder)
    assert "high.wav begins with 50 ms of silence" in caplog.text and "low.wav" not in caplog.text
    node.update()
    try:
        session = Session(node.task)
        assert not pygame.mixer.Channel(0).get_sound()
        pygame.mixer.pause()
        session.until("nontarget")
        played = np.frombuffer(pygame.mixer.Channel(0).get_sound().get_raw(), np.int16)[::2]
    finally:
        pygame.mixer.quit()
    assert np.abs(np.fft.rfft(played, RATE)).argmax() == 500
    assert session.of("task_starts")[0].data["sound_delay"] == 0.008


@pytest.mark.parametrize(
    ("files", "params", "message"),
    [
        (["Target/a.png"], {}, "no picture or sound in .*nontarget"),
        (["Target/a.png", "nontarget/b.wav"], {}, "both pictures and sounds"),
        (["Target/a.png", "nontarget/broken.jpg"], {}, "Cannot read the picture .*broken.jpg"),
        (["Target/a.wav", "nontarget/broken.ogg"], {}, "Cannot read the sound .*broken.ogg"),
        (["Target/a.wav", "nontarget/b.wav"], {"gap_seconds": 0.1}, "lasts 0.40 s"),
        (["Target/a.png", "nontarget/b.png"], {"gap_seconds": 0}, "would not change"),
    ],
)
def test_files_are_checked_before_the_start(folder, files, params, message):
    for path in (folder / name for name in files):
        if path.stem == "broken":
            path.write_text("no such thing")
        elif path.suffix == ".wav":
            write_tone(path, 0.4)
        else:
            Image.new("L", (2, 2)).save(path)
    with pytest.raises(InputError, match=message):
        ships(params, STIMULI=folder)


@pytest.mark.parametrize(
    ("params", "settings", "message"),
    [
        ({"target_share": 20}, {}, "from 0.01 to 0.5"),
        ({"target_share": 0.1}, {"SCHEDULE": "paper"}, "fixes when targets come"),
        ({"stimulus_seconds": 0}, {}, "at least 0.01"),
        ({}, {"TRIALS": 2.5}, "TRIALS must be a whole number"),
        ({}, {"SCREEN": "left"}, "number of a display"),
        ({}, {"STIMULI": "nowhere"}, "has to be a folder"),
        ({}, {"TEXTS": "fr"}, "TEXTS is de or en, or your own copy"),
        ({}, {"STATES": "Karolinska"}, "give SCALE=karolinska"),
        ({}, {"STATES": "fresh,tired", "SCALE": "karolinska"}, "Leave STATES or SCALE out"),
    ],
)
def test_a_wrong_value_is_refused_with_its_cure(params, settings, message):
    with pytest.raises(InputError, match=message):
        ships(params, **settings)


def test_other_programs_variables_are_not_taken_for_these_settings():
    foreign = {
        "SCREEN": "xterm",
        "TEXTS": "a b",
        "STIMULI": "3",
        "TRIGGER_PORT": "80",
        "SCALE": "2",
    }
    assert doubts(foreign).keys() == foreign.keys()
    assert not doubts({"SCREEN": "1", "TEXTS": "de", "TRIGGER_PORT": "COM3", "SCALE": "karolinska"})


def test_every_word_on_screen_comes_from_the_file(pictures, caplog):
    english, german = (parse_texts(SHIPPED[k].read_text("utf-8"), SHIPPED[k]) for k in ("en", "de"))
    assert not caplog.text and english.table.keys() == german.table.keys()
    assert all(key == value for key, value in english.table.items())
    tasks = [ShipTask(rest_every=1), ShipTask(karolinska=True).practice_round(), ReportTask()]
    screens = [PAUSED, GOODBYE, Screen(1, lines=(*NO_KEYS, *(words for _, words in KEYS.values())))]
    for task in (*tasks, ShipTask(stimuli=OwnStimuli(pictures)), CueTask(9)):
        session = Session(task)
        session.wait(40 if task.allows_pause() else 0)
        screens += [screen for _, screen in session.screens]
    sentences = {words for screen in screens for words in (screen.title, *screen.lines)} - {""}
    assert len(sentences) > 55
    assert [words for words in sentences if german.translate(words) == words] == []
    assert german.translate("Now: FORWARD") == "Jetzt: VORWÄRTS"
    assert german.translate("2   calm") == "2   ruhig"
    assert german.translate("Note: left") == "Notiz: left"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_own_texts_may_be_few_and_in_any_encoding(tmp_path, caplog, encoding):
    text = 'Paused: Пауза\r\non: no\r\nThank yuo: Спасибо\r\n"Round {n}": "{n}. {x y}"\r\n'
    (tmp_path / "ru.yaml").write_bytes(text.encode(encoding))
    say = ships(TEXTS=tmp_path / "ru.yaml").task.say
    assert list(map(say, ["Paused", "on", "Round 2", "Alert"])) == [
        "Пауза",
        "no",
        "2. {x y}",
        "Alert",
    ]
    assert "Did you mean Thank you?" in caplog.text and "stay English" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: b\nPaused: x: y", "line 2 is not valid YAML"),
        ("- Paused", "no lines of the form"),
        ("Paused: [a, b]", "line 1: write one sentence"),
        ("Paused: a\nPaused: b", "line 2: 'Paused' comes twice"),
        ("Paused:", "has no text"),
        ('"Next: {command}": "{Befehl}"', "nothing to put in {Befehl}"),
    ],
)
def test_a_faulty_file_of_texts_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_texts(text, tmp_path)


def ink(text):
    return pygame.surfarray.array_alpha(lettering.render(text, 60, "white")) > 128


def test_other_scripts_are_drawn_joined_and_in_their_order(fonts):
    joined, apart = ink("سسس"), ink("س\u200cس\u200cس")
    assert len(joined) < 0.9 * len(apart)
    # The first letter is a tall one, the last a small one, and the number keeps its order.
    line = ink("\N{HEBREW LETTER LAMED} 1000 \N{HEBREW LETTER YOD}")
    assert line[-15:].sum() > line[:15].sum() > 0
    assert [run[0] for run in lettering._runs("שלום F11 עולם")] == [" עולם", "F11", "שלום "]
    with pytest.raises(InputError, match="No font on this machine has the letter . \\(U\\+0378"):
        lettering.check_letters("a\u0378")
    with pytest.raises(InputError, match="no font at"):
        lettering.prefer_font(SHIPPED["en"])


def test_a_long_text_stays_inside_the_window(fonts):
    surface = pygame.Surface((1280, 720), pygame.SRCALPHA)
    draw_text(surface, "Title " * 12, ["Many words. " * 60, "Ж" * 150])
    drawn = surface.get_bounding_rect()
    assert pygame.Rect(40, 40, 1200, 640).contains(drawn) and drawn.height > 400


def test_a_simulated_session_keeps_its_length_and_rates_sleepiness(cli, tmp_path):
    settings = flags(SEED=1, TRIALS=70, SCALE="karolinska")
    cli("simulate", "p300", "-o", tmp_path / "a.h5", *settings)
    events = pd.read_hdf(tmp_path / "a.h5", "events")
    assert events["label"].isin(SLIDES).sum() == 70 and events["label"].iloc[-1] == "task_stops"
    answers = events["data"][events["label"] == "engaged"]
    assert len(answers) == 2 and all(json.loads(data)["karolinska"] <= 3 for data in answers)
    assert 25 < len(pd.read_hdf(tmp_path / "a.h5", "predictions")) < 45


def test_triggers_go_out_and_a_port_may_be_lost_come_back_or_fill_up(tmp_path, caplog, monkeypatch):
    def plug_in():
        ours, theirs = pty.openpty()
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(theirs))
        os.close(theirs)
        return ours

    link = tmp_path / "port"
    with pytest.raises(InputError, match="Cannot open TRIGGER_PORT"):
        TriggerPort(str(link))
    line = plug_in()
    port = TriggerPort(f"{link}@9600")
    labels = ("target", "nontarget", "practice_target", "face")
    markers = [*(Marker(0, label, {}) for label in labels), Marker(0, "face", {"trigger": 10})]
    assert not [news for marker in markers for news in port.send(marker)]
    received = b""
    while len(received) < 10:
        received += os.read(line, 10)
    assert list(received[::2]) == [own.data["trigger"] for own in markers] == [2, 1, 12, 4, 10]
    assert received[1::2] == bytes(5) and termios.tcgetattr(line)[5] == termios.B9600
    link.unlink()
    os.close(line)
    news = port.send(unsent := Marker(1, "target", {})) + port.send(unsent) + port.reconnect(2)
    assert [own.label for own in news] == ["trigger_port_lost"] and not unsent.data
    assert caplog.text.count("TRIGGER_PORT has failed") == 1
    line = plug_in()
    assert port.reconnect(3) == [Marker(3, "trigger_port_back", {})]
    monkeypatch.setattr("fuzzyflux.stimuli.trigger_port.PULSE", 0)
    assert any(port.send(Marker(4, "target", {})) for _ in range(10**6))  # nobody reads
    os.close(line)
