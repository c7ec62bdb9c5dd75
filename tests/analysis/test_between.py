"""The ANOVA of groups against other programs' figures, and the cluster tests."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

from benchmarks import made_people, study
from fuzzyflux.analysis.study.between import compare
from fuzzyflux.analysis.study.clusters import cluster_tests
from fuzzyflux.analysis.study.participants import Design
from fuzzyflux.core.events import STATES, event
from fuzzyflux.views.report import drawing, group_effects
from fuzzyflux.views.report.page import PageBuilder

BY = " \N{MULTIPLICATION SIGN} "
SECONDS = np.arange(-8, 32) / 64
CHANNELS = ("Fz", "Cz", "Pz", "C3", "C4")


@pytest.fixture(scope="module")
def people():
    rng, count = np.random.default_rng(0), 29
    table = pd.DataFrame(
        {
            "group": ["rested"] * 17 + ["deprived"] * 12,
            "dose": np.resize(["none", "low", "high"], count),
            "sex": rng.choice(["f", "m"], count),
            "kss": rng.integers(1, 10, count).astype(float),
            "house": rng.normal(2, 3, count),
        },
        index=[f"{k:02}" for k in range(count)],
    )
    effect = rng.normal(3, 1, count) - 2 * (table["group"] == "deprived") - 0.5 * table["kss"]
    return table.assign(face=table["house"] + effect, difference=effect)


def compared(people, between=(), covariates=()):
    values = people[[*between, *covariates]].to_dict("index")
    amplitudes = dict(zip(people.index, people[["face", "house"]].to_numpy(), strict=True))
    return compare("N170", ("face", "house"), amplitudes, Design(between, covariates, values))


def terms(comparison):
    return {term.name: term for term in comparison.terms}


def test_without_groups_it_is_the_paired_t_test(people):
    (term,) = compared(people).terms
    paired = stats.ttest_rel(people["face"], people["house"])
    assert term.p == pytest.approx(paired.pvalue)
    assert list(term.microvolts.values())[1:] == pytest.approx(paired.confidence_interval())
    assert term.d["value"] == pytest.approx(paired.statistic / np.sqrt(len(people)))


def test_two_groups_give_students_t_with_cohens_d_and_exact_intervals(people):
    term = terms(compared(people, ("group",)))[f"group{BY}condition"]
    deprived, rested = (part for _, part in people.groupby("group")["difference"])
    student, scale = stats.ttest_ind(deprived, rested), np.sqrt(1 / 17 + 1 / 12)
    assert (term.meaning, term.freedom) == ("deprived less rested", (1, 27))
    assert term.p == pytest.approx(student.pvalue)
    assert list(term.microvolts.values())[1:] == pytest.approx(student.confidence_interval())
    assert term.d["value"] == pytest.approx(student.statistic * scale)
    shifts = np.array([term.d["low"], term.d["high"]]) / scale
    assert stats.nct.cdf(student.statistic, 27, shifts) == pytest.approx([0.975, 0.025])
    share, *limits = term.eta_squared.values()
    assert share == pytest.approx(
        stats.pearsonr(people["group"] == "rested", people["difference"])[0] ** 2
    )
    shifts = 29 * np.array(limits) / (1 - np.array(limits))
    assert stats.ncf.cdf(term.f, 1, 27, shifts) == pytest.approx([0.975, 0.025])


def test_crossed_factors_with_covariates_give_the_type_three_table(people):
    found = compared(people, ("group", "dose"), ("kss", "sex"))
    table = people.assign(mean=people["house"] + people["difference"] / 2)
    table["male"] = 1.0 * (people["sex"] == "m")
    names = ["", "group", "dose", f"group{BY}dose", "kss", "sex"]
    for outcome, within in (("difference", ["condition"]), ("mean", [])):
        formula = f"{outcome} ~ C(group, Sum) * C(dose, Sum) + center(kss) + center(male)"
        theirs = anova_lm(smf.ols(formula, table).fit(), typ=3)["PR(>F)"]
        for name, p in zip(names, theirs, strict=False):
            if full := BY.join(filter(None, [name, *within])):
                assert terms(found)[full].p == pytest.approx(p), full
    slope = terms(found)[f"kss{BY}condition"]
    assert slope.freedom[0] == 1 and slope.microvolts["low"] < -0.5 < slope.microvolts["high"] < 0
    assert len(found.rows()) == 11 + 3


def test_three_groups_are_compared_in_pairs(people):
    means = people.groupby("dose")["difference"].mean()
    pairs = {pair.meaning: pair for pair in compared(people, ("dose",)).pairs}
    assert list(pairs) == ["low less none", "high less none", "high less low"]
    assert pairs["high less low"].microvolts["value"] == pytest.approx(means["high"] - means["low"])
    best = max(pairs.values(), key=lambda pair: pair.f)
    assert best.p == pytest.approx(min(1, 3 * stats.f.sf(best.f, 1, 26)))


def test_a_model_that_cannot_be_fitted_says_why(people):
    assert compared(people[:17], ("group",)).missing == "everybody has the same group"
    assert compared(people[:18], ("group",)).missing == "only one person has the group deprived"
    assert "told apart" in compared(people.assign(site=people["group"]), ("group", "site")).missing
    assert "too few" in compared(people[15:19], ("group",), ("kss", "house")).missing
    assert "fewer than two" in compared(people[:0], ("group",)).missing
    lacking = compared(people.assign(face=people["face"].mask(people.index == "03")), ("group",))
    assert list(lacking.left_out) == ["03"] and len(lacking.subjects) == 28


def test_a_karolinska_rating_enters_the_mixed_model_as_its_number(monkeypatch):
    """These people's ratings all mean "calm", so the three states show nothing."""

    def rating_person(seed, truth):
        made = made_people.made_person(seed, truth, 6)
        events = [
            event(own.time, "calm", karolinska=4 + STATES.index(own.label))
            if own.label in STATES
            else own
            for own in made.events
        ]
        return replace(made, events=events)

    monkeypatch.setattr(study, "made_person", rating_person)
    monkeypatch.setattr(study, "PEOPLE", 6)
    effects = study.simulated_study(0, made_people.Truth(per_state=-8))[0].effects()
    assert effects["difference"].alertness.missing
    assert effects["difference"].karolinska.slope["high"] < 0
    slowing = effects["reaction_time"].karolinska.slope
    assert 0 < slowing["low"] < 0.05 < slowing["high"]


