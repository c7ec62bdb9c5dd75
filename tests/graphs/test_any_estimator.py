"""A Learn node knows no estimator by its class."""

import json
import logging
from functools import partial

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin

from fuzzyflux.core.errors import InputError
from fuzzyflux.core.events import details
from fuzzyflux.nodes.learning._held_trials import HeldTrials
from fuzzyflux.offline import evaluate, predict, train

from ..released.replaying import replay

GRAPH = """
import: [parts/session.yaml]
graphs:
- id: decoding
  rate: 0
  nodes:
  - {id: input, module: fuzzyflux.nodes.learning.decoder, class: Input}
  - {id: bandpass, module: fuzzyflux.nodes.steps.filters, class: BandPass,
     params: {low: LOW, high: 30}}
  - {id: epochs, module: fuzzyflux.nodes.steps.epochs, class: Epochs, params: EPOCHS}
  - {id: first, module: fuzzyflux.nodes.learning, class: Learn, params: {steps: [FIRST]}}
  - {id: last, module: fuzzyflux.nodes.learning, class: Learn, params: {steps: [LAST]}}
  - {id: output, module: fuzzyflux.nodes.learning.decoder, class: Output}
  edges:
  - {source: input, target: bandpass}
  - {source: bandpass, target: epochs}
  - {source: "input:events", target: "epochs:events"}
  - {source: epochs, target: first}
  - {source: first, target: last}
  - {source: last, target: output}
"""
LDA = "sklearn.discriminant_analysis.LinearDiscriminantAnalysis"
CSP = "mne.decoding.CSP: {n_components: 3}"
IMAGERY = {"LOW": "8", "EPOCHS": "{labels: [left, right], start: 0.5, stop: 3.9}"}


class Means(ClassifierMixin, BaseEstimator):
    """A user's classifier by the nearest mean, which offers both protocols."""

    def __init__(self, earlier=None):
        self.earlier = earlier

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.sums_ = np.array([np.append(X[y == k].sum(0), sum(y == k)) for k in self.classes_])
        self.sums_ += 0 if self.earlier is None else self.earlier
        return self

    def decision_function(self, X):
        first, second = self.sums_[:, :-1] / self.sums_[:, -1:]
        return (X - (first + second) / 2) @ (second - first) / np.sum((second - first) ** 2)

    def start_from(self, prior):
        self.earlier = prior.steps[-1].sums_
        return True

    def without_calibration(self, prior, shape):
        return prior.steps[-1:]

    def keep_trials(self):
        self.earlier = self.sums_
        return int(self.sums_[:, -1].sum())


class MeansWithCode(Means):
    def fit(self, X, y):
        self.helper_ = partial(sum)
        return super().fit(X, y)


def graph_of(folder, first, last, **others):
    words = {"LOW": "1", "EPOCHS": "{labels: [target, nontarget], start: 0, stop: 0.8}"}
    text = GRAPH
    for name, value in (words | others | {"FIRST": first, "LAST": last}).items():
        text = text.replace(name, value)
    (folder / "mine.yaml").write_text(text)
    return folder / "mine.yaml"


def test_a_model_needs_no_trust_unless_it_comes_from_a_file(cli, short_session, tmp_path):
    graph = graph_of(tmp_path, CSP, f"{__name__}.MeansWithCode")
    result = cli("evaluate", graph, short_session, "--folds", 2, "--json")
    assert json.loads(result.stdout)["trials"] > 30 and "trust" not in result.stderr
    model = train(graph, short_session)
    assert len(predict(graph, short_session, model)) > 30
    model.save(tmp_path / "csp.model")
    with pytest.raises(InputError, match="holds types that the graph does not name"):
        predict(graph, short_session, tmp_path / "csp.model")


def test_an_estimator_of_ones_own_starts_from_a_prior_and_learns_on(session_file, tmp_path):
    graph = graph_of(tmp_path, "", f"{__name__}.Means")
    train(graph, session_file).save(prior := tmp_path / "prior.model")
    fixed = predict(graph, session_file, prior)["score"]
    alone = train(graph, session_file, settings={"PRIOR": prior, "CALIBRATION": 0})
    assert predict(graph, session_file, alone)["score"].equals(fixed)
    twice = train(graph, session_file, settings={"PRIOR": prior})._trained.nodes["last"]
    assert twice.estimators[0].sums_[:, -1].sum() == 2 * len(fixed)
    changes = (predict(graph, session_file, prior, {"ADAPT": True})["score"] - fixed).abs()
    assert changes[:10].max() == 0 < changes[-10:].min() and changes.max() < 0.2


def test_a_step_that_reads_labels_is_cross_validated_too(session_file, tmp_path, caplog):
    """Of 1,400 features that are noise, the 20 that fit best would seem to tell the classes."""
    epochs = "{labels: [target, nontarget], start: -30, stop: -29.2}"
    graph = graph_of(tmp_path, "sklearn.feature_selection.SelectKBest: {k: 20}", LDA, EPOCHS=epochs)
    train(graph, session_file)
    assert "no better than chance" in caplog.text


def test_the_calibrations_curve_is_that_of_the_graph(data, tmp_path, monkeypatch, caplog):
    recording = data / "imagery" / "person09_day3.edf"
    graph, looks, follow = graph_of(tmp_path, CSP, LDA, **IMAGERY), [], HeldTrials._follow

    def watched(self, trials, may_end):
        trials = follow(self, trials, may_end)
        looks.extend(details(news)["auc"] for news in self.news)
        return trials

    monkeypatch.setattr(HeldTrials, "_follow", watched)
    with caplog.at_level(logging.INFO):
        replay(graph, recording, tmp_path / "a.h5", CALIBRATION="auto")
    assert looks[-1] == pytest.approx(evaluate(graph, recording)["auc"], abs=0.1)
    assert looks[-1] > 0.8
