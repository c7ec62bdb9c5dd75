"""How far epochs start from the truth, for stamps and arrivals that are computed, not awaited.

Each sender stamps its packets as a real program does. They reach the clock through a model of a
computer that is sometimes busy. Nothing runs in real time, so a seed always gives the same result.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fuzzyflux.core.log import LOGGER
from fuzzyflux.dsp.clock import longest_step
from fuzzyflux.runtime.lsl.clock_sync import ClockSync
from fuzzyflux.runtime.lsl.timeline import Timeline
from fuzzyflux.simulation.faults import Link
from fuzzyflux.simulation.headset import due_times

RATE = 256
#: Seconds by which an epoch may start off the truth, and its length.
TOLERANCE, EPOCH = 0.02, 0.8
#: The LSL clock and the Unix clock at the first sample.
LSL, UNIX = 5000.0, 1.7e9


class Packet(NamedTuple):
    """The true times of some samples, their stamps, and when they arrive, all in seconds."""

    truth: np.ndarray
    stamps: np.ndarray
    arrival: float


def simulated(faults: str, seconds: float, seed: int) -> Iterator[Packet]:
    """The simulator's stream with the given FAULTS. It sends 32 times a second, 30 ms late."""
    link, count = Link(set(faults.split(",")), RATE, seed), 0
    rng = np.random.default_rng([seed, 5])
    for now in np.arange(0, seconds, 0.0314):
        true = due_times(count, link.rate, now)
        count += len(true)
        stamps, carried = link.carry(true, true[:, None])
        if len(stamps):
            yield Packet(carried[:, 0], stamps, now + 0.03 + rng.exponential(0.002))


def muse_lsl(
    seconds: float, lost: Iterable[int], age: float = 120, jitter: float = 0.003, seed: int = 0
) -> Iterator[Packet]:
    """muse-lsl, which has run for `age` seconds when we connect, and loses the packets `lost`.

    It stamps a sample with its count times a period, which it fits to all arrivals so far by
    least squares. After a loss, it moves the count on by two packets more than were lost.
    """
    rng, missing, first = np.random.default_rng([seed, 6]), set(lost), -round(age * RATE / 12)
    origin, count, squares, products, arrival = first * 12 / RATE, 0, 0.0, 0.0, -np.inf
    for number in range(first, round(seconds * RATE / 12)):
        counts, count = np.arange(count, count + 12.0), count + 12
        if number in missing:
            count += 0 if number + 1 in missing else 24
            continue
        truth = (12 * number + np.arange(12)) / RATE
        arrival = max(arrival, truth[-1] + rng.exponential(jitter))
        squares += counts[-1] ** 2
        products += counts[-1] * (arrival - origin)
        if number >= 0:
            yield Packet(truth, origin + counts * products / squares, arrival)


