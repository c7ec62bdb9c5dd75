"""An ANFIS of at most eight rules, for a few inputs that are each evidence for one class."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.utils import Tags
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.validation import check_is_fitted

from ..checks import check_amounts, check_counts, checked_classes, checked_rows
from ..inputs import RuleInput
from ..scaling import REACH, robust_range, within_unit
from ..sentences import input_labels, record_words
from ..separation import log_odds_per_unit
from ._consequents import LogLoss, Ridge
from ._hybrid import Rows
from ._memberships import HALF_HEIGHT
from ._premises import Premises
from .estimators import AnfisClassifier

MOST_INPUTS = 32
#: An input that is no named wave needs this share of the separation to stand in a rule's IF.
LEAST_SHARE = 0.15
#: Where a set's flat side ends, in training ranges: so far away that it never does.
FAR = 100.0
#: The least and the most that a trial's noise is expected to scale its evidence by.
TRUST = 0.4, 1.3
#: How much more firmly the rules' constants are held together than their slopes.
FIRM = 10.0
#: People differ, so all of one person's trials tell no more about the next person than this many.
TRIALS_A_PERSON = 20


class EvidenceAnfisClassifier(AnfisClassifier):
    """An ANFIS (Jang 1993) whose rules weigh up to three pieces of evidence, by the trial's noise.

    Each input has two fuzzy sets, such as absent and large. The rules for a clean trial ask about
    the two strongest inputs, and about a third where those two disagree. The rules for a noisy
    trial ask about the strongest alone. Each rule concludes log-odds that are linear in all inputs.

    Sets and conclusions are learned together, by the hybrid rule of `AnfisClassifier`. A
    calibration has few trials of the rare class, so a penalty holds the conclusions near the plain
    sum of the evidence, which counts for less in a noisy trial. Probabilities are for equally
    common classes, so their logit is a log-likelihood ratio.

    Takes `X` of shape (rows, inputs) and two classes. Fit it on cross-validated inputs, such as
    `ErpWaves.fit_transform` gives, or its odds and its record will be too good.

    Args:
        epochs: The most rounds of learning. The best one is kept.
        alpha: The penalty. With a small one, each rule follows its own trials.
        step_size: The first step of the sets, as a share of each input's range.
        inputs: What each input means, as `ErpWaves.inputs_` says. A Learn node fills it in.
            Default: each is evidence, whose sets start at the two classes' means.
        positive: The class that the inputs speak for. Default: the one that sorts last.

    Attributes:
        fired_, right_: Shape (rules,): the training rows that each rule decided, and those
            among them that it got right.
        errors_: The training cross-entropy of each epoch.
    """

    shape, consequent, validation_fraction, patience = "two_sided_gaussian", "linear", None, 1
    alpha: float

    def __init__(
        self,
        epochs: int = 10,
        *,
        alpha: float = 300.0,
        step_size: float = 0.005,
        inputs: list[RuleInput] | None = None,
        positive: Any = None,
    ) -> None:
        self.epochs = epochs
        self.alpha = alpha
        self.step_size = step_size
        self.inputs = inputs
        self.positive = positive

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn the rules from `X` of shape (rows, inputs) and two classes of shape (rows,).

        `groups` says whose each row is. Rules from several people are meant for a new one.
        """
        X, codes = checked_classes(self, X, y)
        self.check_settings()
        if len(self.classes_) > 2:
            raise ValueError(
                f"Only binary classification is supported, but got {self.classes_.tolist()}. "
                "Use AnfisClassifier for more classes."
            )
        if X.shape[1] > MOST_INPUTS or X.shape[1] != len(self.inputs or X.T):
            raise ValueError(
                f"Expected a few inputs, as `inputs` describes them, but got {X.shape[1]}. Put "
                "ErpWaves before this step, or use AnfisClassifier."
            )
        self.inputs_ = self.inputs or _from_data(X, codes)
        targets = (np.arange(2)[:, None] == codes) * compute_sample_weight("balanced", codes)
        if groups is not None and (people := len(np.unique(groups))) > 1:
            targets *= min(1, TRIALS_A_PERSON * people / len(X))
        self._learn(X, targets, LogLoss(), strata=codes)
        self._in_units()
        deciding, count = self.deciding_rules(X), len(self.rule_sets_)
        self.fired_ = np.bincount(deciding, minlength=count)
        right = (self.log_odds_[deciding] > 0) == codes
        self.right_ = np.bincount(deciding[right], minlength=count)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Probabilities of shape (rows, 2), as if both classes were equally common."""
        return expit(np.multiply.outer(self._decide(X)[1], (-1, 1)))

    def deciding_rules(self, X: Any) -> np.ndarray:
        """Return for each row the rule that fires most, of those that conclude its class."""
        strengths, log_odds = self._decide(X)
        return (strengths + np.equal.outer(log_odds > 0, self.log_odds_ > 0)).argmax(axis=1)

    def rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[str]:
        """Return the rules as sentences, ordered as in `firing_strengths`.

        Each gives its class's probability where its conditions are just wholly true, and its record
        on the training rows. Names and units that `inputs` gives come before those given here.
        """
        return [rule["sentence"] for rule in self.describe_rules(feature_names, units)]

    def describe_rules(
        self, feature_names: Sequence[str] | None = None, units: Sequence[str] | None = None
    ) -> list[dict[str, Any]]:
        """Return each rule's sentence with all its numbers, as `fuzzyflux rules --json` does."""
        check_is_fitted(self)
        names, units = input_labels(self, feature_names, units)
        if self.inputs:
            names = [entry.get("subject", entry["name"]) for entry in self.inputs]
            units = [entry["unit"] for entry in self.inputs]
        described = []
        for rule, sets in enumerate(self.rule_sets_):
            conditions = [self._condition(index, rule) for index in sets if index >= 0]
            premise = " AND ".join(self._in_words(each, names, units) for each in conditions)
            label = self.classes_[int(self.log_odds_[rule] > 0)]
            probability = float(expit(abs(self.log_odds_[rule])))
            record = record_words(self.fired_[rule], self.right_[rule], self.fired_.sum())
            chance = f"{probability:.2f}" if probability < 0.995 else "over 0.99"
            described.append(
                {
                    "sentence": f"IF {premise} THEN {label} ({chance}) {record}",
                    "label": str(label),
                    "probability": probability,
                    "conditions": conditions,
                    "centre": self.centres_[rule].tolist(),
                    "constant": float(self.constants_[rule]),
                    "slopes": self.slopes_[rule].tolist(),
                }
            )
        return described

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, epochs=1)
        check_amounts(self, alpha=np.inf, step_size=np.inf)

    def _set_words(self) -> list[list[str]]:
        return [entry["words"] for entry in self.inputs_]

    def _condition(self, index: int, rule: int) -> dict[str, Any]:
        column, is_high = int(self.set_inputs_[index]), bool(index % 2)
        return {
            "input": column,
            "word": self.inputs_[column]["words"][is_high],
            "centre": float(self.centres_[rule, column]),
            "width": float(1 / abs(self.steepness_[rule, column])),
            "open": "above" if is_high else "below",
        }

    def _in_words(self, condition: dict[str, Any], names: list[str], units: list[str]) -> str:
        k = condition["input"]
        said = f"{names[k]}{',' * (',' in names[k])} is {condition['word']}"
        size = f"{_rounded(condition['centre'], self.inputs_[k])} {units[k]}".rstrip()
        return said if k in self._noise_inputs() else f"{said} (about {size})"

    def _noise_inputs(self) -> list[int]:
        """The position of the trial's noise, in a list that is empty if there is no such input."""
        return [k for k, entry in enumerate(self.inputs or ()) if not entry["slope"]][:1]

    def _first_premises(self, training: Rows) -> Premises:
        """Each input's low set and then its high one, which cross at one half."""
        inputs, noise = self.inputs_, self._noise_inputs()
        ranked = sorted(range(len(inputs)), key=lambda k: -inputs[k]["share"])
        waves = [k for k in ranked if "peak" in inputs[k]]
        others = [k for k in ranked if k not in waves and inputs[k]["share"] >= LEAST_SHARE]
        asked = sorted([*waves, *others][:3] or ranked[:1], key=ranked.index)
        rules = [dict(zip(asked, highs, strict=False)) for highs in _questions(len(asked))]
        if noise:
            rules = [rule | {noise[0]: 0} for rule in rules]
            rules += [{asked[0]: high, noise[0]: 1} for high in (1, 0)]
        columns, sets = [*asked, *noise], []
        for k in columns:
            low, high = (np.array(inputs[k]["centres"]) - self.input_low_[k]) / self.input_span_[k]
            width = max((high - low) / 2, 0.02) / HALF_HEIGHT
            sets += [[width, -FAR, width, low], [width, high, width, FAR]]
        rule_sets = np.full((len(rules), len(inputs)), -1)
        for row, rule in zip(rule_sets, rules, strict=True):
            row[list(rule)] = [2 * columns.index(k) + high for k, high in rule.items()]
        return Premises(self.shape, np.array(sets), np.repeat(columns, 2), rule_sets)

    def _ridge(self, premises: Premises, pull: np.ndarray, prior_slope: float | None) -> Ridge:
        """Draw each rule to the sum of the evidence, divided by the noise that it is about."""
        slopes = np.array([entry["slope"] for entry in self.inputs_])
        centres = np.array([entry["centres"] for entry in self.inputs_])
        means = self.input_low_ + self.term_mean_ * self.input_span_
        plain = np.append(
            slopes @ (means - centres.mean(axis=1)), slopes * self.term_scale_ * self.input_span_
        )
        trust, penalties = np.ones(len(premises.rule_sets)), np.full(len(pull), self.alpha_)
        penalties[0] *= FIRM  # or a weak wave's rule could conclude the wrong class by chance
        for k in self._noise_inputs():
            trust = np.clip(means[k] / centres[k, premises.rule_sets[:, k] % 2], *TRUST)
            penalties[1 + k] *= FIRM**2  # an artefact must not speak for a class
        pull[1:] = penalties[1:]
        ridge = Ridge.on_rules(len(trust), penalties, pull, plain)
        return ridge._replace(centre=np.outer(trust, plain).ravel())

    def _in_units(self) -> None:
        """Restate what was learned in the inputs' own units, which makes a decision quick.

        At a rule's centre, an input that it does not ask about is midway between the classes.
        """
        is_high, low, span = np.arange(len(self.sets_)) % 2, self.input_low_, self.input_span_
        asks, sets = self.rule_sets_ >= 0, self.rule_sets_
        inner = np.where(is_high, self.sets_[:, 1], self.sets_[:, 3])[sets]
        widths = np.where(is_high, self.sets_[:, 0], -self.sets_[:, 2])[sets]
        middles = [np.mean(entry["centres"]) for entry in self.inputs_]
        self.centres_ = np.where(asks, low + inner * span, middles)
        self.steepness_ = asks / (widths * span)
        (self.constants_,), (self.slopes_,) = self._natural_consequents()
        self.log_odds_ = self.constants_ + np.sum(self.slopes_ * self.centres_, axis=1)
        self.bounds_ = low + np.multiply.outer([[0, -REACH], [1, 1 + REACH]], span)[:, :, None]

    def _decide(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each rule's share of the firing, (rows, rules), and the log-odds, (rows,)."""
        X = checked_rows(self, X)
        in_range, followed = np.minimum(np.maximum(X, self.bounds_[0]), self.bounds_[1])
        short = np.maximum((self.centres_ - in_range[:, None]) * self.steepness_, 0)
        logs = -0.5 * (short * short).sum(axis=2)
        strengths = np.exp(logs - logs.max(axis=1, keepdims=True))
        strengths /= strengths.sum(axis=1, keepdims=True)
        return strengths, (strengths * (followed @ self.slopes_.T + self.constants_)).sum(axis=1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def _questions(count: int) -> list[tuple[int, ...]]:
    """For each rule, whether its inputs are high, from the strongest input down."""
    if count < 3:
        return list(product((1, 0), repeat=count))
    return [(1, 1), (1, 0, 1), (1, 0, 0), (0, 1, 1), (0, 1, 0), (0, 0)]


def _from_data(X: np.ndarray, codes: np.ndarray) -> list[RuleInput]:
    """Describe inputs of which nothing is known, as if they were independent evidence."""
    low, span = robust_range(X)
    scaled = within_unit(X, low, span)
    means = np.array([scaled[codes == code].mean(axis=0) for code in (0, 1)])
    gaps = means[1] - means[0]
    slopes = gaps / np.maximum(np.var(scaled - means[codes], axis=0), 1e-4)
    slopes *= min(log_odds_per_unit(scaled @ slopes, codes), 20 / (slopes @ gaps or 1.0))
    shares = slopes * gaps / (slopes @ gaps or 1.0)
    centres = low + span * np.sort(means, axis=0)
    return [
        RuleInput(name="", unit="", words=["low", "high"], centres=pair, slope=slope, share=share)
        for pair, slope, share in zip(
            centres.T.tolist(), (slopes / span).tolist(), shares.tolist(), strict=True
        )
    ]


def _rounded(value: float, described: RuleInput) -> str:
    """To a fifth of the distance between the input's two sets, or finer."""
    low, high = described["centres"]
    digits = max(0, -int(np.floor(np.log10((high - low) / 5 or 1.0))))
    return f"{round(value, digits) + 0.0:.{digits}f}"
