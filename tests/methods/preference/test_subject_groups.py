"""Who differs: the shared tests of people's rows against their properties."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bellmds import BellmdsWarning, InputError
from bellmds.methods.shared.subject_groups import (
    coloured,
    directions,
    matched_subjects,
    subject_findings,
)
from bellmds.show.plots.charts import Arrows, Points
from tests.support import ROOT

STUDIES = ROOT.parent / "shared" / "studies" / "sensory"
NAMES = [f"p{k}" for k in range(40)]
RANDOM = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {"sex": ["f", "m"] * 20, "age": RANDOM.uniform(18, 70, 40), "town": [*"abcd"] * 10}, NAMES
).assign(town=lambda frame: RANDOM.permutation(frame["town"]))
ROWS = RANDOM.normal(size=(40, 2)) + np.outer(PEOPLE["sex"] == "f", [3, 0])


def fields(people=PEOPLE, groups=None, rows=ROWS):
    return matched_subjects(NAMES, people, groups).fields(NAMES, rows, ["sweet", "sour"])


@pytest.mark.skipif(not STUDIES.is_dir(), reason="Helm's data may not be distributed")
def test_helms_colour_deficient_judges_differ_as_r_finds():
    known = json.loads((STUDIES / "helm_groups.json").read_text())
    weights = pd.DataFrame(known["weights"]).set_index("_row")
    who = matched_subjects([*weights.index], STUDIES / "helm_groups.csv", "vision")
    tests = [
        who.fields(who.subjects, rows, "12")["subject_tests"][0]
        for rows in (weights.to_numpy(), directions(weights.to_numpy()))
    ]
    assert tests[0].statistic == pytest.approx(known["adonis_F"])
    angles = np.degrees(np.arctan2(*tests[1].means.T[::-1]))
    assert angles == pytest.approx(known["mean_angles"][::-1], abs=0.05)
    assert tests[1].p_value < 4 * known["p_exact"]


def test_one_column_gives_the_usual_f_ratios():
    _, age, town = fields(rows=ROWS * [1, 0])["subject_tests"]
    assert age.r_squared == pytest.approx(stats.pearsonr(PEOPLE["age"], ROWS[:, 0])[0] ** 2)
    anova = stats.f_oneway(*(ROWS[PEOPLE["town"] == one, 0] for one in "abcd"))
    assert town.statistic == pytest.approx(anova.statistic)
    assert town.p_value == pytest.approx(anova.pvalue, abs=0.05)


def test_segments_are_crossed_by_chi_square():
    segments = 1 + (ROWS[:, 0] > 1) + (ROWS[:, 0] > 3)
    sex = matched_subjects(NAMES, PEOPLE, None).crossed(NAMES, segments, "ABC")[0]
    counts = pd.crosstab(PEOPLE["sex"], segments).to_numpy()
    assert sex.means * sex.sizes[:, None] == pytest.approx(counts)
    assert sex.r_squared * 40 * 2 == pytest.approx(stats.chi2_contingency(counts).statistic)


def test_a_planted_difference_is_put_in_words_whatever_the_order_of_rows():
    first, second = subject_findings(fields(PEOPLE[::-1])["subject_tests"])
    assert "differ by sex" in first
    assert "the group f is higher on sweet" in first
    assert "not shown to differ by age" in second


def test_only_the_grouping_column_is_kept_and_identifiers_are_passed_over():
    with pytest.warns(BellmdsWarning, match="not tested: email"):
        found = fields(PEOPLE.assign(email=[f"{n}@x.org" for n in NAMES]), "sex")
    assert found["subject_groups"].categories == ("f", "m")
    assert not any(len(np.atleast_1d(v)) == 40 for v in vars(found["subject_tests"][1]).values())


def test_inputs_that_do_not_match_are_told():
    with pytest.warns(BellmdsWarning, match="no row for p0"):
        assert fields(PEOPLE[1:])["subject_tests"][0].subjects == 39
    with pytest.raises(InputError, match="do not match"):
        fields(PEOPLE.rename(index=str.upper).rename(index="x{}".format))
    with pytest.raises(InputError, match="no variable 'gender'"):
        fields(groups="gender")
    with pytest.raises(InputError, match="--subject-properties"):
        fields(None, "sex")


def test_layers_are_coloured_by_category_or_on_a_scale():
    by_sex = coloured(Arrows(ROWS[:4], NAMES[:4]), NAMES, fields(groups="sex")["subject_groups"])
    assert [(one.name, [*one.labels]) for one in by_sex] == [
        ("sex: f", ["p0", "p2"]),
        ("sex: m", ["p1", "p3"]),
    ]
    (by_age,) = coloured(Points(ROWS, NAMES), NAMES, fields(groups="age")["subject_groups"])
    assert by_age.values == pytest.approx(PEOPLE["age"])