def steady(seconds: float, size: int = 8, seed: int = 0) -> Iterator[Packet]:
    """Packets of `size` samples with true stamps, from a headset that runs 50 ppm slow."""
    rng = np.random.default_rng([seed, 8])
    for truth in np.arange(seconds * RATE // size * size).reshape(-1, size) / RATE * 1.00005:
        yield Packet(truth, truth, truth[-1] + rng.exponential(0.001))


def on_clock(packets: Iterable[Packet], zero: float, per_second: float = 1) -> Iterator[Packet]:
    """The packets as stamped by a clock that reads `zero` seconds at the start."""
    return (packet._replace(stamps=(zero + packet.stamps) * per_second) for packet in packets)


def filled_by_liblsl(packets: Iterable[Packet], declared: float) -> Iterator[Packet]:
    """The packets as pushed with their last stamp only, in a stream that declares this rate."""
    for packet in packets:
        step, count = 1 / declared if declared else 0.0, len(packet.stamps)
        first = packet.stamps[-1] - (count - 1) * step
        yield packet._replace(stamps=np.cumsum([first, *[step] * (count - 1)]))


def on_a_busy_computer(packets: Iterable[Packet], share: float, seed: int) -> Iterator[Packet]:
    """What an inlet pulls if it is kept from running for about this share of the time.

    A pause lasts 40 ms on average, and one in 30 lasts ten times as long. Packets that come
    during a pause are pulled together. Now and then a pull catches a packet half received.
    """
    rng = np.random.default_rng([seed, 7])
    pause = resume = -np.inf if share else np.inf
    pulls: list[list[Packet]] = []
    for packet in packets:
        while resume <= packet.arrival:
            pause = max(resume, packet.arrival - 1) + rng.exponential(0.05 * (1 - share) / share)
            resume = pause + rng.exponential(0.4 if rng.random() < 1 / 30 else 0.04)
        arrival = resume if packet.arrival > pause else packet.arrival
        if pulls and arrival <= pulls[-1][0].arrival:
            pulls[-1].append(packet)
        else:
            pulls.append([packet._replace(arrival=arrival)])
    for pull in pulls:
        truth, stamps = (np.concatenate([packet[k] for packet in pull]) for k in (0, 1))
        cut = int(rng.integers(len(truth))) if share and rng.random() < 0.1 else 0
        if cut:
            yield Packet(truth[:cut], stamps[:cut], pull[0].arrival - 1e-5)
        yield Packet(truth[cut:], stamps[cut:], pull[0].arrival)


def epoch_errors(truth: np.ndarray, times: np.ndarray, rate: float = RATE) -> np.ndarray:
    """For an epoch at each sample, the largest error of its times in seconds. NaN if skipped."""
    length = round(EPOCH * rate)
    gaps = np.cumsum(np.diff(times, prepend=times[0]) > longest_step(rate) / 1e9)
    errors = np.lib.stride_tricks.sliding_window_view(np.abs(times - truth), length).max(axis=1)
    return np.where(gaps[length - 1 :] == gaps[: len(errors)], errors, np.nan)


class Outcome(NamedTuple):
    """Each sample's true and given time, and the time of each finding or warning by its kind."""

    truth: np.ndarray
    times: np.ndarray
    told: dict[str, float]

    @property
    def errors(self) -> np.ndarray:
        return epoch_errors(self.truth, self.times)


def receive(packets: Iterable[Packet], declared: float = RATE) -> Outcome:
    """Time the packets as an inlet does."""
    sync = ClockSync(round((UNIX - LSL) * 1e9))
    timeline, placed, told = Timeline(RATE, sync, 0, declared), [], {}
    for truth, stamps, arrival in packets:
        placed.append(timeline.place(truth, stamps, 0.0, LSL + arrival))
        for kind, *_ in (*timeline.clock.faults, *sync.notices):
            told.setdefault(kind, arrival)
        timeline.clock.faults.clear()
    times, truth = map(np.concatenate, zip(*filter(None, [*placed, timeline.flush()]), strict=True))
    return Outcome(truth, times / 1e9 - LSL, told)


def _losing(share: float, seed: int) -> list[int]:
    return np.flatnonzero(np.random.default_rng(seed).random(1500) < share).tolist()


def _simulator(faults: str) -> Callable[[int], Iterable[Packet]]:
    return lambda seed: on_clock(simulated(faults, 60, seed), LSL)


def _muse(share: float, before: tuple[int, ...] = (), **how: float) -> Callable:
    return lambda seed: on_clock(
        muse_lsl(60, [*before, *_losing(share, seed)], seed=seed, **how), UNIX
    )


SENDERS: dict[str, Callable[[int], Iterable[Packet]]] = {
    "muse-lsl, 0.2% of packets lost": _muse(0.002),
    "muse-lsl, 2% lost": _muse(0.02),
    "muse-lsl, 0.5% lost, started 5 s before": _muse(0.005, age=5),
    "muse-lsl, 0.5% lost, 12 ms of jitter": _muse(0.005, jitter=0.012),
    "muse-lsl, two losses before the session": _muse(0.002, (-300, -100)),
    "Unix time, 2 s ahead": lambda seed: on_clock(steady(60, seed=seed), UNIX + 2),
    "Unix time, 0.1 s behind": lambda seed: on_clock(steady(60, seed=seed), UNIX - 0.1),
    "Unix time in nanoseconds": lambda seed: on_clock(steady(60, seed=seed), UNIX, 1e9),
    "Declares 128 Hz, chunks of 32": lambda seed: filled_by_liblsl(
        on_clock(steady(60, 32, seed), LSL), 128
    ),
    **{
        faults: _simulator(faults)
        for faults in (
            "drift,bursts,clock_steps,dropouts",
            "counted,dropouts",
            "smoothed,drift,dropouts",
        )
    },
}


def main() -> None:
    LOGGER.disabled = True
    for name, sender in SENDERS.items():
        for share in (0.02, 0.3):
            counts = np.zeros(4)
            for seed in range(10):
                packets = on_a_busy_computer(sender(seed), share, seed)
                outcome = receive(packets, 128 if "Declares" in name else RATE)
                errors, off = outcome.errors, outcome.errors > TOLERANCE
                # A warning takes up to three of the check's spans.
                flagged = outcome.truth[: len(off)] > outcome.told.get("strayed", np.inf) - 7
                kinds = errors <= TOLERANCE, np.isnan(errors), off & flagged, off & ~flagged
                counts += np.sum(kinds, axis=1)
            right, skipped, warned, wrong = counts / counts.sum()
            print(
                f"{right:7.2%} right, {skipped:6.2%} skipped, {warned:7.2%} off and flagged, "
                f"{wrong:6.2%} off unflagged, busy {share:3.0%}: {name}",
                flush=True,
            )


if __name__ == "__main__":
    main()
