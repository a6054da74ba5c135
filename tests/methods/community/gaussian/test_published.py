"""The figures of ter Braak (1985)."""

import json
import runpy

import numpy as np
import pytest

from bellmds import ca, dca, gaussian
from tests.support import ROOT, load

PUBLISHED = json.loads((ROOT / "reference_outputs" / "published" / "gaussian.json").read_text())


@pytest.fixture(scope="module")
def spiders():
    return load("spiders100_species")


@pytest.fixture(scope="module")
def on_dca(spiders):
    return gaussian.fit(spiders, configuration=dca.fit(spiders), dims=1, tolerances="free")


def test_table_3_species_by_species(on_dca):
    table = PUBLISHED["table_3"]
    ours = dict(zip(on_dca.column_labels, on_dca.deviance_table[:, :3], strict=True))
    assert ours.keys() == table["species"].keys()
    for species, row in table["species"].items():
        np.testing.assert_allclose(ours[species].round(), row, atol=4, rtol=0, err_msg=species)
    np.testing.assert_allclose(sum(ours.values()), table["total"], atol=3, rtol=0)


def test_the_nine_species_with_a_large_quadratic_term_are_unimodal(on_dca):
    curved = on_dca.deviance_table[:, 2] > 100
    assert curved.sum() == 9 and on_dca.unimodal[curved].all()


def test_the_first_axis_of_ca_fits_half_as_badly_again(spiders, on_dca):
    on_ca = gaussian.fit(spiders, configuration=ca.fit(spiders), dims=1)
    ratio = on_ca.deviance_table[:, 3].sum() / on_dca.deviance_table[:, 3].sum()
    assert round(ratio - 1, 1) == PUBLISHED["excess_of_ca_over_dca"]


@pytest.mark.parametrize("starts", [1, None])
def test_maximum_likelihood(spiders, on_dca, starts):
    figures, result = PUBLISHED["maximum_likelihood"], gaussian.fit(spiders, starts=starts)
    assert result.deviance == pytest.approx(figures["deviance"], abs=2)
    correlation = np.corrcoef(result.coordinates.T, on_dca.coordinates.T)[0, 1]
    assert round(abs(correlation), 2) == figures["correlation_with_dca"]
    gain = 1 - result.deviance / on_dca.deviance_table[:, 3].sum()
    assert round(gain, 2) == figures["gain_over_table_3"]
    assert result.converged and not result.warnings


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(ROOT / "examples" / "ter_braak_table1.py"))


@pytest.fixture(scope="module")
def columns(example):
    return {name: example["column"](example["DESIGNS"][name], 4) for name in "CFH"}


def test_table_1_has_deviances_of_the_published_size(columns):
    table = PUBLISHED["table_1"]
    for name, column in columns.items():
        for row, (ours,) in column["Deviances"].items():
            # Both are means of about four random tables.
            assert ours == pytest.approx(table[row][table["columns"].index(name)], rel=0.2)


def test_table_1_maximum_likelihood_has_the_least_deviance(columns):
    for column in columns.values():
        deviances = column["Deviances"]
        assert min(deviances, key=lambda row: deviances[row][0]) == "maximum likelihood"
        assert deviances["DCA + regression"] < min(deviances["DCA"], deviances["true parameters"])


@pytest.mark.parametrize("name", "FH")
def test_table_1_ca_fails_on_the_second_axis_and_dca_recovers_it(columns, name):
    plain, detrended, best = columns[name][
        "Correlations with the true sample scores (x 100)"
    ].values()
    assert min(plain[0], detrended[0], best[0]) > 90
    assert plain[1] < 75 and detrended[1] > 80 and best[1] > 90
    deviances = columns[name]["Deviances"]
    assert deviances["CA"] > 1.3 * deviances["DCA"]


def test_table_1_is_printed(example, columns):
    lines = example["table_text"](columns).splitlines()
    assert lines[0].split() == ["C", "F", "H"]
    assert lines[-1].startswith("  maximum likelihood") and lines[-1].count(";") == 2
