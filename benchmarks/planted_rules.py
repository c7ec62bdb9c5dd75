"""Generated windows whose classes follow known fuzzy rules."""

import numpy as np
import pandas as pd

from fuzzyflux.models import FuzzyRuleClassifier

CHANNELS = ["P1", "CP1", "P3", "PO3", "Pz", "C2", "FC2", "Cz", "CP2", "C4"]
RHYTHMS = ["delta", "theta", "alpha", "beta", "gamma"]
NAMES = [f"{channel} {rhythm}" for channel in CHANNELS for rhythm in RHYTHMS]
WORDS = ["low", "medium", "high"]
Rules = dict[str, set[tuple[str, str]]]


def plant(n_rows: int, seed: int, noise: float = 0.1) -> tuple[pd.DataFrame, np.ndarray, Rules]:
    """Four states with three conditions each. A share `noise` of the labels is drawn anew.

    Features are independent, and a row's state is the rule that it meets best.
    """
    rng = np.random.default_rng(seed)
    states = np.array(["asleep", "calm", "drowsy", "engaged"])
    rules: Rules = {}
    ranks, strengths = rng.random((n_rows, len(NAMES))), np.ones((len(states), n_rows))
    columns = rng.permutation(len(NAMES))[:12].reshape(4, 3)
    for state, strength, own in zip(states, strengths, columns, strict=True):
        # Never low and high in one rule, so that the planted rules have no conflict.
        words = rng.choice(["medium", *[rng.choice(["low", "high"])] * 2], 3)
        rules[state] = {(NAMES[column], word) for column, word in zip(own, words, strict=True)}
        for column, word in zip(own, words, strict=True):
            heights = np.eye(3)[WORDS.index(word)][[0, 1, 1, 2]]
            strength *= 0.02 + np.interp(ranks[:, column], [0.06, 0.47, 0.53, 0.94], heights)
    labels = states[strengths.argmax(axis=0)]
    labels = np.where(rng.random(n_rows) < noise, rng.choice(states, n_rows), labels)
    scales = rng.lognormal(2, 1, len(NAMES))
    return pd.DataFrame(scales * np.exp(ranks), columns=NAMES), labels, rules


def found_rules(model: FuzzyRuleClassifier) -> Rules:
    return {
        state: {(NAMES[k], WORDS[rule[k]]) for k in np.flatnonzero(rule < len(WORDS))}
        for state, rule in zip(model.classes_, model.conditions_, strict=True)
    }
