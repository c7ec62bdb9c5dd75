"""The order in which the conditions of an experiment come."""

import math
import random
from collections.abc import Iterator, Mapping

#: Shares are met in each run of this many trials, or of more where a condition is very rare.
ROUND = 40


def order_of(amounts: Mapping[str, float], seed: int) -> Iterator[str]:
    """Labels without end, in shuffled rounds. `amounts` has shares, or the counts of one round.

    Where one condition has two thirds of the trials, no two of the others follow each other.
    """
    rng, total, least = random.Random(seed), sum(amounts.values()), min(amounts.values())
    size = round(total) if least >= 1 else max(ROUND, math.ceil(total / least))
    usual, owed = max(amounts, key=lambda name: amounts[name]), dict.fromkeys(amounts, 0.0)
    while True:
        labels = []
        for name, amount in amounts.items():
            owed[name] += size * amount / total
            labels += [name] * (count := round(owed[name]))
            owed[name] -= count
        rng.shuffle(labels)
        if amounts[usual] < 0.66 * total:
            yield from labels
            continue
        rare = [name for name in labels if name != usual]
        after = dict(zip(rng.sample(range(len(labels) - len(rare)), len(rare)), rare, strict=True))
        for place in range(len(labels) - len(rare)):
            yield from [usual, after[place]] if place in after else [usual]
