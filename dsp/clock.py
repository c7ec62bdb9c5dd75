"""Turn the stamps that a device sends into a steady timeline."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

from .clock_drift import Point, StepRemainder
from .spacing import Spacing
from .stamps import Recount
from .transit import ArrivalCheck, Transit, pace_change

NANOSECONDS = 1_000_000_000
#: Seconds for which samples with unlikely stamps are held, to see whether the change lasts.
DOUBT = 0.3
#: Seconds of lateness that jitter may explain without any doubt.
MOST_JITTER = 0.02
#: Seconds by which a stamp and an arrival have to part before the arrival wins.
LEAP = 0.25
#: The share by which the timeline may run slow between two punctual stamps, at an unknown rate.
CREEP = 0.001
#: Seconds that samples with true stamps can take to arrive, before the user is told.
LONGEST_TRANSIT = 1.0


def to_nanoseconds(seconds: float) -> int:
    return round(seconds * NANOSECONDS)


def longest_step(rate: float) -> int:
    """The most nanoseconds between two samples that still count as neighbours."""
    return to_nanoseconds(1.75 / rate)


def find_gaps(times: np.ndarray, longest: int) -> list[int]:
    """The positions of the samples that follow a gap."""
    if len(times) > 32:
        return [k + 1 for k in (times[1:] - times[:-1] > longest).nonzero()[0].tolist()]
    few = times.tolist()  # for which NumPy's overhead would be the larger part
    return [k for k in range(1, len(few)) if few[k] - few[k - 1] > longest]


class TimingFault(NamedTuple):
    """A fault in a stream's timing, and its size in seconds.

    Samples were "lost", the stamps "stepped", or they "overshot" a loss. These are corrected.
    If they "strayed", samples arrive so much later than expected, for a reason that is not known.
    """

    kind: str
    seconds: float


class Clock:
    """Remove transport jitter from sample stamps, causally. All times are in seconds.

    A sample can be stamped late but never early, so the timeline follows the earliest stamps.
    A sample whose stamp is off that line is held until a later one is back on it. If none is,
    samples were lost or the sender's clock stepped, and their arrival tells which.

    Args:
        rate: Nominal sampling rate in Hz.

    Attributes:
        foreign: The stamps are on a clock of their own, which may drift against ours.
        faults: Grows with each fault. The caller may empty it.
        check: Compares the finished times with their arrival, and adds what it finds to these.
    """

    def __init__(self, rate: float) -> None:
        self.faults: list[TimingFault] = []
        self._nominal = self._period = 1 / rate
        self._block = max(2, round(rate))
        self._most_jitter = max(MOST_JITTER, 1.5 / rate)
        self._held: list[tuple[float, float]] = []
        self._spacing = Spacing(self._nominal, self._most_jitter)
        self.restart()

    def restart(self) -> None:
        """The stream has come back, perhaps on another clock. Flush before this."""
        self.foreign = False
        self._shift = self._hidden = 0.0  # added to the stamps, and the part that is for losses
        self._floor: float | None = None
        self._transit = Transit(self._nominal, DOUBT)
        self._remainder = StepRemainder()
        self._punctual: Point | None = None
        self._n_blocks = 0
        self._jitter = 0.0
        self._spacing.after_gap, self._distrusted, self._counted = True, False, False
        self._counting: Recount | None = None
        self._guess = 0.0, -math.inf  # the latest loss that was measured by arrival, and when
        self._overshoots: deque[float] = deque(maxlen=15)
        self._sizes: deque[int] = deque(maxlen=15)
        self.check = ArrivalCheck(LONGEST_TRANSIT)
        self._periods: deque[float] = deque(maxlen=15)
        self._in_block, self._block_start, self._last_start = 0, math.inf, math.nan
        self._least_excess, self._leap = math.inf, LEAP
        self._stride = self._period * (1 + CREEP)  # the furthest that the line moves with a sample

    @property
    def steps(self) -> float:
        """The seconds that are added to the stamps to undo the steps of the sender's clock."""
        return self._shift - self._hidden

    @property
    def drift(self) -> float:
        """The seconds of drift that are added to stamps which are counted, foreign or faulty."""
        by_arrival = self._counted or self.foreign or self._distrusted
        return self._transit.drift.seconds if by_arrival else 0.0

    def process(self, stamps: np.ndarray) -> np.ndarray:
        """Strictly increasing times for all the stamps of a recording."""
        return np.concatenate([self.feed(stamps), self.flush()])

    def feed(self, stamps: np.ndarray, arrival: float = math.nan) -> np.ndarray:
        """Take a chunk's stamps, and return the times of the samples that are no longer held."""
        if not len(stamps):
            return self._hand_over()
        for stamp in stamps.tolist():
            while math.isnan(arrival) and self._held and abs(stamp - self._held[0][0]) > DOUBT:
                self._resolve()
            self._take(self._counting.next(stamp) if self._counting else stamp, arrival)
        while self._held and self._seen_enough(arrival):
            self._resolve()
        if not self._held and self._floor is not None:
            self._sizes.append(len(stamps))
            self._take_back_guess(arrival - self._floor, arrival)
            self._transit.note(arrival - self._floor, arrival)
            if strayed := self.check.add(arrival - self._floor - self.drift, arrival):
                self.faults.append(TimingFault("strayed", strayed))
        return self._hand_over()

    def flush(self) -> np.ndarray:
        """The times of all samples that are still held."""
        while self._held:
            self._resolve()
        return self._hand_over()

    def _hand_over(self) -> np.ndarray:
        times, losses = self._spacing.take()
        self.faults += [TimingFault("lost", seconds) for seconds in losses]
        return times

    def _take(self, stamp: float, arrival: float) -> None:
        held = self._held
        held.append((stamp, arrival))
        if self._floor is None:
            return
        excess = stamp + self._shift - self._floor - len(held) * self._period
        allowed = min(max(0.6 * self._period, 2 * self._jitter), self._most_jitter)
        if -self._most_jitter <= excess <= allowed and not (
            arrival - stamp - self._shift > self._transit.floor + self._leap
            and self._transit.real_time
        ):
            self._release(len(held))

    def _seen_enough(self, now: float) -> bool:
        """Whether the oldest held sample can be judged. Two or three chunks may all be late."""
        if not (waited := now - self._held[0][1]) > DOUBT:
            return False
        pauses = np.diff([arrival for _, arrival in self._held]) > self._period / 4
        return int(pauses.sum()) >= 3 or waited > 5 * DOUBT

    def _start_counting(self) -> None:
        """Set the stamps aside from here on, because their sender fits them to a line."""
        if self._counting:
            return
        # A fit that is young, or that has had to absorb a loss, runs at a wrong rate.
        bent = CREEP < abs(self._true_period / self._nominal - 1) < 0.05
        self._period = self._nominal if bent else self._true_period
        self._periods.extend([self._period] * len(self._periods))
        self._counting = count = Recount(self._held[0][0], self._period, self._most_jitter)
        self._held[1:] = [(count.next(stamp), arrival) for stamp, arrival in self._held[1:]]

    def _take_back_guess(self, transit: float, arrival: float) -> None:
        """A chunk that comes sooner than any could shows that lateness was taken for a loss."""
        assert self._floor is not None
        lost, when = self._guess
        over = min(self._transit.floor - transit, lost)
        if arrival < when + 3 and over > MOST_JITTER / 2:
            self._shift, self._hidden = self._shift - over, self._hidden - over
            self._floor, self._guess = self._floor - over, (lost - over, when)
            self._transit.least = max(self._transit.least, transit + over)
            self._block_start = math.inf

    def _resolve(self) -> None:
        """The held samples are on a new line. Find it, and look again at those after it."""
        stamps, arrivals = np.array(self._held).T
        stamps = stamps + self._shift
        lines = stamps - self._period * np.arange(1, len(stamps) + 1)
        # Stamps that fall back later are another change, and no part of this one.
        falls = np.flatnonzero(np.diff(stamps) < -LEAP)
        count = falls[0] + 1 if len(falls) else len(stamps)
        # The first stamp that is punctual, give or take a drift. Those after it may yet part.
        last = int(np.argmax(lines[:count] <= lines[:count].min() + CREEP * DOUBT))
        line, transits = lines[last], (arrivals - stamps)[:count]
        after = lines[last + 1 : count]
        leaps = len(after) and after.min() > line + LEAP / 2 and not math.isnan(arrivals[0])
        likely = max(2 * self._most_jitter, min(2 * self._jitter, LEAP / 2))
        if self._floor is None:
            near = lines[:count] < line + self._most_jitter
            self._transit.begin(transits[near], arrivals[:count][near])
        elif (len(falls) or leaps) and 0 < line - self._floor < likely:
            line = self._floor  # only a late chunk, with no time to show it before a step
        elif lost := self._hidden_loss(lines[:count] - self._floor, transits, arrivals[:count]):
            self._insert_loss(lost, lost, arrivals[-1])
            line, last = self._floor + lost, 0
            # A chunk that is longer than usual may begin before the loss and end after it.
            first = int(np.sum(arrivals < arrivals[0] + self._period / 4))
            if self._sizes and first > 1 + statistics.median(self._sizes):
                self._spacing.doubt(first)
        else:
            jump = line - self._floor
            near = lines[:count] < line + self._most_jitter
            if over := self._overshoot(jump, transits[near]):
                self._insert_loss(jump - over, -over, arrivals[-1])
                self._overshoots.append(over)
                self._start_counting()
                line, last = lines[0] - over, 0
                self.faults.append(TimingFault("overshot", over))
            elif step := self._step_in(jump, transits[near], arrivals[:count][near]):
                self._shift, line = self._shift - step, line - step
                self.faults.append(TimingFault("stepped", step))
                self._part(gap=line - self._floor > 0.6 * self._period)
            elif jump > 0.6 * self._period:
                self._part(gap=True)
            else:  # the first chunk was only late
                on_line = (lines < line + 0.6 * self._period) & (arrivals == arrivals[0])
                last = max(last, int(np.argmin([*on_line[:count], False])) - 1)
        self._floor = float(line)
        self._release(last + 1)
        rest, self._held[:] = list(self._held), []
        for stamp, arrival in rest:
            self._take(stamp, arrival)

    def _insert_loss(self, lost: float, shift: float, now: float) -> None:
        """Leave a gap that was measured by arrival, by adding `shift` to the stamps after it."""
        self._shift, self._hidden = self._shift + shift, self._hidden + shift
        self._distrusted, self._guess = True, (lost, now)
        self._part(gap=True)

    def _overshoot(self, jump: float, transits: np.ndarray) -> float:
        """The seconds by which smooth stamps skip more than was lost, as those of muse-lsl do."""
        over = float(self._transit.floor - transits.min())
        if not (self._transit.real_time and jump > self._most_jitter and over < LEAP + jump / 2):
            return 0.0
        if self._overshoots:  # a late chunk hides part of it, but the sender's habit is known
            usual = statistics.median(self._overshoots)
            return usual if over < usual - self._most_jitter / 2 and usual < jump else over
        smooth = self._counting or self._jitter < self._most_jitter / 2
        clear = min(over, jump - over) > self._most_jitter and over > 2 * self._transit.rise
        return over if smooth and clear and over < LEAP else 0.0

    def _part(self, gap: bool) -> None:
        """What follows is on a new line, after a gap or an undone step."""
        self._correct_remainder()
        self._remainder.part(gap)
        self._spacing.after_gap, self._block_start = gap, math.inf

    @property
    def _true_period(self) -> float:
        return statistics.median(self._periods) if len(self._periods) >= 3 else self._period

    def _hidden_loss(
        self, offsets: np.ndarray, transits: np.ndarray, arrivals: np.ndarray
    ) -> float:
        """The seconds that were lost, if the stamps run on as if none were, or are smoothed."""
        by_count = transits + offsets
        lost, jump = by_count.min() - self._transit.floor, offsets.min()
        if not (self._transit.real_time and -self._most_jitter < jump < min(lost / 2, LEAP)):
            return 0.0
        lasting = arrivals[-1] - arrivals[0] > DOUBT / 2
        even = lasting and pace_change(by_count, arrivals) < min(self._most_jitter, lost / 4)
        gains = np.diff(offsets) - (self._true_period - self._period)
        # Samples from before a loss that the stamps do show may arrive with those after it.
        if not even or gains.max() > lost / 2:
            return 0.0
        if lost - jump > max(self._leap, 2 * self._transit.lateness):
            # A smoother starts to catch up at once. True stamps keep their pace, however late.
            if gains.sum() - gains.max() > 1e-4 + 3 * self._jitter:
                self._start_counting()
            if self._counted or self._counting or lost > LEAP:
                return float(lost)
        self._transit.lateness = max(self._transit.lateness, lost)
        self._leap = max(self._leap, min(2 * lost, LEAP))
        return 0.0

    def _step_in(self, jump: float, transits: np.ndarray, arrivals: np.ndarray) -> float:
        """How much of a jump in the stamps is their clock's doing."""
        if not (self._transit.real_time or (abs(jump) > 60 and np.isfinite(self._transit.floor))):
            return jump if jump < -LEAP else 0.0
        step = self._transit.floor - transits.min()
        lasting = arrivals[-1] > arrivals[0]  # one late chunk before a loss is no step
        noise = max(1.5 * self._period, 0.005, 1.5 * min(self._jitter, self._most_jitter))
        clear = abs(jump) > (noise if lasting else LEAP / 2)
        if 0 < jump < 2 * self._transit.rise:
            return 0.0  # a queue has built up, and has been dropped
        if clear and abs(step - jump) < min(abs(jump), LEAP) / 2:
            return jump
        if clear and abs(step) > LEAP and pace_change(transits, arrivals) < self._most_jitter:
            self._distrusted = True  # a step and a loss at once
            return min(step, jump) if jump < -LEAP else step
        return jump if jump < -LEAP else 0.0  # time cannot run back, whatever else happened

    def _release(self, count: int) -> None:
        assert self._floor is not None
        floor, period, transit, drift = self._floor, self._period, self._transit, self.drift
        place = self._spacing.place
        for number, (stamp, arrival) in enumerate(self._held[:count], 1):
            stamp += self._shift
            excess = stamp - floor - period
            floor = min(stamp, floor + self._stride)
            place(floor + drift, period)
            if abs(excess) > self._jitter:
                self._jitter = abs(excess)
            if stamp - floor < self._least_excess:
                self._least_excess = stamp - floor
            if arrival - stamp < transit.least:
                transit.least = arrival - stamp
            if stamp - self._in_block * period < self._block_start:
                self._block_start = stamp - self._in_block * period
                self._punctual = self._n_blocks * self._block + self._in_block, stamp
            self._in_block += 1
            if self._in_block == self._block:
                # The last stamp has a say, as a backlog makes whole seconds look late.
                last, rest = self._held[count - 1][0] + self._shift, count - number
                floor += max(0.0, min(self._end_block(), last - rest * period - floor))
                self._spacing.after_gap = self.drift - drift > self._most_jitter
                period, drift = self._period, self.drift
        self._floor = floor
        del self._held[:count]

    def _correct_remainder(self) -> None:
        if self._punctual and abs(left := self._remainder.add(self._punctual)) < self._most_jitter:
            self._shift -= left
        self._punctual = None

    def _end_block(self) -> float:
        """Once a second: learn the true rate, and return how far the line has fallen behind."""
        if (elapsed := self._block_start - self._last_start) > 0:
            self._periods.append(elapsed / self._block)
        if len(self._periods) >= 3:
            error = self._true_period / self._nominal - 1
            self._counted = (
                statistics.median(abs(own / self._nominal - 1) for own in self._periods) < 1e-6
            )
            self._period = self._nominal * (1 + error * (2 * CREEP < abs(error) < 9))
        known = len(self._periods) >= 8
        self._stride = self._true_period * (1 + CREEP / 3) if known else self._period * (1 + CREEP)
        self._n_blocks += 1
        self._correct_remainder()
        if self._transit.least < math.inf:
            self._transit.end_block(self._n_blocks * self._block * self._nominal, self._distrusted)
        behind = self._least_excess if self._least_excess > self._period / 2 else 0.0
        self._last_start, self._block_start = self._block_start, math.inf
        self._in_block, self._least_excess = 0, math.inf
        self._jitter *= 0.98
        # Smooth stamps may hide any loss, so a smaller delay is suspect where few come late.
        suspect = max(self._most_jitter, 2 * self._transit.lateness)
        self._leap = min(suspect, LEAP) if self._jitter < 0.1 * self._period else LEAP
        return behind
