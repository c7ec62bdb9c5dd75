"""The speller on real EEG: accuracy and speed, honesty, looking away, and what WORDS saves."""

import logging
import string
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyflux.core.spelling import spell
from fuzzyflux.dsp.selection import Chooser
from fuzzyflux.offline import evaluate, predict, train
from fuzzyflux.offline.workflow import Workflow
from fuzzyflux.runtime.settings.languages import letter_model
from fuzzyflux.storage.layout import USUAL_LAYOUT

from .p300_sets import EVENTS, six_sets
from .speller_baselines import largest_p300, pyriemann_scores
from .speller_sets import looking_away, markers_of, sources, write_csv

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
FIGURES = ["accuracy", "free_accuracy", "flashes", "auc", "letters_per_minute", "bits_per_minute"]
#: Written for this benchmark, so that no word list was counted from them.
TEXTS = {
    "sentences": (
        "please open the window a little because my room is too warm tonight "
        "tell my sister that the parcel came on monday and that nothing was broken "
        "i would like tea without sugar and then the radio for half an hour "
        "the pillow has slipped and my left shoulder hurts "
    ),
    "random words": " ".join(
        map("".join, np.random.default_rng(0).choice([*string.ascii_lowercase], (40, 4)))
    ),
}
CHOICES = [choice for row in USUAL_LAYOUT for choice in row]
WEIGHT = next(n.params["weight"] for n in Workflow("speller", {}).plan.nodes if n.id == "selector")


class Selection(NamedTuple):
    """For each flash, its score and the positions of the choices that it lit."""

    scores: np.ndarray
    lit: list[list[int]]
    wanted: int


@cache
def csv(source):
    return write_csv(source, FOLDER / f"{source.stem}.csv")


def pairs():
    """Each run of `speller`, with the same person's other run."""
    runs = sources("speller")
    return [(run, runs[number ^ 1]) for number, run in enumerate(runs)]


@cache
def model(source):
    train("speller", csv(source)).save(path := FOLDER / f"{source.stem}.model")
    return path


def selections_of(source, scores):
    found, scores = [], iter(scores)
    for _, label, data in markers_of(source):
        if label == "selection_starts":
            found.append(([], [], (choices := data["choices"]).index(data["cue"])))
        else:
            found[-1][0].append(next(scores))
            found[-1][1].append([choices.index(item) for item in data["items"]])
    return [Selection(np.array(own), lit, wanted) for own, lit, wanted in found]


@cache
def scored():
    """The selections of each run, scored by the graph with the model of the other run."""
    tables = [(test, predict("speller", csv(test), model(other))) for test, other in pairs()]
    return [selections_of(test, table["score"]) for test, table in tables]


def choose(run, confidence=0.95, first=0, priors=None):
    """Apply the selector's maths to selections, each from its flash `first` and round again."""
    chooser, rows = Chooser(confidence, WEIGHT), []
    for number, (scores, lit, wanted) in enumerate(run):
        chooser.begin(36, priors and priors[number])
        for count, flash in enumerate(np.roll(range(len(scores)), -first), 1):  # noqa: B007
            chooser.add(lit[flash], scores[flash] if flash else 0.5)
            if chooser.is_sure:
                break
        said = chooser.probabilities[chooser.best]
        rows.append((chooser.best == wanted, count, chooser.is_sure, said))
        chooser.end()
    return pd.DataFrame(rows, columns=["right", "flashes", "sure", "said"])


def show(title, table):
    print(f"\n{title}\n{pd.DataFrame(table).T.round(3).to_string()}", flush=True)


def groups(files):
    rows = [f"{csv(file).name},{file.stem.partition('_')[0]}\n" for file in files]
    (path := FOLDER / "groups.csv").write_text("file,group\n" + "".join(rows))
    return path


def figures(result):
    return {name: result[name] for name in FIGURES}


def runs():
    """One run trains, and the other tests."""
    people = {test.stem[:7]: [csv(test), csv(other)] for test, other in pairs()[::2]}
    table = {name: figures(evaluate("speller", files)) for name, files in people.items()}
    table["mean"] = pd.DataFrame(table).mean(axis=1).to_dict()
    peer = pd.concat(choose(selections_of(a, pyriemann_scores(b, a))) for a, b in pairs())
    table["pyRiemann"] = {"accuracy": peer["right"].mean(), "flashes": peer["flashes"].mean()}
    show("speller, one run left out", table)


