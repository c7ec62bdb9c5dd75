"""Estimators that follow the scikit-learn contract."""

from .anfis import AnfisClassifier, AnfisRegressor
from .erp import BandScores
from .ica import Ica

__all__ = ["AnfisClassifier", "AnfisRegressor", "BandScores", "Ica"]
