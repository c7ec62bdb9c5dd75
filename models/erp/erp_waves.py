"""Find the waves that tell two kinds of stimulus apart, and measure them in each epoch."""

from copy import copy
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ...dsp.response import PULSE_STEP, Measured, pulse_responses, resampled
from ..checks import check_amounts, check_choices, check_counts, check_epochs, two_classes
from ..inputs import RuleInput
from ..protocols import Prior
from ..separation import likely_separation, spread_within
from ._discriminant import Moments, fit_discriminant, likely_waves, moments_of
from ._named_waves import BROKEN, FoundWave, find_waves, usable_mixing
from ._noise import Noise
from ._scorer import MOST_CHANNELS_KEPT, USUAL_RATE, ErpScorer, on_our_channels
from ._template import UnfilteredWavePrior

#: A wave with a smaller part of the separation is too little use to be named.
LEAST_SHARE = 0.05
#: No wave is named unless the held-out d' is this many standard errors. It halves false names.
SEPARATES = 1.6
#: The latencies that are tried in each trial, in standard deviations of the jitter.
SHIFTS = np.arange(-2.0, 3.0)
#: The quantiles of the calibration's noise at which a trial is wholly clean, and wholly noisy.
CLEAN, NOISY = 0.25, 0.95
#: The most log-odds between the classes' averages. Beyond 36, probabilities round to 1 and tie.
MOST_EVIDENCE = 20.0

#: The epochs that a fold tests, with the weights and the baseline that it learned from the others.
_Fold = tuple[np.ndarray, np.ndarray, np.ndarray]


