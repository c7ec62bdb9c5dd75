"""Independent components of epochs, with gain control."""

import warnings
from typing import Any, Self

import numpy as np
from scipy.stats import median_abs_deviation
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ...core.errors import InputError
from ..checks import check_choices, check_counts, check_epochs
from ..protocols import Prior
from ._joint_diagonal import unmixing_by_power

#: FastICA's samples, and the entries of all the covariance matrices that Pham's method takes.
MOST_SAMPLES, MOST_ENTRIES = 30_000, 2_000_000
#: Values that are transformed at once. A calibration on 256 channels is large.
MOST_VALUES = 60_000
#: Directions with less variance than this share of the median are flat or repeated channels.
RANK_TOLERANCE = 1e-6
#: Epochs whose peak is this many times the median peak would own the whitening.
WILD_PEAK = 20.0
#: A channel is loose in an epoch where what the others cannot explain has this times its power.
LOOSE_POWER = 25.0


def _drop_loose_channels(components: np.ndarray, powers: np.ndarray, unmixing: np.ndarray) -> None:
    """Change epochs of components in place, and their `powers` of shape (epochs, components).

    A channel that has gone bad since the fit is loud in all components, and gain control would
    mute them all. Taking out its direction is the same as predicting it from the others.
    """
    count = components.shape[1]
    rows = ((powers - 1).sum(axis=1) > LOOSE_POWER).nonzero()[0]
    unmixings = unmixing[None].repeat(len(rows), axis=0)
    for _ in range(count // 4 if count > 4 else 0):  # three predict a fourth poorly
        if not len(rows):
            return
        lengths = np.sqrt(np.einsum("ecn,ecn->en", unmixings, unmixings))[:, None]
        directions = unmixings / np.maximum(lengths, 1e-6 * lengths.max(axis=2, keepdims=True))
        residuals = directions.transpose(0, 2, 1) @ components[rows]
        loudness = _powers(residuals)
        # Or else one component says it better.
        loose = loudness.max(axis=1) > np.maximum(LOOSE_POWER, powers[rows].max(axis=1))
        rows, unmixings, worst = rows[loose], unmixings[loose], loudness[loose].argmax(axis=1)
        direction = directions[loose, :, worst][:, :, None]
        components[rows] = rest = components[rows] - direction * residuals[loose, worst][:, None]
        unmixings = unmixings - direction * (direction.transpose(0, 2, 1) @ unmixings)
        powers[rows] = _powers(rest)


def _powers(epochs: np.ndarray) -> np.ndarray:
    return np.einsum("ecs,ecs->ec", epochs, epochs) / epochs.shape[2]


def rotation_to_channels(mixing: np.ndarray) -> np.ndarray:
    """Return the rotation of components that brings them closest to the channels.

    Its result is the EEG times the symmetric inverse root of its covariance, whatever order and
    signs the components had. The shape is that of `mixing`: (channels, components).
    """
    left, _, right = np.linalg.svd(mixing, full_matrices=False)
    return left @ right


class Ica(TransformerMixin, BaseEstimator):
    """Unmix epochs of shape (epochs, channels, samples) into independent components.

    Every component is kept, and scaled to a robust standard deviation of one. Flat and
    linearly dependent channels give fewer components.

    Args:
        gain_control: Divide each component by its RMS in the epoch, where that exceeds one.
            This mutes artefacts without dropping trials. First, up to a quarter of five or more
            channels are left out of an epoch in which they are loose.
        max_iter: The most iterations of the solver.
        random_state: Seed of FastICA's start.
        align: Rotate the components back, so that each output stands for one channel and keeps
            its name. The outputs are still whitened, and can be compared between people.
        solver: "fastica" (Hyvärinen 1999) looks for components that are far from Gaussian.
            "pham" (Pham and Cardoso 2001) looks for those whose power varies independently from
            epoch to epoch, as an artefact's does. It is much faster, and has no random start.

    Attributes:
        unmixing_: Shape (components, channels).
        mixing_: Shape (channels, components): each column is a scalp map.
        is_personal_: False after a fit on several people. A Learn node then fits it anew to
            whoever it meets, which needs no labels.
    """

    align, solver, is_personal_ = False, "fastica", True  # as in a model saved without them
    keeps_input = ignores_labels = True

    def __init__(
        self,
        gain_control: bool = True,
        max_iter: int = 200,
        random_state: int | None = 0,
        align: bool = False,
        solver: str = "fastica",
    ) -> None:
        self.solver = solver
        self.align = align
        self.gain_control = gain_control
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Learn the unmixing from epochs of shape (epochs, channels, samples). `y` is ignored."""
        X = check_epochs(X)
        self.check_settings()
        peaks = np.maximum(X.max(axis=(1, 2)), -X.min(axis=(1, 2)))
        if not peaks.any():
            raise InputError("Every channel is flat. Check the electrodes and the headset.")
        ordinary = np.flatnonzero((peaks > 0) & (peaks <= WILD_PEAK * np.median(peaks[peaks > 0])))
        count = len(ordinary) * X.shape[2]  # picked by index, as a copy of all may be large
        epochs, times = np.divmod(np.arange(0, count, -(-count // MOST_SAMPLES)), X.shape[2])
        samples = np.asfortranarray(X[ordinary[epochs], :, times])
        samples -= samples.mean(axis=0)
        variances, axes = np.linalg.eigh(samples.T @ samples / len(samples))
        typical = np.median(variances[variances > 1e-14 * variances[-1]])
        kept = variances > RANK_TOLERANCE * typical
        whitening = axes[:, kept] / np.sqrt(variances[kept])
        if self.solver == "pham":
            chosen = ordinary[:: -(-len(ordinary) * len(whitening) ** 2 // MOST_ENTRIES)]
            covariances = np.array([X[k] @ X[k].T for k in chosen]) / X.shape[2]
            components = unmixing_by_power(whitening.T @ covariances @ whitening, self.max_iter)
            sources = samples @ (whitening @ components.T)
        else:
            ica = FastICA(whiten=False, max_iter=self.max_iter, random_state=self.random_state)
            with warnings.catch_warnings():
                # Near-Gaussian components never settle, and any rotation of them serves.
                warnings.simplefilter("ignore", ConvergenceWarning)
                sources, components = ica.fit_transform(samples @ whitening), ica.components_
        spread = np.maximum(median_abs_deviation(sources, scale="normal"), 1e-2)
        self.unmixing_ = np.ascontiguousarray(components @ whitening.T / spread[:, None])
        self.mixing_ = np.linalg.pinv(self.unmixing_)
        self.rotation_, self.is_personal_ = rotation_to_channels(self.mixing_), True
        return self

    def fit_transform(self, X: np.ndarray, y: Any = None, groups: Any = None) -> np.ndarray:
        """Fit and transform. With `align`, each of the `groups` is unmixed by itself."""
        X = check_epochs(X)
        self.fit(X)
        if not self.align or groups is None or len(names := np.unique(groups)) < 2:
            return self.transform(X)
        self.is_personal_, aligned = False, np.empty_like(X)
        for rows in (np.asarray(groups) == name for name in names):
            aligned[rows] = clone(self).fit_transform(X[rows])
        return aligned

    def stand_by(self, n_channels: int) -> Self:
        """Pass channels on as they are, until there is a person's EEG to be fitted to."""
        self.unmixing_, self.mixing_, self.rotation_ = (np.eye(n_channels) for _ in range(3))
        self.is_personal_ = False
        return self

    @property
    def follows_person(self) -> bool:
        """Aligned outputs mean the same for everyone. See `fuzzyflux.models.protocols`."""
        return self.align

    def start_from(self, prior: Prior) -> bool:
        """It takes nothing from a prior, but has to be comparable with it."""
        if not self.align:
            raise ValueError("components differ between people. Give Ica `align: true`")
        return True

    def without_calibration(self, prior: Prior, shape: tuple[int, ...]) -> list[Any]:
        """Stand by for the first trial. See `StartsFromPrior`."""
        return [self.stand_by(shape[0])]

    @property
    def output_maps_(self) -> np.ndarray:
        """The scalp map of each output, of shape (channels, outputs)."""
        return self.mixing_ @ self.rotation_.T if self.align else self.mixing_

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return shape (epochs, components, samples), or with `align` the shape of `X`."""
        if not hasattr(self, "unmixing_"):
            check_is_fitted(self)
        X = check_epochs(X, n_channels=self.unmixing_.shape[1])
        step = max(1, MOST_VALUES // X[0].size)
        if len(X) <= step:
            return self._transform(X)
        out = np.empty((len(X), X.shape[1] if self.align else len(self.unmixing_), X.shape[2]))
        for first in range(0, len(X), step):
            out[first : first + step] = self._transform(X[first : first + step])
        return out

    def _transform(self, X: np.ndarray) -> np.ndarray:
        components = self.unmixing_ @ X
        if self.gain_control:
            powers = _powers(components)
            if powers.sum() > LOOSE_POWER + powers.shape[1]:
                _drop_loose_channels(components, powers, self.unmixing_)
            components /= np.sqrt(np.maximum(powers, 1.0))[:, :, None]
        return self.rotation_ @ components if self.align else components

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the components IC1, IC2 and so on, or with `align` after the channels."""
        if self.align:
            numbered = [f"x{k}" for k in range(len(self.mixing_))]
            return np.array(numbered if input_features is None else input_features, dtype=object)
        return np.array([f"IC{k + 1}" for k in range(len(self.unmixing_))], dtype=object)

    def check_settings(self) -> None:
        """Raise ValueError for a parameter that is not valid. This needs no data."""
        check_counts(self, max_iter=1)
        check_choices(self, solver=["fastica", "pham"])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags
