"""Tables as market researchers keep them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bellmds import BellmdsWarning, InputError, biplot, mdpref, monanova
from bellmds.tables import read_table

RANDOM = np.random.default_rng(0)
BRANDS = ["Alvo", "Brisa", "Corda", "Dunmo", "Elka"]
SHARES = pd.DataFrame(RANDOM.integers(10, 60, (6, 5)), [*"uvwxyz"], BRANDS).rename("is {}".format)
LIKING = pd.DataFrame(RANDOM.integers(1, 10, (20, 5)), columns=BRANDS).rename("p{}".format)


@pytest.mark.parametrize("name", ["Base", "Unweighted base", "Sample size", "n"])
def test_a_base_and_a_column_for_all_are_no_data(saved, name):
    base = pd.DataFrame([[412, 388, 350, 290, 95]], [name], BRANDS)
    table = pd.concat([base, SHARES]).assign(Total=SHARES.mean(axis=1).round()).fillna(500)
    for data, expected in (table, SHARES), (table.T, SHARES.T):
        with pytest.warns(BellmdsWarning, match="left out"):
            assert_allclose(read_table(saved(data.to_csv())).values, expected)
    assert read_table(saved(SHARES.rename({"is u": name}).to_csv())).values.shape == (6, 5)


def test_a_biplot_leaves_out_a_base_and_totals_beside_categories(saved):
    clean = SHARES.assign(tone=[*"aabbab"])
    base = pd.DataFrame([[412, 388, 350, 290, 95]], ["Base"], BRANDS)
    table = pd.concat([base, clean])
    table.insert(5, "Total", table[BRANDS].sum(axis=1))
    for data in table, saved(table.to_csv()):
        with pytest.warns(BellmdsWarning, match="left out"):
            found = biplot.fit(data)
        assert_allclose(found.coordinates, biplot.fit(clean).coordinates)
    assert biplot.fit(table[1:], variables="Total,Alvo").variables == ("Total", "Alvo")


@pytest.mark.parametrize(
    ("form", "mark", "extra"),
    [("{}%", ",", 0), ("{},5 %", ";", 0.5), ("{} - Like, a lot", ",", 0), ("{}=good", "\t", 0)],
)
def test_percentages_and_labelled_answers_are_numbers(saved, form, mark, extra):
    table = read_table(saved(SHARES.map(form.format).to_csv(sep=mark)))
    assert_allclose(table.values, SHARES + extra)
    assert (table.rows, table.columns) == (tuple(SHARES.index), tuple(BRANDS))


def test_a_weight_or_a_gender_is_no_product(saved):
    for name, values in ("Weight", RANDOM.uniform(0.5, 2, 20)), ("Gender", [1, 2] * 10):
        with pytest.raises(InputError, match=f"--drop-columns {name}"):
            mdpref.fit(saved(LIKING.assign(**{name: values}).to_csv()))


def test_columns_of_one_against_another_are_comparisons():
    choices = pd.DataFrame(RANDOM.choice([-1, 1], (9, 3)), columns=["a vs b", "a vs c", "b vs c"])
    assert mdpref.fit(choices, dims=1).labels == ("a", "b", "c")


def test_conjoint_analysis_fits_neither_holdouts_nor_the_respondents():
    design = pd.DataFrame({"brand": [*"aabbab"], "size": [*"slslls"]}, [*"ABCDEF"])
    ratings = pd.DataFrame(RANDOM.integers(1, 10, (8, 6)), columns=design.index)
    marked = design.assign(Status=["Design"] * 4 + ["Holdout"] * 2)
    found = monanova.fit(ratings, design=marked)
    expected = monanova.fit(ratings.iloc[:, :4], design=design[:4])
    assert found.to_frame().equals(expected.to_frame())
    long = ratings.rename_axis("ID").melt(ignore_index=False).join(design, on="variable")
    with pytest.raises(InputError, match="--subject ID"):
        monanova.fit(long.reset_index().drop(columns="variable"), response="value")
