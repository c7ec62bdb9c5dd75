"""A node's own figures in `evaluate`."""

from fuzzyflux.nodes import Node
from fuzzyflux.offline import evaluate
from fuzzyflux.runtime.plan.roles import Facts, Role
from fuzzyflux.storage import read_raw

from ..support import P300


def _figures(held_out):
    return {
        "accuracy": -1.0,
        "seconds": sum(own.seconds for own in held_out),
        "ships": sum(event.label == "target" for own in held_out for event in own.events),
        "published": sum(len(own.tables["predictions"]) for own in held_out),
    }


class Counting(Node):
    role = Role.OBSERVER
    required = ()

    @classmethod
    def describe(cls, params, given):
        return Facts(figures=_figures)

    def update(self):
        pass


def test_a_node_adds_and_replaces_figures_for_each_fold_and_for_all(session_file, tmp_path):
    node = f"  - {{id: counting, module: {__name__}, class: Counting}}\n  edges:\n"
    edge = "  - {source: input, target: counting}\n"
    (graph := tmp_path / "own.yaml").write_text(P300.read_text().replace("  edges:\n", node + edge))
    raw = read_raw(session_file)
    result = evaluate(graph, [raw.copy().crop(0, 60), raw.copy().crop(60)])
    assert result["declared"] == ["accuracy", "seconds", "ships", "published"]
    assert result["accuracy"] == -1
    assert result["published"] == result["trials"]
    assert result["ships"] == list(raw.annotations.description).count("target")
    assert [round(fold["seconds"]) for fold in result["folds"]] == [60, 60]
