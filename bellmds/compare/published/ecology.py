"""Published ordinations."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from bellmds import biplot, ca, dca, gaussian
from bellmds.compare.published.records import Analysis, Figure, beside
from bellmds.tables import read_table

_TER_BRAAK = "ter Braak (1985), Biometrics 41, 859-873, section 6.4"
_TERMS = ("null deviance", "linear term", "quadratic term")
TABLE_3 = {
    "Pardlugu": "1494 1159 11",
    "Zoraspin": "935 245 341",
    "Pardnigr": "3109 388 1490",
    "Trocterr": "3671 1033 1743",
    "Pardpull": "4504 427 2570",
    "Arctlute": "315 18 149",
    "Auloalbi": "958 93 488",
    "Alopcune": "1396 57 696",
    "Pardmont": "4103 130 3023",
    "Alopacce": "856 329 202",
    "Alopfabr": "864 693 24",
    "Arctperi": "340 254 3",
}


def _meadows(environment: Path) -> Iterator[Figure]:
    variables = ["Moisture", "Management", "Use", "Manure"]
    fit = partial(biplot.fit, environment, variables=variables, categorical=["Moisture", "Manure"])
    chi_square, matching = fit(distance="chi-square"), fit()
    names = ("first singular value", "second singular value")
    yield from beside(names, ".81 .75", chi_square.singular_values[:2])
    names = ("fit of the chi-square distance", "fit of the extended matching coefficient")
    yield from beside(names, ".40 .46", (chi_square.vaf, matching.vaf))


def _spiders(species: Path) -> Iterator[Figure]:
    plain, detrended = ca.fit(species), dca.fit(species)
    yield from beside(("CA: eigenvalue 1", "CA: eigenvalue 2"), ".65 .42", plain.eigenvalues[:2])
    yield Figure("DCA: eigenvalue 2", ".09", float(detrended.decorana_values[1]))
    on_dca = gaussian.fit(species, configuration=detrended, dims=1, tolerances="free")
    table = dict(zip(on_dca.column_labels, on_dca.deviance_table[:, :3], strict=True))
    for name, printed in TABLE_3.items():
        yield from beside(
            (f"Table 3: {name}, {term}" for term in _TERMS), printed, table[name], 4.5
        )
    totals = on_dca.deviance_table.sum(axis=0)
    yield from beside(
        (f"Table 3: total, {term}" for term in _TERMS), "22545 4826 10740", totals[:3], 3
    )
    on_ca = gaussian.fit(species, configuration=plain, dims=1).deviance_table[:, 3].sum()
    yield Figure("excess of the deviance on CA's axis", ".50", float(on_ca / totals[3] - 1))
    best = gaussian.fit(species, starts=1)
    yield Figure("maximum likelihood: deviance", "4890", best.deviance, 2)
    yield Figure("its gain over Table 3", ".30", float(1 - best.deviance / totals[3]))
    correlation = np.corrcoef(best.coordinates.T, on_dca.coordinates.T)[0, 1]
    yield Figure("correlation of its scores with DCA's", ".95", float(abs(correlation)))


def _soil(species: Path, environment: Path) -> list[Figure]:
    result, traps = dca.fit(species), read_table(environment)
    axis = result.coordinates[[result.labels.index(trap) for trap in traps.rows], 0]
    predictors = np.column_stack([np.ones(len(axis)), np.log1p(traps.values)])
    residuals = axis - predictors @ np.linalg.lstsq(predictors, axis)[0]
    return [Figure("share of the axis explained", ".90", float(1 - residuals.var() / axis.var()))]


ANALYSES = (
    Analysis(
        "meadows",
        "Generalised biplots of the dune meadows, with four categorical variables",
        "Gower, Generalised biplots, section 5",
        "",
        ("dune_environment",),
        _meadows,
    ),
    Analysis(
        "spiders",
        "CA, DCA and Gaussian ordination of 12 hunting spiders in 100 traps",
        _TER_BRAAK,
        "",
        ("spiders100_species",),
        _spiders,
        "The deviances agree to within a few units, and not to their last digit. Their tolerances "
        "are the differences that we found, so they guard against change and are no test.",
    ),
    Analysis(
        "spiders_soil",
        "DCA's first axis regressed on soil water, bare sand and moss",
        _TER_BRAAK,
        "",
        ("spiders100_species", "spiders100_environment"),
        _soil,
        "The paper does not say how it took the logarithm of zero cover; we take log(1 + x).",
    ),
)