def made_waves(people, sizes):
    noise = np.random.default_rng(1).normal(size=(len(people), len(CHANNELS), len(SECONDS)))
    waves = noise + np.multiply.outer(np.asarray(sizes), np.abs(SECONDS - 0.3) < 0.08)[:, None]
    return {
        s: dict(zip(CHANNELS, w, strict=True)) for s, w in zip(people.index, waves, strict=True)
    }


@pytest.mark.parametrize(
    ("rested", "deprived", "found"),
    [(0, 0, [False, False]), (1, 1, [True, False]), (0.6, -0.85, [False, True])],
)
def test_each_cluster_test_finds_its_own_effect(people, rested, deprived, found):
    waves = made_waves(people, np.where(people["group"] == "rested", rested, deprived))
    tests = cluster_tests("", waves, SECONDS, compared(people, ("group",)).design, 100)
    assert [test.p < 0.05 for test in tests] == found


def test_the_page_names_what_was_left_out_and_locates_nothing(people):
    waves = made_waves(people[:6], [5] * 6)
    for subject in ("00", "01", "02"):
        del waves[subject]["Fz"]
    waves["05"] = {"cz": waves["05"]["Cz"]}
    (test,) = tests = cluster_tests("face less house", waves, SECONDS)
    assert (test.dropped, test.without, test.p) == (("Fz",), ("05",), 1 / 16)
    comparisons = [compared(people.replace("rested", "<b>"), ("group",), ("kss",))]
    with drawing.style():
        blocks = group_effects.comparison_blocks(comparisons) + group_effects.cluster_blocks(tests)
    (page := PageBuilder()).add("Groups", blocks)
    html = page.html("", [], findings := group_effects.effect_findings(comparisons), False)
    assert [finding.answer for finding in findings] == ["N170 depends on group."]
    assert "deprived less &lt;b&gt;" in html and "does not say when or where" in html
    assert "cannot fall below 0.062" in html
    methods = group_effects.effect_methods(comparisons, tests)
    assert "kss as a centred covariate" in methods and "16 permutations" in methods
