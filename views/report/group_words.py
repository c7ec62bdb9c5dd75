"""What a study's page says in sentences: its findings, and its methods."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version

import numpy as np

from ...analysis.preprocessing import Preprocessing
from ...analysis.session.task_log import LONGEST_REACTION, STRETCH_SECONDS
from ...analysis.session.vigilance import along, change_in_words
from ...analysis.study.between import Comparison
from ...analysis.study.group import Effects, Group
from ...analysis.study.mixed_model import MOST_PEOPLE, Effect
from ...analysis.study.results import EXCLUDED, StudyResults
from ...analysis.study.roster import Entry
from ...core import oddball
from ...core.conditions import Condition
from ...dsp.quality import FLAT, NOISY, WINDOW_SECONDS
from ...storage.sessions.self_reports import UNKNOWN
from ..measures import number, reasons
from .blocks import Finding, counted, listed, sentence
from .group_effects import effect_findings, effect_methods
from .group_people import mapping_findings
from .measure_words import how_it_is_cleaned, how_it_is_measured


def people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def p_value(p: float) -> str:
    return "-" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def findings(results: StudyResults) -> list[Finding]:
    """The answers at the top of the page, and then what casts doubt on them."""
    included, entries = results.included, results.entries
    lost = len(entries) - len(included)
    detail = f"{len(included):,} of {counted(len(entries), 'recording')} could be used."
    if not included:
        return [Finding(False, "Nobody could be included.", f"{detail} The reasons are below.")]
    found = [_about_the_wave(group, results.comparisons) for group in results.groups.values()]
    found += effect_findings(results.comparisons)
    for name, effects in results.effects.items():
        found += _about_the_effects(results.groups[name], effects["difference"])
    detail += " The others are listed below, with the reasons." * bool(lost)
    answer = f"The study includes {people(len(results.subjects))}."
    found.append(Finding(None if lost else True, answer, detail))
    if results.effects and not any("hit" in effects for effects in results.effects.values()):
        found.append(
            Finding(None, "Reaction times and hits are unknown.", "No key presses were recorded.")
        )
    return (
        found + mapping_findings(entries) + _doubts(included, next(iter(results.groups.values())))
    )


def _about_the_wave(group: Group, comparisons: Sequence[Comparison]) -> Finding:
    (main, control, wave), polarity = group.measure.contrast, group.measure.polarity
    if not group.subjects:
        why = f"Nobody has {group.measure.fewest} clean trials of each of its conditions."
        return Finding(False, f"The {wave} could not be measured.", why)
    size, latency = (group.means(name)[0] for name in ("difference", "latency"))
    # With groups, the answer is the model's, so that the page's top and its table agree.
    modelled = [
        term.microvolts
        for one in comparisons
        for term in one.terms
        if one.measure == wave and one.design.between and term.within and not term.columns
    ]
    size = modelled[0] if modelled else size
    value, low, high = (number(edge, "difference", True) for edge in size.values())
    subject = sentence(main.plural)
    detail = f"{subject} differ from {control.plural} by {value} µV"
    detail += " on average over the groups" * bool(modelled)
    timed = f", with a latency of {number(latency['value'], 'latency')} ms"
    timed *= latency["value"] is not None
    if size["low"] is None or size["high"] is None:
        where = f" in the {wave}'s window{timed}" * bool(polarity)
        return Finding(None, "One person makes no group.", f"{detail}{where}.")
    detail += f" (95% interval {low} to {high})"
    if size["low"] <= 0 <= size["high"]:
        count = len(group.values)
        few = f" With {people(count)}, little can be shown." * (count < 6)
        if not polarity:
            return Finding(
                None, f"The group shows no clear {wave} in this window.", f"{detail}.{few}"
            )
        clear = sum(polarity * own.amplitude > 1.96 * own.sme for own in group.people.values())
        if 2 * clear >= count and count < 6:
            answer = f"The {wave} is clear in {clear} of {people(count)}, by their own trials."
            return Finding(None, answer, f"{detail}{timed}. So few say little about other people.")
        own = f" By their own trials, it is clear in {clear:,} of {people(count)}."
        answer = f"The group shows no clear {wave} in this window."
        return Finding(None, answer, f"{detail}{timed}.{own}{few}")
    if polarity * size["low"] < 0:
        found, expected = ("positive", "negative")[::-polarity]
        answer = f"The difference is {found}, where the {wave} should be {expected}."
        return Finding(False, answer, f"{detail}. Check the markers and the reference.")
    detail += f"{timed}."
    if polarity or main != oddball.CONTRAST.main:
        return Finding(True, f"The group shows a clear {wave}.", detail)
    if group.inverted:
        detail += f" A frontal reference, as on a Muse, can invert the {wave}."
        return Finding(None, f"{subject} evoke a negative wave.", detail)
    return Finding(True, f"{subject} evoke a {wave}.", detail)


def _about_the_effects(group: Group, effects: Effects) -> list[Finding]:
    wave = group.measure.contrast.wave

    def finding(effect: Effect, cause: str, step: str) -> Finding:
        value, low, high = (number(edge, "difference", True) for edge in effect.slope.values())
        p = p_value(effect.p)
        return Finding(
            None,
            f"The {wave} {change_in_words(effect.slope, group.inverted)} {cause}:",
            f"{value} µV for each {step} (95% interval {low} to {high}, p{'=' * ('<' not in p)}"
            f"{p.replace(' ', '')}, {people(effect.people)}).",
        )

    rated = [
        finding(effect, "with the Karolinska rating", "point, at equal time")
        for effect in [effects.karolinska]
        if effect and not effect.missing
    ]
    if not effects.alertness.missing:
        return [
            finding(effects.alertness, along(group.trial_groups.order), "state, at equal time"),
            *rated,
            finding(effects.time, "with time on task", "10 min, at equal alertness"),
        ]
    reported = any(state != UNKNOWN for state, _, _ in group.fates)
    why = effects.alertness.missing if reported else "the recordings have no self-reports"
    alone = effects.time_alone
    return [
        *(rated or [Finding(None, f"The {wave} cannot be related to alertness,", f"as {why}.")]),
        Finding(None, "Nor can it be related to time on task,", f"as {alone.missing}.")
        if alone.missing
        else finding(alone, "with time on task", "10 min, whatever the alertness"),
    ]


def _doubts(included: Sequence[Entry], group: Group) -> list[Finding]:
    doubts, wave = [], group.measure.contrast.wave
    if (unnamed := sum(not entry.named for entry in included)) and included[1:]:
        doubts.append(
            Finding(
                False,
                f"{unnamed:,} of the recordings name no subject, and each counts as a person.",
                "If some are of one person, the intervals are too narrow. Say whose each is with "
                "`fuzzyflux study --labels CSV`.",
            )
        )
    if 0 < (simulated := sum(entry.simulated for entry in included)) < len(included):
        answer = f"{simulated:,} of the recordings are simulated, and are pooled with real ones."
        doubts.append(Finding(False, answer, "Move them out of the folder."))
    sites = {frozenset(name.lower() for name in (*e.site, *e.bad)) for e in included}
    if not frozenset.intersection(*sites):
        answer = f"The recordings have no channel of the {wave}'s site in common."
        doubts.append(Finding(False, answer, "Their amplitudes may not be comparable."))
    known = {state.lower() for state in group.trial_groups.order}
    if other := {state for e in included for state in e.reported if state.lower() not in known}:
        answer = (
            f"These states have no place in the order, and are unknown: {listed(sorted(other))}."
        )
        doubts.append(Finding(False, answer, "List all states in order with `-e STATES=`."))
    if warned := [entry for entry in included if entry.warnings]:
        answer = f"There are warnings about {counted(len(warned), 'recording')}."
        doubts.append(Finding(False, answer, f"{warned[0].file}: {warned[0].warnings.strip()}"))
    return doubts


def methods(results: StudyResults, settings: Mapping[str, str]) -> list[str]:
    """Paragraphs that state what was done, with the values that were used."""
    groups = {name: group for name, group in results.groups.items() if group.subjects}
    paragraphs = [_recordings(results)]
    for name, group in groups.items():
        paragraphs.append(_measure(group, results.effects.get(name, {}), len(paragraphs) == 1))
    models = [_model(groups[name], own["difference"]) for name, own in results.effects.items()]
    given = ", ".join(f"{name}={value}" for name, value in sorted(settings.items()) if value)
    packages = ["fuzzyflux", *["mne"] * bool(results.analysis.source), "scipy", "statsmodels"]
    software = ", ".join(f"{name} {version(name)}" for name in packages)
    made = f"The software was {software}" + f", with the settings {given}" * bool(given) + "."
    last = [effect_methods(results.comparisons, results.tests), *dict.fromkeys(models), made]
    return [*paragraphs, " ".join(filter(None, last))]


def _recordings(results: StudyResults) -> str:
    included, analysis = results.included, results.analysis
    simulated, bad = (sum(bool(getattr(e, n)) for e in included) for n in ("simulated", "bad"))
    words = (
        f"The analysis covers {counted(len(included), 'recording')} of "
        + people(len(results.subjects))
        + f" ({simulated:,} of them simulated)" * bool(simulated)
        + f", with {_either(e.n_channels for e in included)} EEG channels at "
        f"{_either(e.rate for e in included)} Hz, out of {len(results.entries):,} files. "
    )
    excluded = {
        f"{entry.identity.subject} ({entry.left_out.removeprefix(EXCLUDED)[:-1]})": None
        for entry in results.entries
        if entry.left_out.startswith(EXCLUDED)
    }
    if excluded:
        words += f"The analysis excluded {people(len(excluded))}: {listed(excluded, 999)}. "
    words += (
        f"{how_it_is_cleaned(analysis.steps, _either(e.high for e in included))} A channel was "
        f"left out of a recording if over a third of its {WINDOW_SECONDS:g} s windows were railed, "
        f"incomplete, or had an RMS from 1 to 40 Hz under {FLAT:g} or over {NOISY:g} µV"
        + ", or if its file marked it as bad" * (analysis.steps != Preprocessing())
        + (f". That happened in {counted(bad, 'recording')}." if bad else ". None was.")
    )
    groups = results.groups.values()
    if mended := {s for group in groups for s, own in group.people.items() if own.interpolated}:
        words += (
            f" In {people(len(mended))}, such channels were interpolated from the good ones by "
            "spherical splines" + ", before re-referencing" * bool(analysis.steps.reference) + "."
        )
    if any(markers != (name,) for name, markers in analysis.conditions.items()):
        marked = (
            f"{name} (marker {' or '.join(own)})" for name, own in analysis.conditions.items()
        )
        words += f" The conditions were {listed(marked, 99)}."
    return words


def _measure(group: Group, effects: Mapping[str, Effects], fully: bool) -> str:
    sites = Counter(own.site for own in group.people.values()).most_common()
    where = f"at {', '.join(sites[0][0])}"
    if sites[1:]:
        where += f" (in {people(len(group.people) - sites[0][1])} at other channels)"
    main, control, _ = group.measure.contrast
    error = np.median([own.sme for own in group.people.values()])
    return (
        f"{how_it_is_measured(group.measure, where, group.inverted, fully)} {_fates(group, main)} "
        f"{_fates(group, control)} A person, and each of a person's means, needed "
        f"{group.measure.fewest} clean trials of each kind. The median standardised measurement "
        f"error was {error:.2f} µV."
        + " Each person counts once in a grand average." * fully
        + f" A hit is a key press within {LONGEST_REACTION:g} s of a {main.noun}, whatever its EEG."
        * ("hit" in effects)
    )


def _model(group: Group, effects: Effects) -> str:
    if effects.time_alone.missing:
        return f"No model was fitted, as {effects.time_alone.missing}."
    joint = not effects.alertness.missing
    order = ", ".join(group.trial_groups.order)
    return (
        f"A trial's alertness is the latest self-report before it, in steps along {order}. "
        * joint
        + "Time on task leaves out practice and pauses, and goes on through a visit's runs. "
        f"Trials were averaged in stretches of up to {STRETCH_SECONDS:g} s"
        + " that share a self-report"
        * joint
        + ", weighted by their numbers of trials. A linear mixed model (REML) had an intercept for "
        "each visit, removed by centring, and "
        + (
            "fixed effects of alertness and time on task (linear, logarithmic and quadratic), with "
            "correlated random slopes of alertness and linear time for each person. A second had "
            "linear time alone."
            if joint
            else "a fixed effect of time on task, with a random slope for each person."
        )
        + " Another had the Karolinska rating as a number, beside the three terms of time."
        * bool(effects.karolinska and not effects.karolinska.missing)
        + f" The slopes' variances came from at most {MOST_PEOPLE} evenly spaced people."
        * (len(group.values) > MOST_PEOPLE)
        + " Standard errors come from a jackknife over people, with one degree of freedom fewer "
        "than the people who have that slope. Tests are two-sided, and not corrected for their "
        "number."
    )


def _fates(group: Group, condition: Condition) -> str:
    counts: Counter[str] = Counter()
    for (_, label, reason), count in group.fates.items():
        counts[reason] += count * (label == condition.label)
    shown, kept = counts.total(), counts.pop("", 0)
    return f"Of {shown:,} {condition.plural}, {kept:,} were kept; rejected: {reasons(+counts)}."


def _either(values: Iterable[float]) -> str:
    low, high = min(numbers := list(values)), max(numbers)
    return f"{low:.4g}" if f"{low:.4g}" == f"{high:.4g}" else f"{low:.4g} to {high:.4g}"
