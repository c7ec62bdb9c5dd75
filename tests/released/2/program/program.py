"""A user's program, which calls all that docs/python.md offers, and checks what it gets.

python program.py SESSION.h5 FOLDER

The session is of the P300 task, and the folder is for what the program writes.
"""

import sys
from pathlib import Path

import numpy as np

from fuzzyflux.models import AnfisRegressor
from fuzzyflux.offline import evaluate, predict, train
from fuzzyflux.storage import read_epochs, read_raw
from fuzzyflux.storage.fis import read_fis, write_fis

HERE = Path(__file__).parent
session, folder = map(Path, sys.argv[1:])

raw = read_raw(session, exclude="F8")
assert raw.info["sfreq"] == 128
epochs = read_epochs(session, tmin=-0.2, tmax=0.8)
assert {"onset", "label", "alertness", "predicted", "score"} <= set(epochs.metadata)
assert 0 < len(epochs["label == 'target'"]) < len(epochs)

model = train("p300", session)
assert (model.channels[0], model.rate, model.simulated) == ("AF3", 128, True)
assert " THEN " in model.rules()[0]
model.save(folder / "day1.model")
scores = predict("p300", session, model=model)
assert {"time", "label", "score", "truth"} <= set(scores)
assert scores.equals(predict("p300", [session], folder / "day1.model"))
means = scores.groupby("truth")["score"].mean()
assert means["target"] > means["nontarget"] + 0.3

result = evaluate(HERE / "own_graph.yaml", raw, settings={"CLIP": 80}, folds=2)
assert 0 < result["auc"] < 1 and result["recordings_seen"] == len(result["folds"]) == 2
assert len(train(HERE / "p300_anfis.yaml", [session]).rules()) == 16
assert train(HERE / "p300_lda.yaml", session).rules() == []
try:
    predict("p300", session, model, {"EXCLUDE": ["nowhere"]})
except ValueError as error:
    assert "nowhere" in str(error)
else:
    raise AssertionError("Wrong input raises a ValueError.")

X = np.random.default_rng(0).uniform(-1, 1, (60, 2))
anfis = AnfisRegressor(epochs=3).fit(X, X[:, 0] * X[:, 1])
write_fis(anfis, folder / "product.fis", ["left", "right"])
assert np.allclose(read_fis(folder / "product.fis").predict(X), anfis.predict(X))
