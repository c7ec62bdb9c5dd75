"""The groups' comparison and the cluster tests, as parts of a study's page.

    layout.add("Groups", comparison_blocks(comparisons, simulated))  # within drawing.style()
    layout.add("Over all times and channels", cluster_blocks(tests))

`effect_findings` gives the answers for the page's top, and `effect_methods` a paragraph of methods.
"""

from collections.abc import Sequence
from importlib.metadata import version

import numpy as np
from matplotlib.figure import Figure

from ...analysis.intervals import Estimate
from ...analysis.study.between import ALPHA, AnovaTerm, Comparison
from ...analysis.study.clusters import ClusterTest
from . import drawing
from .blocks import Block, Finding, Heading, Table, Text, listed, sentence

_HEADER = ["Effect", "Of", "µV", "Cohen's d", "Partial η²", "F (df)", "p"]


def comparison_blocks(comparisons: Sequence[Comparison], simulated: bool = False) -> list[Block]:
    """Each measure's means and ANOVA, and who is not in them. There is at most one picture."""
    blocks: list[Block] = []
    if drawn := [one for one in comparisons if one.design.between and 1 < len(one.groups) <= 12]:
        caption = (
            "Each dot is a person. Beside them is the group's mean with its 95% interval, not "
            "adjusted for covariates."
        )
        blocks.append(drawing.picture(_figure(drawn), caption, simulated))
    for one in comparisons:
        blocks += [Heading(one.measure)] * (len(comparisons) > 1)
        if one.groups:
            names = [*one.conditions, _outcome(one)][: len(one.groups[0].means)]
            header = [", ".join(one.design.between) or "group", "people"]
            header += [f"{name} (µV)" for name in names]
            rows = [[g.name, len(g.values), *map(_interval, g.means)] for g in one.groups]
            blocks.append(Table([*map(sentence, header)], rows, "Means, with 95% intervals."))
        if one.missing:
            blocks.append(Text(f"No model was fitted, as {one.missing}."))
        elif one.terms:
            blocks.append(Table(_HEADER, [_row(term) for term in one.terms], _caption(one)))
        if one.pairs:
            caption = f"Each pair of groups in {_outcome(one)}. Holm's method corrects p alone."
            blocks.append(Table(_HEADER, [_row(term) for term in one.pairs], caption))
    if sum(bool(one.terms) for one in comparisons) > 1:
        blocks.append(Text("No p is corrected for the number of measures."))
    reasons = dict.fromkeys(pair for one in comparisons for pair in one.left_out.items())
    if reasons:
        blocks.append(Table(["Subject", "Why they are not in the model"], list(reasons)))
    if unrecorded := [code for one in comparisons[:1] for code in one.design.unrecorded]:
        words = f"The table of participants also lists {listed(unrecorded)}"
        blocks.append(Text(f"{words}, of whom no recording is included."))
    return blocks


def cluster_blocks(tests: Sequence[ClusterTest]) -> list[Block]:
    """A table of the tests, and what they can and cannot say."""
    blocks: list[Block] = []
    if done := [test for test in tests if not test.missing]:
        words = (
            "A cluster permutation test needs no window and no site. It says whether there is a "
            "difference anywhere in the epoch. It does not say when or where: a cluster's edges "
            "are not tested, so none are shown."
        )
        rows = [
            [sentence(t.contrast), _question(t), t.people, len(t.channels), _p(t.p)] for t in done
        ]
        header = ["Wave", "Tested", "People", "Channels", "p"]
        blocks += [Text(words), Table(header, rows, "p is that of the strongest cluster.")]
    notes = []
    for test in tests:
        name = f"test of {test.contrast} {_question(test)}"
        if test.missing:
            notes.append(f"There is no cluster {name}, as {test.missing}.")
            continue
        if test.least_p >= ALPHA:
            least = f"With {test.people} people, p cannot fall below {test.least_p:.2g}"
            notes.append(f"{least} in the {name}, so it can find nothing.")
        if test.dropped:
            notes.append(f"Not tested, as not good in everybody: {listed(test.dropped)}.")
        if test.without:
            notes.append(f"Left out, as they lack a tested channel: {listed(test.without)}.")
    return blocks + [Text(" ".join(dict.fromkeys(notes)))] * bool(notes)


def effect_findings(comparisons: Sequence[Comparison]) -> list[Finding]:
    """Whether each measure differs between the groups, or goes with the covariates if none."""
    found = []
    for one in (one for one in comparisons if one.design.columns):
        if one.missing:
            answer = f"{one.measure} was not compared by {listed(one.design.columns)}."
            found.append(Finding(False, answer, f"{sentence(one.missing)}."))
        asked = set(one.design.between or one.design.covariates)
        for term in one.terms:
            if term.columns and asked >= set(term.columns) and term.within == one.terms[0].within:
                verb = "depends on" if term.p < ALPHA else "does not clearly depend on"
                answer = f"{one.measure} {verb} {' by '.join(term.columns)}."
                found.append(Finding(None, answer, _detail(one, term)))
    if left_out := list(dict.fromkeys(s for one in comparisons for s in one.design.left_out)):
        detail = f"The values of {listed(left_out)} are missing."
        found.append(Finding(False, "Not everybody is in the model.", detail))
    return found


