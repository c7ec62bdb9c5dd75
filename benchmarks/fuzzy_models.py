"""The fuzzy models' accuracy and speed, each beside a peer, on one thread."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from anfis_toolbox import ANFISRegressor
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression
from sklearn.metrics import balanced_accuracy_score, root_mean_squared_error
from threadpoolctl import threadpool_limits

from fuzzyflux.models import AnfisRegressor, FuzzyRuleClassifier

from . import DATA
from .planted_rules import found_rules, plant


def timed_fit(build: Callable[[], Any], X: Any, y: np.ndarray, repeats: int) -> tuple[Any, float]:
    """A fitted model, and the median seconds that a fit takes."""
    seconds = []
    for _ in range(repeats):
        model, start = build(), time.perf_counter()
        model.fit(X, y)
        seconds.append(time.perf_counter() - start)
    return model, float(np.median(seconds))


def mackey_glass(part: str) -> tuple[np.ndarray, np.ndarray]:
    rows = np.loadtxt(DATA / "mackey_glass" / f"{part}.txt")
    return rows[:, :4], rows[:, 4]


def check_ndei(model: Any) -> float:
    X, y = mackey_glass("check")
    return root_mean_squared_error(y, np.ravel(model.predict(X))) / y.std()


def compare_anfis() -> None:
    print("Mackey-Glass: 2 bell sets an input, 500 epochs")
    builders = {
        "fuzzyflux": lambda: AnfisRegressor(n_sets=2, shape="bell", epochs=500),
        "anfis-toolbox": lambda: ANFISRegressor(
            n_mfs=2, mf_type="bell", epochs=500, random_state=0
        ),
        "linear regression": LinearRegression,
    }
    seconds = {}
    for name, build in builders.items():
        model, seconds[name] = timed_fit(build, *mackey_glass("train"), repeats=3)
        print(f"  {name:18} check NDEI {check_ndei(model):.4f}  {seconds[name]:6.2f} s")
    print(f"  fuzzyflux is {seconds['anfis-toolbox'] / seconds['fuzzyflux']:.0f} times as fast")


def compare_rule_search() -> None:
    print("Planted rules (generated): 10,000 windows by 50 features, tested on 5,000 more")
    for seed in range(3):
        X, y, planted = plant(15_000, seed)
        train, test = slice(10_000), slice(10_000, None)
        rules, ours = timed_fit(FuzzyRuleClassifier, X[train], y[train], 1)
        forest, peer = timed_fit(
            lambda: RandomForestClassifier(random_state=0), X[train], y[train], 1
        )
        scores = [balanced_accuracy_score(y[test], m.predict(X[test])) for m in (rules, forest)]
        print(
            f"  seed {seed}: rules {'recovered' if found_rules(rules) == planted else 'MISSED'} "
            f"in {ours:.1f} s ({ours / peer:.1f} times a random forest's fit); "
            f"balanced accuracy {scores[0]:.3f} (forest {scores[1]:.3f})"
        )


def main() -> None:
    with threadpool_limits(1):
        compare_rule_search()
        if not DATA.is_dir():
            raise SystemExit(f"No Mackey-Glass data in {DATA}. See docs/benchmarks.md.")
        compare_anfis()


if __name__ == "__main__":
    main()
