"""Cross-validate a calibration through the graph's own steps, from a Learn node to the last."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...runtime.plan.planned_node import PlannedNode
from ...runtime.plan.roles import Role
from ...runtime.session.context import building
from ...runtime.session.run import Run
from ..trials import Trials

if TYPE_CHECKING:
    from ...analysis.live.calibration_quality import CalibrationQuality


class Rehearsal:
    """Runs copies of some nodes, so that the nodes themselves learn nothing from it.

    Attributes:
        n_features: The numbers in a trial as the last node gets it, once `quality` has run.
    """

    def __init__(self, run: Run, path: list[PlannedNode]) -> None:
        self._run, self._path, self.n_features = run, path, 0

    @classmethod
    def of(cls, run: Run, first: str) -> Self | None:
        """None unless one line of steps leads from the node `first` to a classifier."""
        graph = run.graph
        learners = graph.having(Role.LEARNER)
        if not all(hasattr(run.nodes.get(node.id), "blank") for node in learners):
            return None
        for last in (node for node in learners if run.nodes[node.id].blank.chain.classifies):
            path = [last]
            while path[0].id != first and path[0].role in (Role.LEARNER, Role.STEP, None):
                edges = [edge for edge in graph.edges if edge.target == path[0].id]
                if len(edges) != 1 or edges[0].input or edges[0].output:
                    break
                path.insert(0, graph.node(edges[0].source))
            if path[0].id == first:
                return cls(run, path)
        return None

    def quality(
        self, trials: Trials, independent: int | None = None
    ) -> "CalibrationQuality | None":
        """Judge the steps on these trials. None means too few of them."""
        from ...analysis.live.calibration_quality import over_time

        *steps, last = self._path
        while steps and (steps[0].role is not Role.LEARNER or self._blank(steps[0]).ignores_labels):
            (trials,) = self._through(steps.pop(0), trials)

        def held_out(train: np.ndarray, test: np.ndarray) -> np.ndarray:
            known, unknown = trials.select(train), trials.select(test)
            for node in steps:
                known, unknown = self._through(node, known, unknown)
            self.n_features, chain = known.values[0].size, self._fitted(last, known)[0].chain
            return chain.scores(unknown.values, unknown.measured)[:, np.argsort(chain.classes)]

        return over_time(held_out, trials.truth, trials.onsets, trials.span, independent)

    def _blank(self, node: PlannedNode) -> Any:
        return self._run.nodes[node.id].blank

    def _fitted(self, node: PlannedNode, trials: Trials) -> tuple[Any, np.ndarray]:
        learner, store = self._blank(node).unfitted(), self._run.store
        learner.prepare(trials, self._run.graph.fact("positive"), store.prior if store else None)
        return learner, learner.fit(trials, self._run.groups_of(trials.onsets))

    def _through(self, node: PlannedNode, known: Trials, *others: Trials) -> list[Trials]:
        """What a node makes of some trials. If it learns, then only from the `known` ones."""
        if node.role is Role.LEARNER:
            learner, values = self._fitted(node, known)
            known = replace(known, values=values, names=learner.fitted.names)
            return [known, *map(learner.transform, others)]
        with building(self._run):
            copy, passed = node.build(), []
        for trials in (known, *others):
            copy.clear()
            trials.write(copy.i)
            copy.update()
            passed.append(Trials.read(copy.o))
        copy.terminate()
        return passed
