"""The model: its fuzzy sets, its control surface, its learning and its rules."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ....analysis.rule_meanings import caveat
from .. import drawing
from ..blocks import Block, Heading, Picture, RuleList, Text, counted, listed, sentence
from ..section import Section
from ..waves import waves_picture

if TYPE_CHECKING:
    from ....storage.models.model_file import Fitted

MOST_INPUTS = 5
#: More rules than this are folded away on screen.
MOST_UNFOLDED = 16


class ModelSection(Section):
    """What each Learn node has learned."""

    title = "The model"
    order = 60

    def blocks(self) -> list[Block]:
        session = self.session
        if (model := session.model) is None or session.model_path is None:
            return []
        blocks: list[Block] = [
            Text(
                f"{session.model_path.name} was trained on {'simulated ' * model.simulated}EEG "
                f"from {listed(model.channels, 16)} at {model.rate:g} Hz."
            )
        ]
        for name, node in model.nodes.items():
            blocks += _node(name, node, model.simulated)
        return blocks


def _node(name: str, node: "Fitted", simulated: bool) -> Iterator[Block]:
    if node.withheld:
        yield Text(f"Node {name} holds {listed(node.withheld)}, which only its own graph may load.")
    if not node.estimators:
        return
    before, by_target = node.estimators[:-1], dict(node.last_steps())
    target, first = next(iter(by_target.items()))
    steps = " → ".join(type(step).__name__ for step in (*before, first))
    if not hasattr(first, "rules"):
        if hasattr(first, "predict"):
            yield Text(f"Node {name} is {steps}, which has no fuzzy rules.")
        return
    yield Heading(f"Node {name}: {steps}")
    if warning := caveat(node):
        yield Text(warning)
    yield from _pictures(getattr(first, "best_estimator_", first), node, target, simulated)
    for target, estimator in by_target.items():
        sentences = node.rules_of(estimator)
        title = counted(len(sentences), "rule") + f" for {target}" * bool(target)
        yield RuleList(title, sentences, len(sentences) > MOST_UNFOLDED or estimator is not first)


def _pictures(estimator: Any, node: "Fitted", target: str, simulated: bool) -> list[Picture]:
    from ....analysis.fuzzy_sets import FuzzyCurves  # loads scikit-learn

    curves = FuzzyCurves.of(estimator, node.names)
    if curves is None:
        return []
    is_named = hasattr(estimator, "describe_rules") and "share" in node.inputs[0]
    titles = [
        drawing.short(entry["name"], 36 if is_named else 22)
        + f" ({entry['unit']})" * bool(entry["unit"])
        for entry in node.inputs
    ]
    if is_named:
        inputs = waves_picture(curves.described(node.inputs), curves.classes, simulated)
    else:
        inputs = _memberships(curves, titles, target, simulated)
    figure = drawing.new_figure(2.6)
    surface, curve = figure.subplots(1, 2, gridspec_kw={"wspace": 0.1})
    left, right = _surface(surface, curves, titles, target), _learning(curve, estimator, target)
    caption = f"Left: {left}{right}" if right else sentence(left)
    return [inputs, drawing.picture(figure, caption, simulated)]


def _memberships(curves: Any, titles: list[str], target: str, simulated: bool) -> Picture:
    estimator = curves.estimator
    used = [k for k in curves.ranking if curves.has_sets(k)]
    shown = sorted(used[: 4 if len(used) > MOST_INPUTS else MOST_INPUTS])
    figure, entries = drawing.ruled_figure(1.9, left=0.5, top=0.3, bottom=0.66, gap=0), {}
    grid = drawing.panels(figure, len(shown), len(shown), sharey=True)
    for axes, k in zip(grid, shown, strict=True):
        values, sets = curves.memberships(k)
        few = len(sets) <= 5 or hasattr(estimator, "conditions")
        for position, (word, degrees) in enumerate(sets.items()):
            colour = _set_colour(position, len(sets))
            if hasattr(estimator, "conditions"):  # its sets only rise or fall, any number of each
                word, colour = word.split()[0], _set_colour(int(degrees[-1] > degrees[0]), 2)
            entries[word if few else "one set for each rule"] = axes.plot(
                values, degrees, c=colour
            )[0]
        axes.set(xlabel=titles[k].replace(" (", "\n("), xlim=values[[0, -1]], ylim=(0, 1.05))
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    grid[0].set_ylabel("Membership")
    drawing.legend(figure, entries, loc="upper center", ncols=len(entries))
    whose = f" of the model for {target}" * bool(target)
    caption = f"Membership functions{whose}, over each input's range in training."
    if len(shown) < len(titles):
        caption += f" These {len(shown)} of {len(titles)} inputs move the output most."
    return drawing.picture(figure, caption, simulated)


def _set_colour(position: int, count: int) -> str:
    """From blue for low to vermilion for high."""
    if count > 5:
        return drawing.BLUE
    between = [drawing.GREEN, drawing.PURPLE, drawing.ORANGE][: max(0, count - 2)]
    return [drawing.BLUE, *between, drawing.VERMILION][position]


def _surface(axes: Axes, curves: Any, titles: list[str], target: str) -> str:
    inputs = curves.ranking[:2]
    grids, outputs = curves.surface(inputs)
    axes.set_xlabel(titles[inputs[0]])
    classes = [drawing.short(label, 14) for label in curves.classes]
    title = (
        f"Score for {classes[-1]}"
        if classes
        else drawing.in_unit(f"Predicted {drawing.short(target)}", target)
    )
    if len(inputs) == 1:
        axes.plot(grids[0], outputs[:, -1], c=drawing.BLUE)
        axes.set_ylabel(title)
        return "the output over the one input."
    axes.set_ylabel(titles[inputs[1]])
    figure: Any = axes.figure
    if len(classes) > 2:
        colours, winners = drawing.colours(curves.classes), outputs.argmax(axis=-1)
        entries = {}
        for k in np.unique(winners):
            lead = outputs[..., k] - np.delete(outputs, k, axis=-1).max(axis=-1)
            colour = colours[curves.classes[k]]
            axes.contourf(*grids, lead, [-0.004, 2], colors=[colour])  # overlap, to leave no seam
            entries[classes[k]] = Patch(color=colour, lw=0)
        drawing.legend(axes, entries, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1)
        shown = "the class that wins"
    else:
        levels = np.linspace(0, 1, 11) if classes else 10
        filled = axes.contourf(*grids, outputs[..., -1], levels, cmap="cividis")
        figure.colorbar(filled, ax=axes, label=title)
        shown = "the output"
    rest = ", with the others at their typical values" * (len(titles) > 2)
    return f"the control surface, which is {shown} over the two strongest inputs{rest}."


def _learning(axes: Axes, estimator: Any, target: str) -> str:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    if hasattr(estimator, "curves_"):
        *runs, last = estimator.curves_
        lines = [axes.plot(curve, c=drawing.SKY, lw=0.6)[0] for curve in runs]
        entries = {"first runs": lines[0], "last run": axes.plot(last, c=drawing.VERMILION)[0]}
        drawing.legend(axes, entries, loc="lower right")
        axes.set(xlabel="Generation", ylabel="Best fitness")
        return " Right: the rule search. Fitness is class-wise training accuracy, less penalties."
    if not hasattr(estimator, "errors_"):  # not every model file holds its curve
        axes.set_axis_off()
        return ""
    entries = {}
    for name, errors, colour in (
        ("training", estimator.errors_, drawing.BLUE),
        ("validation", getattr(estimator, "validation_errors_", ()), drawing.VERMILION),
    ):
        if len(errors):
            entries[name] = axes.plot(np.arange(len(errors)) + 1, errors, c=colour)[0]
    if (kept := getattr(estimator, "best_epoch_", None)) is not None:
        entries["epoch kept"] = axes.plot(kept + 1, estimator.errors_[kept], "ko", ms=4)[0]
    drawing.legend(axes, entries, loc="best")
    loss = "Cost" if kept is None else "Cross-entropy (nats)"
    axes.set(xlabel="Epoch", ylabel=drawing.in_unit("RMSE", target) if target else loss)
    return " Right: the learning curve."
