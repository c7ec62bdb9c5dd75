"""MNE's cluster permutation tests of people's difference waves, over time and channels.

    tests = cluster_tests("face less house", {"01": {"TP9": wave, ...}, ...}, seconds, design)

The first test asks whether the conditions differ. One more for each between-subject factor asks
whether the difference wave differs between its groups. None says where or when (Sassenhagen and
Draschkow 2019), so the clusters' places and times are not kept.
"""

import math
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .between import ALPHA
from .participants import Design

PERMUTATIONS = 1000
#: Samples are averaged over about this many seconds. Finer steps cost time, and add little.
STEP = 0.016
#: Metres. Electrodes that are further apart are no neighbours, even with none between them.
FURTHEST = 0.09
FEWEST_PEOPLE = 3

Waves = Mapping[str, Mapping[str, np.ndarray]]


class ClusterTest(NamedTuple):
    """One test, or else why it is `missing`.

    Attributes:
        contrast: The difference wave's name.
        factor: The between-subject factor, or "" for the test against zero.
        without: The people who are left out, as they lack one of the `channels`.
        dropped: The channels that are left out, as too many people lack them.
        span: The first and the last second that were tested.
        step: The seconds that each tested value is the mean of.
        neighbours: Whether any channels are neighbours. If not, clusters form over time alone.
        p: That of the strongest cluster. 1 if there is none.
        least_p: The smallest p that so few people can give.
    """

    contrast: str
    factor: str
    people: int
    without: tuple[str, ...]
    channels: tuple[str, ...]
    dropped: tuple[str, ...]
    span: tuple[float, float]
    step: float
    neighbours: bool = False
    permutations: int = 0
    p: float = math.nan
    least_p: float = 0.0
    missing: str = ""


def cluster_tests(
    contrast: str,
    waves: Waves,
    seconds: np.ndarray,
    design: Design | None = None,
    permutations: int = PERMUTATIONS,
) -> list[ClusterTest]:
    """Test from the stimulus to the epoch's end. The same waves always give the same p.

    Args:
        contrast: The difference wave's name on the page.
        waves: Each person's difference wave in µV at each of their good channels.
        seconds: The time of each sample of a wave.
    """
    design = design or Design()
    after = np.flatnonzero(seconds >= -1e-9)
    after = after if len(after) > 1 else np.arange(len(seconds))
    sample = float(seconds[1] - seconds[0])
    width = min(len(after), max(1, round(STEP / sample)))
    bins = after[: len(after) // width * width].reshape(-1, width)
    span = float(seconds[bins[0, 0]]), float(seconds[bins[-1, -1]])
    spellings: dict[str, str] = {}
    coarse = {
        subject: {
            spellings.setdefault(name.lower(), name): means
            for name, wave in channels.items()
            if np.isfinite(means := np.asarray(wave, float)[bins].mean(axis=1)).all()
            and means.any()
        }
        for subject, channels in waves.items()
    }
    tests = []
    for factor in ("", *design.between):
        subjects = design.among(list(coarse)) if factor else list(coarse)
        people, channels = _complete({subject: coarse[subject] for subject in subjects})
        without = tuple(subject for subject in subjects if subject not in people)
        dropped = tuple(name for name in spellings.values() if name not in channels)
        test = ClusterTest(
            contrast, factor, len(people), without, tuple(channels), dropped, span, width * sample
        )
        groups: dict[object, list[np.ndarray]] = {}
        for subject in people:
            group = groups.setdefault(design.values[subject][factor] if factor else "", [])
            group.append(np.column_stack([coarse[subject][name] for name in channels]))
        if len(people) < FEWEST_PEOPLE:
            test = test._replace(missing=f"fewer than {FEWEST_PEOPLE} people share a good channel")
        elif factor and (len(groups) < 2 or min(map(len, groups.values())) < 2):
            test = test._replace(missing=f"{factor} needs two groups, and two people in each")
        else:
            test = _permute(test, [np.array(group) for group in groups.values()], permutations)
        tests.append(test)
    return tests


def _complete(waves: Waves) -> tuple[list[str], list[str]]:
    """The most people times channels with no wave lacking. The waves' values play no part."""
    counts = Counter(name for channels in waves.values() for name in channels)
    people, channels = list(waves), list[str]()
    best: tuple[list[str], list[str]] = [], []
    for name, _ in counts.most_common():
        people, channels = [s for s in people if name in waves[s]], [*channels, name]
        if len(people) * len(channels) > len(best[0]) * len(best[1]):
            best = people, channels
    return best


def _permute(test: ClusterTest, groups: Sequence[np.ndarray], permutations: int) -> ClusterTest:
    """Each group has the shape (people, times, channels)."""
    from mne import stats  # slow to import
    from scipy.special import fdtri, stdtrit

    near = _neighbours(test.channels)
    options: dict[str, Any] = {
        "adjacency": stats.combine_adjacency(groups[0].shape[1], near),
        "n_permutations": permutations,
        "seed": 0,
        "buffer_size": None,
        "verbose": "error",
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that there is no cluster is a result
        if test.factor:
            threshold = fdtri(len(groups) - 1, test.people - len(groups), 1 - ALPHA)
            found = stats.permutation_cluster_test(list(groups), threshold, tail=1, **options)
            sizes = [len(group) for group in groups]
            ways = math.factorial(test.people) // math.prod(map(math.factorial, sizes))
            ways //= math.prod(map(math.factorial, Counter(sizes).values()))
        else:
            threshold = stdtrit(test.people - 1, 1 - ALPHA / 2)
            found = stats.permutation_cluster_1samp_test(groups[0], threshold, tail=0, **options)
            ways = 2 ** (test.people - 1)
            permutations = min(permutations, ways)
    # Random draws may miss the few orders that equal the real one.
    least = 1 / ways
    return test._replace(
        neighbours=bool(near.sum() > len(near)),
        permutations=permutations,
        p=max(least, float(min(found[2], default=1))),
        least_p=least,
    )


def _neighbours(channels: Sequence[str]) -> np.ndarray:
    """Delaunay's triangles on a map of the scalp. A channel of unknown place has no neighbour."""
    from scipy.spatial import Delaunay, QhullError

    from ...models.rhythms.electrodes import standard_position

    places = {k: p for k, name in enumerate(channels) if (p := standard_position(name)) is not None}
    near, known = np.eye(len(channels)), np.array(list(places), int)
    points = np.array(list(places.values())).reshape(-1, 3)
    linked = np.ones((len(points), len(points)), bool)
    if len(points) > 3:
        x, y, z = points.T
        flat = np.arctan2(np.hypot(x, y), z) * np.exp(1j * np.arctan2(y, x))
        try:
            triangles = Delaunay(np.column_stack([flat.real, flat.imag])).simplices
        except QhullError:  # all in one line, where distance alone decides
            pass
        else:
            linked[:] = False
            linked[triangles[:, :, None], triangles[:, None, :]] = True
    close = np.linalg.norm(points[:, None] - points[None], axis=2) <= FURTHEST
    near[np.ix_(known, known)] += linked & close
    return np.minimum(near, 1)