def effect_methods(comparisons: Sequence[Comparison], tests: Sequence[ClusterTest] = ()) -> str:
    """The sentences for the methods, or "" if nothing was tested."""
    words = []
    if fitted := [one for one in comparisons if one.terms]:
        design = fitted[0].design
        parts = ["condition as a within-subject factor"] * any(o.conditions[1:] for o in fitted)
        parts += [f"{name} as a between-subject factor" for name in design.between]
        parts += [f"{name} as a centred covariate" for name in design.covariates]
        words.append(
            f"Each person's mean amplitudes entered an {'ANCOVA' if design.covariates else 'ANOVA'}"
            f" with {listed(parts, 99)} (type III sums of squares, statsmodels "
            f"{version('statsmodels')}). Cohen's d is an effect over the residual standard "
            "deviation. Its 95% interval, and that of partial η², come from the noncentral t and F "
            "distributions."
        )
        if any(one.pairs for one in fitted):
            words.append("Pairs of groups were compared with Holm's correction.")
    if done := [test for test in tests if not test.missing]:
        first = done[0]
        near = "time and neighbouring channels" if first.neighbours else "time within each channel"
        words.append(
            f"Difference waves from {1000 * first.span[0]:z.0f} to {1000 * first.span[1]:.0f} ms, "
            f"averaged in steps of {1000 * first.step:.0f} ms, were tested against zero with a "
            f"cluster permutation test (MNE-Python {version('mne')}, {first.permutations:,} "
            f"permutations). Values with a two-sided p < {ALPHA:g} formed clusters over {near}, "
            "and each cluster's statistic was its sum of t."
        )
        if factors := dict.fromkeys(test.factor for test in done if test.factor):
            words.append(
                f"They were compared by {listed(factors)} in the same way, with a one-way F, no "
                f"covariates and {max(test.permutations for test in done):,} permutations."
            )
        words.append("Such a test does not establish an effect's latency or place.")
    return " ".join(words)


def _outcome(one: Comparison) -> str:
    return " less ".join(one.conditions)


def _question(test: ClusterTest) -> str:
    return f"by {test.factor}" if test.factor else "against zero"


def _p(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def _interval(estimate: Estimate, sign: str = "+") -> str:
    value, low, high = ("-" if x is None else f"{x:{sign}z.2f}" for x in estimate.values())
    return value + f" ({low} to {high})" * (estimate["low"] is not None)


def _row(term: AnovaTerm) -> list[str]:
    sizes = _interval(term.microvolts), _interval(term.d), _interval(term.eta_squared, "")
    f = f"{term.f:.2f} ({term.freedom[0]}, {term.freedom[1]})"
    return [sentence(term.name), term.meaning or "-", *sizes, f, _p(term.p)]


def _caption(one: Comparison) -> str:
    words = f"The model of {len(one.subjects)} people, with 95% intervals."
    if one.design.columns and one.conditions[1:]:
        words += (
            f" An effect with condition is one on {_outcome(one)}. The others are on the mean of "
            "the two."
        )
    if one.design.between[1:] and not one.crossed:
        words += " Not all combinations of the factors occur, so their interactions are left out."
    if one.unequal:
        words += " The groups differ much in both size and spread, which makes p unreliable."
    return words


def _detail(one: Comparison, term: AnovaTerm) -> str:
    size = f"{_interval(term.microvolts)} µV, {term.meaning}; " * bool(term.meaning)
    size += f"d = {term.d['value']:z.2f}, " if term.d["value"] is not None else ""
    p = _p(term.p) if term.p < 0.001 else f"= {_p(term.p)}"
    test = f"F({term.freedom[0]}, {term.freedom[1]}) = {term.f:.2f}, p {p}"
    doubt = " The groups' unequal sizes and spreads make p unreliable." * one.unequal
    others = [name for name in one.design.covariates if name not in term.columns]
    equal = f", at equal {listed(others)}" if others else ""
    return f"In {_outcome(one)}{equal}: {size}{test}.{doubt}"


def _figure(comparisons: Sequence[Comparison]) -> Figure:
    columns = min(3, len(comparisons))
    figure = drawing.new_figure(2.3 * -(-len(comparisons) // columns))
    grid = figure.subplots(-(-len(comparisons) // columns), columns, squeeze=False).ravel()
    for axes in grid[len(comparisons) :]:
        axes.remove()
    for axes, one in zip(grid, comparisons, strict=False):
        for k, group in enumerate(one.groups):
            colour = drawing.PALETTE[k % len(drawing.PALETTE)]
            spread = k - 0.1 + np.linspace(-0.07, 0.07, len(group.values))
            axes.plot(spread, group.values, "o", c=colour, ms=3, alpha=0.6, mew=0)
            value, low, high = np.array(list(group.means[-1].values()), float)
            axes.plot([k + 0.1] * 2, [low, high], c=colour, lw=1.4)
            axes.plot(k + 0.1, value, "o", c=colour, ms=5)
        axes.axhline(0, c=drawing.GREY, lw=0.4)
        names = [f"{drawing.short(group.name)}\n(n = {len(group.values)})" for group in one.groups]
        axes.set_xticks(range(len(names)), names, rotation=90 * (len(names) * columns > 7))
        axes.set(title=drawing.short(one.measure, 30), xlim=(-0.6, len(names) - 0.4))
        axes.set_ylabel(f"{drawing.short(sentence(_outcome(one)), 30)} (µV)")
    return figure
