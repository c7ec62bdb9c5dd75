"""Estimators that follow the scikit-learn contract."""

from .anfis import AnfisClassifier, AnfisRegressor
from .anfis_cv import AnfisRegressorCV
from .anfis_search import AnfisSearch
from .component import ComponentSelector
from .erp import BandScores
from .erp_waves import ErpWaves
from .evidence_anfis import EvidenceAnfisClassifier
from .evidence_rules import EvidenceRuleClassifier
from .fuzzy_neural import FuzzyNeuralClassifier
from .fuzzy_rules import FuzzyRuleClassifier
from .ica import Ica
from .information_gain import InformationGainSelector
from .peak_rules import PeakRuleClassifier
from .regions import RegionSelector
from .threshold_rules import ThresholdRuleClassifier
from .waves import WaveScores

__all__ = [
    "AnfisClassifier",
    "AnfisRegressor",
    "AnfisRegressorCV",
    "AnfisSearch",
    "BandScores",
    "ComponentSelector",
    "ErpWaves",
    "EvidenceAnfisClassifier",
    "EvidenceRuleClassifier",
    "FuzzyNeuralClassifier",
    "FuzzyRuleClassifier",
    "Ica",
    "InformationGainSelector",
    "PeakRuleClassifier",
    "RegionSelector",
    "ThresholdRuleClassifier",
    "WaveScores",
]