class ErpWaves(ErpScorer):
    """Find up to three waves in a person's ERP, and measure each of them in single trials.

    A wave is a part of the difference between the two classes' averages that stands out from
    noise. It is placed where it was before the causal filters, and known by its latency, its
    strongest channel, its sign and its microvolts.

    One channel is too noisy to measure a wave in one trial. So a linear discriminant is fitted to
    whole epochs, as in `WaveScores`, and each wave gets the part of it that looks for that wave.
    This part is scaled to the wave's microvolts: it averages the wave's size in the positive
    class, and zero in the other.

    Takes shape (epochs, channels, samples) and two classes. Gives a column for each wave, one for
    the rest of the response, and one for the trial's noise. As with scikit-learn's
    `TargetEncoder`, `fit_transform` measures each epoch with weights fitted on other epochs.

    Args:
        n_waves: The most waves to name.
        jitter: The standard deviation, in seconds, by which the response's latency varies between
            trials. Each trial is measured at its likeliest latency. With 0, all is linear.
        rate: Sampling rate in Hz. Default: 32.
        start: Seconds from the stimulus to an epoch's first sample. Default: 0.
        response: What the filters did to the epochs. A Learn node fills it in. Default: nothing.
        positive: The class that has the waves. Default: the one that sorts last.
        folds, prior, earlier: As in `WaveScores`.

    Attributes:
        inputs_: What each column means, as a list of `fuzzyflux.models.inputs.RuleInput`.
        weights_: The discriminant, of shape (channels, samples).
        separation_: The d' to expect of it.
        prior_share_: The prior's part in it, from 0 to 1.
        moments_: The class means and the noise's spectra. None for over 64 channels.
    """

    usable_: np.ndarray

    def __init__(
        self,
        n_waves: int = 3,
        jitter: float = 0.01,
        *,
        rate: float | None = None,
        start: float | None = None,
        response: np.ndarray | None = None,
        positive: Any = None,
        folds: int = 5,
        prior: dict[str, Any] | None = None,
        earlier: dict[str, Any] | None = None,
    ) -> None:
        self.n_waves = n_waves
        self.jitter = jitter
        self.rate = rate
        self.start = start
        self.response = response
        self.positive = positive
        self.folds = folds
        self.prior = prior
        self.earlier = earlier

    def fit(
        self, X: np.ndarray, y: np.ndarray, groups: Any = None, measured: Measured | None = None
    ) -> Self:
        """Find the waves. The arguments are those of `fit_transform`."""
        self.fit_transform(X, y, groups, measured)
        return self

    def fit_transform(
        self, X: np.ndarray, y: np.ndarray, groups: Any = None, measured: Measured | None = None
    ) -> np.ndarray:
        """Fit, and return cross-validated columns. `groups` says whose each epoch is.

        If an earlier step has mixed the channels, `measured` has the same epochs in microvolts.
        """
        self.check_settings()
        X, self.classes_ = check_epochs(X), two_classes(y, self.positive)
        positive, response = np.asarray(y) == self.classes_[1], self._response(X.shape[2])
        if measured is None:
            measured = Measured(X, [f"channel {k + 1}" for k in range(X.shape[1])], response)
        self.moments_ = {} if X.shape[1] <= MOST_CHANNELS_KEPT else None
        waves = self._find_waves(measured, positive)
        folds, likely, noise = self._fit_weights(X, positive, groups, response)
        if self.separation_ < SEPARATES * np.sqrt(self.new_share_ / len(X) / positive.var()):
            waves = []
        waves, splits, shares = self._split(waves, likely, noise, response)
        self.parts_, self.shifts_ = self.weights_ @ splits, self._shifts(X.shape[2])
        parts = np.empty((len(X), len(splits)))
        for test, weights, baseline in folds:
            parts[test] = self._parts(X[test] - baseline, weights @ splits)
        self.offsets_ = parts[~positive].mean(axis=0)
        parts -= self.offsets_
        courses = [wave.course @ measured.response[wave.pulses] for wave in waves]
        self.courses_ = _basis([np.ones(measured.values.shape[2]), *courses])
        levels = self._noise(measured.values)
        channels = [measured.channels[k] for k in self.usable_]
        self._describe(waves, self._held_out_shares(parts[positive], shares), levels, channels)
        return np.column_stack([parts * self.scales_, levels])

    def transform(self, X: np.ndarray, measured: Measured | None = None) -> np.ndarray:
        """Return shape (epochs, inputs), in the units that `inputs_` gives."""
        if not hasattr(self, "parts_"):
            check_is_fitted(self)
        X = check_epochs(X, *self.weights_.shape)
        columns = np.empty((len(X), len(self.inputs_)))
        parts = self._parts(X - self.baseline_, self.parts_)
        columns[:, :-1] = (parts - self.offsets_) * self.scales_
        columns[:, -1] = self._noise(X if measured is None else measured.values)
        return columns

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name each column, as in "the positive wave at Pz, 380 ms"."""
        return np.array([entry["name"] for entry in self.inputs_], dtype=object)

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, folds=2)
        check_choices(self, n_waves=[0, 1, 2, 3])
        check_amounts(self, jitter=0.1)

    def _response(self, n_samples: int) -> np.ndarray:
        if self.response is not None:
            return self.response
        rate = self.rate or USUAL_RATE
        return pulse_responses([], n_samples / rate, rate, n_samples)

    def _find_waves(self, measured: Measured, positive: np.ndarray) -> list[FoundWave]:
        earlier = self.earlier["measured"] if self.earlier else None
        self.usable_, mixing = earlier["channels"] if earlier else usable_mixing(measured.values)
        self.floor_ = float(np.median(np.sum(mixing**2, axis=1))) / BROKEN**2
        whitened = np.linalg.inv(mixing) @ measured.values[:, self.usable_]
        moments = moments_of(whitened, positive, Moments.stored_in(earlier))
        if self.moments_ is not None:
            self.moments_["measured"] = moments.to_store() | {"channels": [self.usable_, mixing]}
        return find_waves(moments, mixing, self.sample_times(whitened.shape[2]), measured.response)

    def _fit_weights(
        self, X: np.ndarray, positive: np.ndarray, groups: Any, response: np.ndarray
    ) -> tuple[list[_Fold], UnfilteredWavePrior, Noise]:
        times, folds, scores = self.sample_times(X.shape[2]), [], np.empty(len(X))
        for train, test in self._folds(positive, groups):
            moments = self._moments(X[train], positive[train])
            weights = fit_discriminant(moments, *likely_waves(moments, times, response)).weights
            folds.append((test, weights, moments.means[0]))
            scores[test] = np.tensordot(X[test] - moments.means[0], weights)
        moments = self._moments(X, positive)
        if self.moments_ is not None:
            self.moments_ |= moments.to_store()
        likely, noise = likely_waves(moments, times, response)
        self.weights_ = fit_discriminant(moments, likely, noise).weights
        self.baseline_, self.prior_share_ = moments.means[0], 0.0
        if self.prior:
            added, factor = self._weigh_prior(X, positive, scores, noise)
            self.weights_ = added + factor * self.weights_
            folds = [(test, added + factor * weights, mean) for test, weights, mean in folds]
            scores = np.tensordot(X - self.baseline_, added) + factor * scores
        self.spread_ = spread_within(scores, positive)
        self.new_share_ = float(len(X) / moments.counts.sum())
        self.separation_ = self.new_share_ * likely_separation(scores, positive)
        if self.earlier:
            self.separation_ += (1 - self.new_share_) * self.earlier["separation"]
        if self.moments_ is not None:
            self.moments_["separation"] = self.separation_
        return folds, likely, noise

    def _split(
        self,
        waves: list[FoundWave],
        likely: UnfilteredWavePrior,
        noise: Noise,
        response: np.ndarray,
    ) -> tuple[list[FoundWave], np.ndarray, np.ndarray]:
        """Choose the waves that matter most to the discriminant.

        Returns them, and then for each and for the rest: the matrix that takes its part out of the
        weights, and its share of their separation. The matrices add up to the identity.
        """
        # Weights times the noise's covariance are the wave that they look for. That is taken back
        # before the filters, cut to a stretch of time, filtered again and turned into weights.
        unfilter = noise.temporal @ likely.unfiltering()
        refilter = np.linalg.solve(noise.temporal, response.T).T
        splits = [unfilter[:, wave.pulses] @ refilter[wave.pulses] for wave in waves]
        sought = noise.times(self.weights_)
        shares = np.array([np.sum((self.weights_ @ split) * sought) for split in splits])
        named = sorted(k for k in np.argsort(-shares)[: self.n_waves] if shares[k] >= LEAST_SHARE)
        splits = [splits[k] for k in named]
        splits.append(np.eye(len(unfilter)) - sum(splits))
        shares = np.append(shares[named], max(0, 1 - shares[named].sum()))
        return [waves[k] for k in named], np.array(splits), shares

    def _held_out_shares(self, parts: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        """Each part's share of the separation, by the positive epochs' cross-validated `parts`.

        The `fitted` shares credit the rest with noise that it has learned by heart. They serve for
        the epochs of an earlier fit, and where the others are too few to tell.
        """
        seen = parts.mean(axis=0).clip(0) / (self.separation_ * self.spread_)
        shares = self.new_share_ * seen + (1 - self.new_share_) * fitted
        shares[:-1] = np.maximum(shares[:-1], fitted[:-1] / 2)
        return shares / shares.sum() if shares.any() else fitted

    def _shifts(self, n_samples: int) -> np.ndarray:
        """Matrices that move an epoch in time, of shape (shifts, samples, samples)."""
        lags = np.subtract.outer(np.arange(n_samples), np.arange(n_samples))
        return np.sinc(lags - SHIFTS[:, None, None] * self.jitter * (self.rate or USUAL_RATE))

    def _parts(self, X: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each part of the discriminant's score, averaged over latencies by how likely each is."""
        moved = (X[:, None] @ self.shifts_).reshape(len(X), len(SHIFTS), -1)
        parts = moved @ weights.reshape(len(weights), -1).T
        # Half the evidence: the mean score then rises as the log of the mean likelihood does.
        logs = (self.separation_ / self.spread_ * parts.sum(axis=2) - SHIFTS**2) / 2
        odds = np.exp(logs - logs.max(axis=1, keepdims=True))
        return (odds[:, None] @ parts)[:, 0] / odds.sum(axis=1, keepdims=True)

    def _noise(self, epochs: np.ndarray) -> np.ndarray:
        """The RMS of what is not a named wave, as a geometric mean over the channels."""
        epochs, courses, length = epochs[:, self.usable_], self.courses_, epochs.shape[2]
        if len(courses) != length:  # those of a prior, at another rate
            courses = _basis(resampled(courses.T, len(courses), length, length))
        rest = epochs - epochs @ courses @ courses.T
        powers = np.einsum("ecs,ecs->ec", rest, rest) / length + self.floor_
        return np.exp(np.log(powers).sum(axis=1) / (2 * len(self.usable_)))

    def _describe(
        self, waves: list[FoundWave], shares: np.ndarray, levels: np.ndarray, channels: list[str]
    ) -> None:
        """Set `inputs_`, and the `scales_` that bring the parts to their units."""
        facts = [_facts(wave, self.start or 0.0, channels) for wave in waves]
        rest = "the rest of the response" if waves else "the response as a whole"
        facts.append({"name": rest, "unit": "SD"})
        gaps = shares * self.separation_ * self.spread_
        in_microvolts = [entry["microvolts"] for entry in facts[:-1]] / gaps[:-1]
        self.scales_ = np.append(in_microvolts, 1 / self.spread_)
        slope = min(self.separation_, MOST_EVIDENCE / self.separation_) / self.spread_
        self.inputs_: list[RuleInput] = [
            entry
            | {"words": ["absent", "large"], "centres": [0.0, gap * scale]}
            | {"slope": slope / scale, "share": share}
            for entry, gap, scale, share in zip(
                facts, gaps.tolist(), self.scales_.tolist(), shares.tolist(), strict=True
            )
        ]
        clean, noisy = np.quantile(levels, [CLEAN, NOISY]).tolist()
        self.inputs_.append(
            RuleInput(
                name="the trial's noise",
                subject="the trial",
                unit="µV RMS",
                words=["clean", "noisy"],
                centres=[clean, max(noisy, 1.2 * clean)],
                slope=0.0,
                share=0.0,
            )
        )

    def _moved(self, prior: Prior, rate: float, n_samples: int) -> Self:
        """A copy that decides on other channels, or at another rate."""
        moved, before = copy(self).set_params(rate=rate, response=None), self.rate or USUAL_RATE
        moved.parts_, moved.baseline_ = (
            resampled(on_our_channels(waves, prior), before, rate, n_samples)
            for waves in (self.parts_, self.baseline_)
        )
        moved.parts_ *= self.parts_.shape[2] / n_samples  # a score is a sum over the samples
        moved.weights_, moved.shifts_ = moved.parts_.sum(axis=0), moved._shifts(n_samples)
        moved.usable_ = np.arange(len(prior.rows))
        return moved


def _facts(wave: FoundWave, start: float, channels: list[str]) -> Any:
    """What is known of a wave, by the keys of an `RuleInput`."""
    peak = round(start + PULSE_STEP * wave.peak, 4)
    size, channel = float(wave.pattern[wave.channel]), channels[wave.channel]
    times = start + PULSE_STEP * np.arange(wave.pulses.start, wave.pulses.stop)
    sign = "positive" if size > 0 else "negative"
    return {
        "name": f"the {sign} wave at {channel}, {1000 * peak:.0f} ms",
        "unit": "µV",
        "peak": peak,
        "channel": channel,
        "polarity": 1 if size > 0 else -1,
        "microvolts": abs(size),
        "times": times.round(4).tolist(),
        "course": (size * wave.course).round(3).tolist(),
        "map": dict(zip(channels, wave.pattern.round(3).tolist(), strict=True)),
    }


def _basis(courses: Any) -> np.ndarray:
    """Orthonormal columns that span these time courses."""
    return np.linalg.qr(np.transpose(courses))[0]