def people():
    """Only other people train."""
    table = {}
    for name in ("speller", "guess_number"):
        result = evaluate("speller", labels=groups(sources(name)))
        table[name] = figures(result) | {"of": result["selections"]}
    found = [largest_p300(source) for source in sources("guess_number")]
    table["guess_number, largest P300"] = {"accuracy": np.mean(found), "of": len(found)}
    show("One person left out", table)


def other_people():
    """Three more people, whose recordings do not say what lit up, so the groups are made up."""
    rng, found = np.random.default_rng(0), []
    for own in six_sets(FOLDER)[3:]:
        for trained in own.runs:
            settings = {"EVENTS": EVENTS}
            fitted, run = train("p300", trained, settings=settings), []
            for test in (other for other in own.runs if other != trained):
                table = predict("p300", test, fitted, settings)
                hits = table["truth"] == "target"
                lit = [[0] * hit + list(1 + rng.permutation(35)[: 5 - hit]) for hit in hits]
                run.append(Selection(table["score"].to_numpy(), lit, 0))
            found.append(run)
    return found


def honesty():
    """Each selection is begun at each repetition in turn, so they are not independent."""
    table = {}
    for name, data in (("speller", scored()), ("g.tec", other_people())):
        for confidence in (0.8, 0.9, 0.95, 0.99):
            made = pd.concat(choose(run, confidence, 12 * k) for run in data for k in range(15))
            sure = made[made["sure"]]
            table[f"{name} at {confidence}"] = {
                "reached": len(sure) / len(made),
                "their mean probability": sure["said"].mean(),
                "right": sure["right"].mean(),
            }
    show("Selections that reached CONFIDENCE", table)


def typed(source, trained, settings=None, **changes):
    """The table of selections that the graph gives for a changed recording."""
    workflow, tables = Workflow("speller", settings or {}), {}
    recording = workflow.read(write_csv(source, FOLDER / "changed.csv", **changes))
    workflow.predict(recording, model(trained), tables=tables)
    return tables["selections"]


def trouble():
    """The test run is changed, and the model is not."""
    rng, table = np.random.default_rng(0), {}

    def broken(eeg, level):
        eeg[:, 3] = level * rng.standard_normal(len(eeg))
        return eeg

    changes = {
        "as recorded": lambda eeg: eeg,
        "Pz flat": lambda eeg: broken(eeg, 0),
        "Pz 500 µV of noise": lambda eeg: broken(eeg, 500),
        "only noise": lambda eeg: 20 * rng.standard_normal(eeg.shape),
    }
    for name, change in changes.items():
        made = pd.concat(typed(a, b, eeg=change(np.load(a)["eeg"])) for a, b in pairs())
        right, sure = made["label"] == made["truth"], made["score"] >= 0.95
        table[name] = {
            "right": right.sum(),
            "sure and wrong": (sure & ~right).sum(),
            "of": len(made),
        }
    for words in ("", "en"):
        made = pd.concat(
            typed(a, b, {"WORDS": words}, markers=looking_away(markers_of(a))) for a, b in pairs()
        )
        table[f"looking away, WORDS={words}"] = {
            "typed": made["label"].ne("").sum(),
            "of": len(made),
        }
    show("Broken channels, noise, and no target flashes", table)


def words():
    """Each letter gets a recorded selection, whose wanted cell is given that letter."""
    table, letters = {}, letter_model("en")
    for name, text in TEXTS.items():
        made = {"even": [], "WORDS=en": []}
        wanted = [CHOICES.index(choice) for choice in spell(text, CHOICES)]
        for run in scored():
            for start in range(0, len(text) - len(run) + 1, len(run)):
                priors = []
                for position, selection in enumerate(run, start):
                    prior = letters.prior(text[:position], CHOICES)
                    priors.append(np.roll(prior, selection.wanted - wanted[position]))
                first = 12 * (start // len(run) % 15)
                made["even"].append(choose(run, first=first))
                made["WORDS=en"].append(choose(run, first=first, priors=priors))
        for kind, parts in made.items():
            table[f"{name}, {kind}"] = pd.concat(parts)[["right", "flashes"]].mean().to_dict()
    show("The prior over letters, with the earlier letters right", table)


PARTS = {part.__name__: part for part in (runs, people, honesty, trouble, words)}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with SCRATCH:
        for name in sys.argv[1:] or PARTS:
            PARTS[name]()
