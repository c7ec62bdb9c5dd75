"""The speller's task, its layouts, and the order of its flashes."""

import itertools
import math
from collections import Counter

import numpy as np
import pygame
import pytest

from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import Event
from fuzzyflux.core.spelling import FLASHES, Typed, spell
from fuzzyflux.runtime.plan.loading import open_plan
from fuzzyflux.stimuli.flashing import beats_in_round, flash_groups
from fuzzyflux.stimuli.lettering import forget_fonts
from fuzzyflux.stimuli.matrix import FlashTiming, MatrixTask
from fuzzyflux.storage.layout import USUAL_LAYOUT, read_layout

PACE = FlashTiming(flash=0.1, gap=0.05, pause=2, rounds=4, calibration_rounds=2)
PHRASES = [["Yes", "No, thanks"], ["I am thirsty", "<b>=1</b>", "<"]]


def markers(task, show=lambda due: due, frame=1 / 60):
    """Run a task, whose own markers come back to it as they do in a session."""
    task.next_screen()
    task.shown(0.0)
    task.press("space", 0.0)
    while task.next_screen():
        for marker in task.shown(show(task.due), frame):
            task.hear("events", Event(round(marker.time * 1e9), marker.label))
            yield marker


@pytest.mark.parametrize("count", [2, 3, 5, 7, 9, 36, 37, 144])
def test_each_round_lights_each_choice_once_and_none_twice_running(count):
    choices, beats = [str(k) for k in range(count)], beats_in_round(count)
    groups = list(itertools.islice(flash_groups(choices, np.random.default_rng(0)), 8 * beats))
    for first in range(0, len(groups), beats):
        assert Counter(itertools.chain(*groups[first : first + beats])) == Counter(choices)
    assert not any(set(a) & set(b) for a, b in itertools.pairwise(filter(None, groups)))
    assert not any(set(a) & set(b) for a, b in zip(groups, groups[2:], strict=False))
    patterns = {tuple(choice in group for group in groups[: 3 * beats]) for choice in choices}
    assert len(patterns) == count


def test_it_copies_the_text_ends_the_calibration_and_then_gives_no_cue():
    run = markers(MatrixTask(USUAL_LAYOUT, ["H", "I"], math.inf, PACE, 1))
    made = list(itertools.islice(run, 2 * 13 + 1 + 25 + 1))
    starts = [marker for marker in made if marker.label == "selection_starts"]
    assert [start.data.get("cue") for start in starts] == ["H", "I", None, None]
    assert [start.data["limit"] for start in starts] == [12, 12, 24, 24]
    assert all((m.label == "target") == ("H" in m.data["items"]) for m in made[1:13])
    assert made[26].label == "calibration_stops" and made[26].time - made[25].time > 0.8
    assert {marker.label for marker in made[28:-1]} == {"flash"}


def test_an_answer_stops_the_flashes_and_a_late_one_only_adds_to_the_text():
    task = MatrixTask(USUAL_LAYOUT, [], 0, PACE, 1)
    run = markers(task)
    *_, flash = itertools.islice(run, 5)
    task.hear("selections", Event(round(flash.time * 1e9), "H"))
    start = next(run)
    assert (start.label, start.data["text"]) == ("selection_starts", "H")
    task.hear("selections", Event(round(flash.time * 1e9), "I"))
    assert [marker.label for marker in itertools.islice(run, 24)] == ["flash"] * 24
    assert next(run).label == "selection_starts" and task.screen.picture.text == "HI"


@pytest.mark.parametrize(("stated", "true", "frames"), [(60, 59.5, 9), (144, 144.9, 21)])
def test_flashes_are_a_whole_number_of_frames_apart_on_a_display_that_drifts(stated, true, frames):
    task = MatrixTask(USUAL_LAYOUT, [], 0, FlashTiming(0.1, 0.05, 2, 30, 30), 1)
    task.vsync, rng = True, np.random.default_rng(0)

    def flip(due):
        return math.ceil((due + rng.uniform(0, 0.003)) * true) / true

    made = list(itertools.islice(markers(task, flip, 1 / stated), 181))[1:]
    assert all(marker.label in FLASHES for marker in made)
    assert np.diff([marker.time for marker in made]) * true == pytest.approx(frames)


def test_a_flash_brightens_only_its_own_cells():
    pygame.font.init()
    task, surface = MatrixTask(PHRASES, [], 0, PACE, 1), pygame.Surface((1280, 720))
    task.prepare(surface.get_size())
    run, pictures = markers(task), []
    for _ in range(2):
        marker = next(run)
        task.draw(surface, task.screen)
        pictures.append(pygame.surfarray.array3d(surface)[90:1190, 120:700].sum(axis=2, dtype=int))
    forget_fonts()
    x, y = np.nonzero(pictures[1] > pictures[0])
    (lit,) = {PHRASES[row][column] for row, column in zip(y // 290, x // 366, strict=True)}
    assert [lit] == marker.data["items"]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("A B C\r\n\r\nD , ;\r\n", [["A", "B", "C"], ["D", ",", ";"]]),
        ('A " |\n_ <', [["A", '"', "|"], ["_", "<"]]),
        ("Yes | No, thanks\nI am thirsty|<b>=1</b>|<", PHRASES),
        ('\ufeffYes,"No, thanks",\nI am thirsty,<b>=1</b>,<\n,,\n', PHRASES),
        ("sep=;\nYes;No, thanks\nI am thirsty;<b>=1</b>;<", PHRASES),
        ("Yes | No\nCall the nurse", [["Yes", "No"], ["Call the nurse"]]),
        ("Yes\tNo\nCall the nurse", [["Yes", "No"], ["Call the nurse"]]),
        ('Yes,No; thanks\n"I am\ncold",<', [["Yes", "No; thanks"], ["I am cold", "<"]]),
        ("YES NO\nHELP", [["YES", "NO"], ["HELP"]]),
        ("I am cold\nI am thirsty", [["I am cold"], ["I am thirsty"]]),
    ],
)
def test_layouts_are_read_as_people_write_them(tmp_path, text, rows):
    (path := tmp_path / "layout.txt").write_bytes(text.encode())
    assert read_layout(path) == rows


@pytest.mark.parametrize(
    ("layout", "text", "message"),
    [
        ("A B\nC A", "", "the choice 'A' more than once"),
        ("\n \n", "", "has no choices"),
        ("A", "", "only the choice 'A'"),
        ("A B\nC D", "cab?", r"cannot spell TEXT.*'\?'"),
        (" ".join("ABCDEFGHIJKLM"), "", "the screen holds 12 rows of 12"),
    ],
)
def test_a_wrong_layout_or_text_is_named_before_the_start(tmp_path, layout, text, message):
    (path := tmp_path / "layout.txt").write_text(layout)
    with pytest.raises(InputError, match=message):
        open_plan("speller", {"SOURCE": "sim", "LAYOUT": str(path), "TEXT": text})


def test_letters_and_phrases_are_spelled_typed_and_deleted():
    choices = ["a", "A", "B", "SPACE", "backspace", "Thank you"]
    cues, typed = spell("Ab a thank you", choices), Typed()
    assert cues == ["A", "B", "SPACE", "a", "SPACE", "Thank you"]
    for choice in ["backspace", *cues, "", "Thank you", "backspace"]:
        typed.add(choice)
    assert typed.text == "AB a Thank you "
