"""Published figures that CA and DCA reproduce."""

import json

import numpy as np
import pytest

from bellmds import ca, dca
from tests.support import ROOT, data_path, load, solutions

PUBLISHED = json.loads((ROOT / "reference_outputs/published/correspondence.json").read_text())


def test_ter_braaks_eigenvalues():
    spiders, expected = load("spiders100_species"), PUBLISHED["spiders"]
    assert ca.fit(spiders).eigenvalues.round(2).tolist() == expected["ca_eigenvalues"]
    assert dca.fit(spiders).decorana_values[1].round(2) == expected["second_dca_value"]


def test_water_sand_and_moss_explain_the_first_axis_of_dca():
    result, env = dca.fit(load("spiders100_species")), load("spiders100_environment")
    axis = result.coordinates[[result.labels.index(trap) for trap in env.rows], 0]
    predictors = np.column_stack([np.ones(len(axis)), np.log1p(env.values)])
    explained = 1 - np.linalg.lstsq(predictors, axis)[1][0] / (len(axis) * axis.var())
    # The paper does not say how it took the logarithm of zero cover.
    assert explained == pytest.approx(PUBLISHED["spiders"]["dca_axis_1_explained"], abs=0.01)


def test_gowers_multiple_correspondence_analysis(tmp_path):
    flags = ["--variables", "Moisture,Management,Use,Manure", "--multiple"]
    [found] = solutions(tmp_path, "ca", data_path("dune_environment"), *flags)
    assert np.round(found["singular_values"], 2).tolist() == PUBLISHED["dune"]["singular_values"]
    assert round(found["vaf"], 2) == PUBLISHED["dune"]["vaf"]
