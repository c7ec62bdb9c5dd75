"""The ship task (Ramírez-Cortes et al.): landscapes, and now and then a ship.

With the lab's own pictures or sounds in their place, it shows the graph's conditions. Unless their
shares or counts are given, the first is the target, and the others share the rest of the trials.
"""

import copy
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import pygame

from ..core import oddball
from ..core.errors import InputError
from ..core.events import LONGEST_REACTION, REPORT_EVERY, STATES
from .orders import order_of
from .own_stimuli import SOUND_DELAY, OwnStimuli
from .scenery import draw_landscape, draw_ship
from .screen import Marker, Screen
from .self_report import RATING_SECONDS, AskingTask, prompt, rating_prompt
from .task import PAUSE, Task, instructions

N_LANDSCAPES = 8
PAPER_INTERVALS = (4, 3, 4, 3, 5.5, 3, 4, 4.5)
#: The targets in a round of practice.
PRACTICE_TARGETS = 4
#: The size in pixels, and the most, of the target pictures that the instructions show.
THUMBNAIL, MOST_THUMBNAILS = 110, 8


@dataclass(frozen=True)
class SlideTiming:
    """How stimuli follow each other.

    Attributes:
        stimulus_seconds: How long each is shown.
        gap_seconds: The fixation cross after it.
        jitter: Up to this many seconds are added at random, so that no rhythm locks to them.
    """

    target_share: float = 0.2
    stimulus_seconds: float = 0.5
    gap_seconds: float = 0.0
    jitter: float = 0.1

    @property
    def period(self) -> float:
        """The least seconds from one stimulus to the next."""
        return self.stimulus_seconds + self.gap_seconds


#: The lab's own stimuli have a gap, or one picture twice running would look like one.
SHIPS_PACE, OWN_PACE = SlideTiming(), SlideTiming(stimulus_seconds=0.2, gap_seconds=0.6)


def slides(schedule: str, seed: int, pace: SlideTiming = SHIPS_PACE) -> Iterator[Screen]:
    """Slides without end, each as long as its whole trial. No landscape comes twice running."""
    rng = random.Random(seed)
    landscape = 0
    for interval in itertools.cycle(PAPER_INTERVALS):
        paper = max(1, round(interval / pace.period))
        count = paper if schedule == "paper" else _run_length(rng, pace.target_share)
        for position in range(1, count + 1):
            landscape = (landscape + rng.randrange(1, N_LANDSCAPES)) % N_LANDSCAPES
            jitter = 0 if schedule == "paper" else rng.uniform(0, pace.jitter)
            marker = "target" if position == count else "nontarget"
            seconds, data = pace.period + jitter, {"slide": landscape}
            yield Screen(seconds, marker, picture=landscape, is_stimulus=True, data=data)


def _run_length(rng: random.Random, share: float) -> int:
    """The stimuli up to and with the next target, which are 1 / `share` on average.

    Above a third, targets may follow each other, or they could be foreseen.
    """
    least = 2 if share <= 1 / 3 else 1
    most, fraction = divmod(round(2 / share - least, 9), 1)
    return rng.randint(least, int(most) + (fraction > 0 and rng.random() < fraction))


def _shuffled(names: list[str], seed: int) -> Iterator[str]:
    """Each name once, and then each again, with none twice running."""
    rng, order = random.Random(seed), list(names)
    while True:
        last = order[-1]
        rng.shuffle(order)
        if order[0] == last:
            order.reverse()
        yield from order


