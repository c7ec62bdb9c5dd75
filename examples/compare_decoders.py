"""Compare three P300 decoders on the same cross-validation folds.

    python examples/compare_decoders.py session.h5
    python examples/compare_decoders.py day1.h5 day2.h5 day3.h5

One recording is cut into five blocks of time. Of several, one is left out at a time.
"""

import sys
from pathlib import Path

import pandas as pd

from fuzzyflux.offline import evaluate

HERE = Path(__file__).parent
DECODERS = {
    "ANFIS on waves": "p300",  # a bundled graph, by its name
    "ANFIS on bands": HERE / "p300_anfis.yaml",
    "Shrinkage LDA": HERE / "p300_lda.yaml",
}


def compare(files: list[str]) -> pd.DataFrame:
    """Return the held-out AUC, with a row for each fold and a column for each decoder."""
    columns = {}
    for name, graph in DECODERS.items():
        folds = evaluate(graph, files)["folds"]
        columns[name] = {fold["test"]: fold["auc"] for fold in folds}
    return pd.DataFrame(columns, dtype=float)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    aucs = compare(sys.argv[1:])
    aucs.loc["Mean AUC"] = aucs.mean()
    print(aucs.to_string(float_format="%.3f"))
