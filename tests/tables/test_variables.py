"""Tables of quantitative and categorical columns."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bellmds import InputError
from bellmds.tables import read_variables
from bellmds.tables.variables import may_be_codes
from tests.support import data_path

DUNE = data_path("dune_environment").read_text()


@pytest.mark.parametrize(
    "text",
    [
        DUNE,
        "site" + DUNE,
        DUNE[1:].replace(",", " "),
        "Dune meadows of Terschelling\n\n" + DUNE.replace(",", ";").replace(".", ","),
        "Dune meadows of Terschelling in the year 1982\n" + DUNE.replace(",", " "),
    ],
)
def test_each_form_gives_the_clean_variables(saved, text):
    variables = read_variables(saved(text))
    assert variables.rows == tuple(map(str, range(1, 21)))
    assert list(variables.columns) == ["A1", "Moisture", "Management", "Use", "Manure"]
    assert variables["A1"].values[:2].tolist() == [2.8, 3.5]
    assert variables["Management"].categories == ("BF", "HF", "NM", "SF")
    assert variables["Management"].values[:2].tolist() == [3, 0]
    assert variables["Manure"].categories is None


def test_a_first_column_that_repeats_is_a_variable(saved):
    lines = data_path("meaudret_design").read_text().splitlines()
    variables = read_variables(saved("\n".join(line.partition(",")[2] for line in lines)))
    assert (list(variables.columns), variables.rows_labelled) == (["season", "site"], False)


def test_one_repeated_label_is_an_error(saved):
    with pytest.raises(InputError, match="more than once: sp_1"):
        read_variables(
            saved("name" + data_path("meaudret_design").read_text().replace("sp_2", "sp_1"))
        )


@pytest.mark.parametrize("text", ["a,wet,1.5\nb,dry,2\nc,wet,3\n", "a,wet,x\nb,dry,x\nc,wet,y\n"])
def test_without_a_header(saved, text):
    variables = read_variables(saved(text))
    assert (variables.rows, variables["1"].categories) == (tuple("abc"), ("dry", "wet"))


def test_none_and_a_dash_are_categories_among_words(saved):
    variables = read_variables(saved(",use,n\na,None,None\nb,-,-\nc,NA,1\nd,,2\ne,hay,3\n"))
    assert variables["use"].categories == ("-", "None", "hay")
    assert_array_equal(variables["use"].values, [1, 0, np.nan, np.nan, 2])
    assert_array_equal(variables["n"].values, [np.nan, np.nan, 1, 2, 3])


def test_a_mistyped_measurement_does_not_make_categories(saved):
    path = saved(DUNE.replace("2.8", "2.B", 1))
    with pytest.raises(InputError, match="line 2, column 2.*'2.B'.*--categorical"):
        read_variables(path)["A1"]
    assert read_variables(path)["Management"].categories
    assert "2.B" in read_variables(path, categorical=["A1"])["A1"].categories


def test_codes_with_one_word_among_them_must_be_called_categories(saved):
    path = saved(",n\na,1\nb,2\nc,3+\n")
    with pytest.raises(InputError, match="'3\\+'.*--categorical n"):
        read_variables(path)["n"]
    assert read_variables(path, categorical=["n"])["n"].categories == ("1", "2", "3+")


def test_two_spellings_of_a_category_are_refused_where_it_is_used(saved):
    path = saved(DUNE.replace("Pasture", "pasture", 1))
    with pytest.raises(InputError, match="both 'Pasture' and 'pasture'"):
        read_variables(path)["Use"]
    assert len(read_variables(path, categorical=["Use"])["Use"].categories) == 4


def test_doses_may_be_groups_and_the_coordinates_of_a_survey_are_not():
    assert may_be_codes(np.repeat([0, 0.1, 0.9, 6, 44], 6))
    assert not may_be_codes(np.repeat(np.arange(14) / 5, [1, 9] * 7).round(1))
