"""The input check shared by estimators that take epochs."""

import numpy as np
from sklearn.utils import check_array


def check_epochs(
    X: np.ndarray, n_channels: int | None = None, n_samples: int | None = None
) -> np.ndarray:
    """Return finite, contiguous epochs, so that sums run in one order whatever the source."""
    X = check_array(X, dtype=np.float64, order="C", allow_nd=True)
    if X.ndim != 3:
        raise ValueError(f"Expected shape (epochs, channels, samples), got {X.shape}.")
    fitted = (n_channels or X.shape[1], n_samples or X.shape[2])
    if X.shape[1:] != fitted:
        raise ValueError(f"Expected (channels, samples) of {fitted}, got {X.shape[1:]}.")
    return X
