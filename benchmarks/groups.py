"""How often the tests of groups find an effect that is there or is not.

python -m benchmarks.groups [STUDIES]    the figures of docs/groups.md
"""

import sys
from collections import Counter

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fuzzyflux.analysis.study.between import ALPHA, compare
from fuzzyflux.analysis.study.clusters import cluster_tests
from fuzzyflux.analysis.study.participants import Design

CHANNELS = ("Fz", "Cz", "Pz", "Oz", "C3", "C4", "P3", "P4")
SECONDS = np.arange(-12, 52) / 64
WINDOW = (SECONDS >= 0.3) & (SECONDS < 0.5)
#: A wave of 1 µV at Pz, 400 ms after the stimulus.
WAVE = np.outer([0.2, 0.7, 1, 0.6, 0.5, 0.5, 0.8, 0.8], np.exp(-(((SECONDS - 0.4) / 0.12) ** 2)))
SIZES = {"rested": 14, "deprived": 10}


def simulated_averages(seed: int, planted: float) -> tuple[dict[str, np.ndarray], Design]:
    """Each person's averages, of shape (2 conditions, channels, samples).

    People differ in their wave, in its change with the condition, and in their noise, which
    neighbouring samples and channels share. One group's first condition has `planted` µV more.
    """
    rng = np.random.default_rng(seed)
    averages, values = {}, {}
    for k, group in enumerate(name for name, size in SIZES.items() for _ in range(size)):
        noise = gaussian_filter1d(rng.normal(size=(2, len(CHANNELS) + 1, len(SECONDS))), 2)
        noise = 2 * rng.lognormal(0, 0.4) * (noise[:, 1:] + noise[:, :1])
        sizes = rng.normal(5, 2) + rng.normal(0, 1, 2) + [planted * (group == "rested"), 0]
        averages[f"{k:02}"] = sizes[:, None, None] * WAVE + noise
        values[f"{k:02}"] = {"group": group, "age": float(rng.integers(18, 60))}
    return averages, Design(("group",), ("age",), values)


def p_values(seed: int, planted: float, permutations: int = 200) -> dict[str, float]:
    averages, design = simulated_averages(seed, planted)
    amplitudes = {s: own[:, 2, WINDOW].mean(axis=1) for s, own in averages.items()}
    waves = {s: dict(zip(CHANNELS, own[0] - own[1], strict=True)) for s, own in averages.items()}
    found = {term.name: term.p for term in compare("", "ab", amplitudes, design).terms}
    for test in cluster_tests("", waves, SECONDS, design, permutations):
        found[f"clusters, {test.factor or 'condition'}"] = test.p
    return found


def main(studies: int = 200) -> None:
    for planted, count in ((0, studies), (3, studies // 4)):
        found: Counter[str] = Counter()
        for seed in range(count):
            found.update({name: int(p < ALPHA) for name, p in p_values(seed, planted).items()})
        print(f"{count} studies, with {planted} uV planted in one group's first condition")
        for name, times in found.items():
            print(f"  {name:24}{times / count:7.1%}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