class ShipTask(AskingTask):
    """Slides, with the question about alertness and rests between them.

    Args:
        stimuli: Pictures or sounds to show in place of ships and landscapes.
        block_trials: Rest after this many slides, and not every `rest_every` seconds.
        karolinska: Ask with that scale, and not for one of the `states`.
        amounts: Each condition's share or count. A key is asked for only if the first is rare.
    """

    def __init__(
        self,
        schedule: str = "random",
        seed: int = 0,
        report_every: float = REPORT_EVERY,
        rest_every: float = 120.0,
        rest_seconds: float = 10.0,
        states: Sequence[str] = STATES,
        pace: SlideTiming = SHIPS_PACE,
        stimuli: OwnStimuli | None = None,
        block_trials: float | None = None,
        karolinska: bool = False,
        amounts: Mapping[str, float] | None = None,
    ) -> None:
        _check(schedule, pace, stimuli)
        self._amounts = dict(amounts or {})
        self._question = rating_prompt(RATING_SECONDS) if karolinska else prompt(states, 5.0)
        self._open_ship, self._hits = -math.inf, 0
        self._schedule, self._seed, self._pace, self._stimuli = schedule, seed, pace, stimuli
        self._timing = report_every, math.inf if block_trials else rest_every, rest_seconds
        self._block_trials = block_trials or math.inf
        self._target = next(iter(stimuli.files)) if stimuli else "target"
        self._asks_for_key = True
        self._rounds, self._is_practice = 0, False
        about = {"schedule": schedule, "seed": seed, **asdict(pace)}
        if schedule == "paper":
            about |= {"target_share": None, "jitter": 0}
        if amounts:
            _check_amounts(amounts, schedule, pace, stimuli)
            about |= {"target_share": None, "conditions": self._amounts}
            # A key press to one of two even conditions would be all in their difference wave.
            own, every = amounts[self._target], amounts.values()
            self._asks_for_key = not stimuli or (own <= 0.34 * sum(every) and own < max(every))
        if stimuli:
            about["stimuli"] = stimuli.folder.resolve().name
        if stimuli and stimuli.are_sounds:
            about["sound_delay"] = SOUND_DELAY
        super().__init__(about)

    def prepare(self, size: tuple[int, int]) -> None:
        if self._stimuli:
            for name, picture in self._stimuli.pictures.items():
                self._stimuli.pictures[name] = picture.convert_alpha()
            return
        self._landscapes = [draw_landscape(k, size).convert() for k in range(N_LANDSCAPES)]
        self._ship = draw_ship(380).convert_alpha()

    def draw(self, surface: pygame.Surface, screen: Screen) -> None:
        middle = surface.get_rect().center
        if self._stimuli and self._stimuli.pictures and screen.is_stimulus:
            picture = self._stimuli.pictures[screen.picture]
            surface.blit(picture, picture.get_rect(center=middle))
            return
        if (
            self._stimuli
            and self._stimuli.pictures
            and screen.marker == "instructions"
            and self._asks_for_key
        ):
            names = self._stimuli.files[self._target]
            _draw_thumbnails(surface, [self._stimuli.pictures[name] for name in names])
            surface = surface.subsurface(0, THUMBNAIL, 2 * middle[0], 2 * middle[1] - THUMBNAIL)
        if not self._stimuli and screen.is_stimulus:
            surface.blit(self._landscapes[screen.picture], (0, 0))
            if screen.marker == "target":
                surface.blit(self._ship, self._ship.get_rect(center=middle).move(0, 10))
        super().draw(surface, screen)

    def shown(self, time: float, frame_seconds: float = 1 / 60) -> list[Marker]:
        if self._stimuli and self.screen.is_stimulus:
            self._stimuli.play(self.screen.picture)
        if self.screen.marker == self._target and self._asks_for_key:
            self._open_ship = time
        return super().shown(time, frame_seconds)

    def after_pause(self) -> None:
        self._open_ship = -math.inf

    def practice_round(self) -> Task:
        """It shares the pictures, and has an order of its own."""
        self._rounds += 1
        practice = copy.copy(self)
        practice._is_practice, practice._seed = True, self._seed + 1_000_003 * self._rounds
        Task.__init__(practice)
        return practice

    def _reaction(self, key: str, time: float) -> float | None:
        seconds = time - self._open_ship
        if key == "space":
            self._open_ship = -math.inf
            self._hits += seconds <= LONGEST_REACTION
        return round(seconds, 4) if seconds <= LONGEST_REACTION else None

    def screens(self) -> Iterator[Screen]:
        if self._is_practice:
            yield from self._practice()
            return
        trials, (report_every, rest_every, rest_seconds) = self._trials(), self._timing
        longest = self._pace.period + self._pace.jitter
        yield replace(self._instructions(), data={"practice": True})
        rested, count = self.due, 0
        while True:
            asked = self.due
            yield self._question
            if asked - rested >= rest_every - 1e-6 or count >= self._block_trials:
                rested, count = asked, 0
                lines = ("Blink and relax. The task goes on by itself.",)
                yield Screen(rest_seconds, "rest", "Take a short rest", lines)
            yield PAUSE
            while True:
                yield from next(trials)
                count += 1
                # The pause keeps the prompt out of the last slide's epoch.
                is_time = self.due + longest + PAUSE.seconds > asked + report_every
                if is_time or count >= self._block_trials:
                    break
            yield Screen(max(PAUSE.seconds, (asked + report_every - self.due) * is_time))

    def _instructions(self) -> Screen:
        title, first = "Watch for the ship", "Press Space as soon as you see a ship."
        if self._stimuli and not self._asks_for_key:
            title = "Listen to the sounds" if self._stimuli.are_sounds else "Look at the pictures"
            first = "They need no answer."
        elif self._stimuli and self._stimuli.are_sounds:
            title = "Listen for the rare sound"
            first = "Press Space as soon as you hear the rare sound."
        elif self._stimuli:
            title = "Watch for the target"
            first = "Press Space as soon as you see a picture like those above."
        return instructions(
            title,
            first,
            "Sit still, and keep your eyes on the middle of the screen.",
            "Now and then, press a number to say how alert you feel.",
        )

    def _trials(self) -> Iterator[list[Screen]]:
        """Each stimulus, with the gap after it if there is one."""
        files = self._stimuli.files if self._stimuli else {}
        orders = {label: _shuffled(names, self._seed) for label, names in files.items()}
        others, rng = list(files)[1:], random.Random(self._seed + 1)
        order = order_of(self._amounts, self._seed + 2) if self._amounts else None
        for slide in slides(self._schedule, self._seed, self._pace):
            if order:
                slide = replace(slide, marker=(label := next(order)))
            elif files:
                label = self._target if slide.marker == "target" else rng.choice(others)
            if files:
                name = next(orders[label])
                slide = replace(slide, marker=label, picture=name, data={"file": name})
            if self._pace.gap_seconds:
                seconds = self._pace.stimulus_seconds
                yield [replace(slide, seconds=seconds), Screen(slide.seconds - seconds)]
            else:
                yield [slide]

    def _practice(self) -> Iterator[Screen]:
        yield Screen(2.0, title="Practice", lines=("This round does not count.",))
        yield PAUSE
        trials, targets = self._trials(), 0
        while targets < PRACTICE_TARGETS:
            trial = next(trials)
            targets += trial[0].marker == self._target
            yield from trial
        yield Screen(LONGEST_REACTION)
        yield self._question
        lines = (f"You found {self._hits} of {targets}.",)
        result = {"hits": self._hits, oddball.PRACTICE_COUNT: targets}
        if self._asks_for_key:
            yield Screen(3.0, "result", "The practice is over", lines, data=result)
        else:
            yield Screen(3.0, title="The practice is over")


