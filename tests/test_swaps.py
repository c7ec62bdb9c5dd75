"""Each swap in docs/nodes.md, applied as it is written there."""

import re
import shutil

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from .support import ROOT, flags, only

PAGE = (ROOT / "docs" / "nodes.md").read_text()
SWAPS = dict(re.findall(r"^### ([^\n]*)\n(.*?)(?=^##)", PAGE, re.S | re.M))


def side(diff, sign):
    return "".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] in (sign, " "))


def test_the_page_has_its_swaps():
    assert len(SWAPS) == 4


@pytest.mark.parametrize("title", SWAPS)
def test_swap(start, tmp_path, session_file, title):
    graph = shutil.copytree(ROOT / "graphs", tmp_path / "graphs") / "p300.yaml"
    for language, block in re.findall(r"```(\w+)\n(.*?)```", SWAPS[title], re.S):
        if language == "python":
            (tmp_path / "my_nodes.py").write_text(block)
        else:
            assert graph.read_text().count(side(block, "-")) == 1
            graph.write_text(graph.read_text().replace(side(block, "-"), side(block, "+")))
    start("timeflux", graph, *flags(SOURCE=session_file, SPEED="max")).finish()

    swapped = pd.read_hdf(only(tmp_path, "recordings/*.h5"), "predictions")
    usual = pd.read_hdf(session_file, "predictions")
    assert swapped.index.equals(usual.index)
    assert (swapped["score"] - usual["score"]).abs().max() > 0.01
    assert roc_auc_score(swapped["truth"] == "target", swapped["score"]) > 0.75
    model = only(tmp_path, "recordings/*.model")
    printed = start("fuzzyflux", "predict", graph, session_file, "--model", model).finish()
    last = [line for line in printed.splitlines() if re.match(r"[\d.]+,", line)][-1]
    assert float(last.split(",")[2]) == pytest.approx(swapped["score"].iloc[-1], abs=1e-9)
