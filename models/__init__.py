"""Estimators that follow the scikit-learn contract."""

from ..earlier.names import forwarding
from .anfis.cross_validated import AnfisRegressorCV
from .anfis.estimators import AnfisClassifier, AnfisRegressor
from .anfis.evidence import EvidenceAnfisClassifier
from .anfis.fuzzy_neural import FuzzyNeuralClassifier
from .anfis.search import AnfisSearch
from .erp.band_scores import BandScores
from .erp.erp_waves import ErpWaves
from .erp.ica import Ica
from .erp.wave_scores import WaveScores
from .rhythms.regions import RegionSelector
from .rules.evidence_rules import EvidenceRuleClassifier
from .rules.fuzzy_rules import FuzzyRuleClassifier
from .rules.peak_rules import PeakRuleClassifier
from .rules.threshold_rules import ThresholdRuleClassifier
from .selection.component import ComponentSelector
from .selection.information_gain import InformationGainSelector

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
__getattr__ = forwarding(__name__)