def _draw_thumbnails(surface: pygame.Surface, pictures: list[pygame.Surface]) -> None:
    shown, step = pictures[:MOST_THUMBNAILS], THUMBNAIL + 20
    left = (surface.get_width() - step * len(shown)) // 2
    for position, picture in enumerate(shown):
        place = picture.get_rect().fit(left + step * position + 10, 50, THUMBNAIL, THUMBNAIL)
        surface.blit(pygame.transform.smoothscale(picture, place.size), place)


def _check_amounts(
    amounts: Mapping[str, float], schedule: str, pace: SlideTiming, stimuli: OwnStimuli | None
) -> None:
    if not stimuli and amounts.keys() != set(oddball.LABELS):
        raise InputError(
            f"The built-in pictures have no condition {min(amounts.keys() - set(oddball.LABELS))}. "
            "Give STIMULI a folder for each of the CONDITIONS."
        )
    if schedule == "paper" or pace.target_share != SlideTiming.target_share:
        raise InputError(
            "These conditions take their shares from CONDITIONS. Leave out SCHEDULE=paper and "
            "target_share."
        )
    if (
        stimuli
        and stimuli.pictures
        and not pace.gap_seconds
        and 1 in map(len, stimuli.files.values())
    ):
        raise InputError(
            "With one picture in a condition and no gap, the screen may not change from trial to "
            "trial. Add pictures, or set gap_seconds above zero."
        )


def _check(schedule: str, pace: SlideTiming, stimuli: OwnStimuli | None) -> None:
    if schedule not in ("random", "paper"):
        raise InputError(f"SCHEDULE is random or paper, not {schedule!r}.")
    if not 0.01 <= pace.target_share <= 0.5:
        raise InputError(f"target_share must be from 0.01 to 0.5, not {pace.target_share:g}.")
    if schedule == "paper" and pace.target_share != SlideTiming.target_share:
        raise InputError("SCHEDULE=paper fixes when targets come. Leave it or target_share out.")
    if pace.stimulus_seconds < 0.01 or pace.period < 0.05:
        raise InputError(
            "No screen can keep that pace. stimulus_seconds must be at least 0.01, and at least "
            "0.05 together with gap_seconds."
        )
    if stimuli and stimuli.longest > pace.period:
        raise InputError(
            f"A sound in {stimuli.folder} lasts {stimuli.longest:.2f} s, and the next may come "
            f"after {pace.period:g} s. Shorten it, or raise the task's parameter gap_seconds."
        )
    others = list(stimuli.files.values())[1:] if stimuli else []
    if stimuli and stimuli.pictures and not pace.gap_seconds and sum(map(len, others)) == 1:
        raise InputError(
            "With one non-target picture and no gap, the screen would not change from trial to "
            "trial. Add pictures, or set gap_seconds above zero."
        )
