"""Published analyses, the figures that were printed for them, and running them again."""

import io
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.resources import as_file, files
from pathlib import Path

import numpy as np

import bellmds
from bellmds.cards.deck import Deck
from bellmds.cards.punching import free_cards
from bellmds.compare.published.records import (
    ANALYSES,
    Analysis,
    Figure,
    Reproduction,
    beside,
    published,
)
from bellmds.core import checks
from bellmds.core.errors import InputError, quietly
from bellmds.core.files import FilePath
from bellmds.core.programs import deck_module
from bellmds.core.progress import progress
from bellmds.show.printer.listing import Listing
from bellmds.tables import read_table

_HEISER = "Heiser & de Leeuw (1979), Multidimensional Mapping of Preference Data"
_SCALES = "activist affluent aggressive emotional industrious intelligent patriotic"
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


@published(
    "Multiple correlations of seven rating scales in PREFMAP's vector model",
    f"{_HEISER}, section 5.4. Data of Funk, Horowitz, Lipshitz & Young (1974)",
    "PREFMAP",
)
def prefmap(
    funk_ratings: Path,
    funk_configuration_2d: Path,
    funk_deviations: Path,
    funk_configuration_3d: Path,
) -> Iterator[Figure]:
    fit, scales = partial(bellmds.prefmap.fit, first_phase=4, preferred="large"), _SCALES.split()
    for result, printed in (
        (fit(funk_ratings, configuration=funk_configuration_2d), ".78 .78 .70 .60 .73 .75 .65"),
        (fit(funk_deviations, configuration=funk_configuration_3d), ".89 .93 .89 .67 .87 .69 .69"),
    ):
        ours = dict(zip(result.subjects, np.sqrt(result.analyses["V"].r_squared), strict=True))
        names = (f"R in {result.dims} dimensions: {scale}" for scale in scales)
        yield from beside(names, printed, (ours[scale] for scale in scales))


@published(
    "Monotone analysis of variance of Box and Cox's wool and poisons",
    "de Leeuw, Young & Takane (1976), Psychometrika 41, pp. 496-497",
    "Kruskal's MONANOVA",
)
def monanova(wool: Path, poisons: Path) -> Iterator[Figure]:
    yield Figure("stress of the wool", ".071", bellmds.monanova.fit(wool, response="cycles").stress)
    stress = bellmds.monanova.fit(poisons, response="time").stress
    yield Figure("stress of the poisons", ".3064", stress)


@published(
    "The 24 musical keys in four dimensions",
    "A comment in main.pde of github.com/codeastic/Torus-Music-Generation",
    "probably KYST",
    "The source is second hand and names no program. That the figures are KYST's, from "
    "Krumhansl & Kessler (1982), is recalled and unchecked. Our map is rotated onto them, so "
    "the tolerance is that of `compare` for a rotated map in four dimensions.",
)
def keys(keys_correlations: Path, keys_coordinates: Path) -> Iterator[Figure]:
    table, points, kyst = (
        read_table(keys_correlations),
        read_table(keys_coordinates),
        deck_module("kyst"),
    )
    cards = ["DIMMAX=4, DIMMIN=4, REGRESSION=DESCENDING", "DATA, LOWERHALFMATRIX, DIAGONAL=ABSENT"]
    cards += ["KEYS", f"{len(table.rows)} 1 1", "(*)"]
    cards += [card for k, row in enumerate(table.values) for card in free_cards(row[:k])]
    job = kyst.read(Deck("\n".join([*cards, "COMPUTE", "STOP"])))
    ours = kyst.run(job, Listing(io.StringIO(), "kyst"))[0].coordinates
    printed = points.values[[points.rows.index(key) for key in table.rows]]
    # The axes come in two pairs of equal variance, so the map leaves their directions open.
    left, _, right = np.linalg.svd(ours.T @ printed)
    for key, theirs, row in zip(table.rows, printed, ours @ left @ right, strict=True):
        names = (f"{key}, axis {axis}" for axis in range(1, 5))
        yield from beside(names, " ".join(f"{x:.3f}" for x in theirs), row, allowed=0.0025)


@published(
    "Ekman's colours and Rothkopf's Morse signals: squared stress, from one classical start",
    "de Leeuw (2026), Yet Another Smacof - Square Symmetric Case, tables 1 and 2, column Sym",
    "smacof",
)
def ekman_morse(ekman_similarities: Path, morse_symmetric: Path) -> Iterator[Figure]:
    colours, signals = 1 - read_table(ekman_similarities).values, read_table(morse_symmetric).values
    inverses = 1 / np.where(signals, signals, np.inf)
    for name, data, weights, printed in (
        ("Ekman", colours, None, ".0172132 .0005337 .0009977"),
        ("Ekman, weighted", colours, colours**2, ".0105187 .0003205 .0007063"),
        ("Morse", signals, None, ".0899492 .0326557 .0406405"),
        ("Morse, weighted", signals, inverses, ".0977124 .0346208 .0425777"),
    ):
        fit = partial(bellmds.kyst.fit, data, weights=weights, starts=1, tolerance=1e-10)
        fits = fit(regression="ratio"), fit(ties="primary"), fit(ties="secondary")
        names = (f"{name}, {model}" for model in ("ratio", "primary ties", "secondary ties"))
        yield from beside(names, printed, (one.stress**2 for one in fits))


@published("Unfolding of Gold's (1958) ranks", f"{_HEISER}, table 7 and figure 18", "SMACOF-3")
def unfolding(gold_ranks: Path) -> Iterator[Figure]:
    stress = bellmds.unfold.fit(gold_ranks, preferred="small").stress
    yield Figure("their stress, and the square of ours", ".0299", stress**2)


@published(
    "The vector model of the Portrait Value Questionnaire",
    "Mair, Groenen & de Leeuw (2022), Journal of Statistical Software, section 6.6",
    "smacof's vmu",
    "The paper identifies its model with MDPREF, but did not run MDPREF.",
)
def vector_model(pvq40agg: Path) -> Iterator[Figure]:
    result = bellmds.mdpref.fit(pvq40agg, standardise=False, preferred="large")
    yield Figure("variance accounted for", ".6621", result.vaf)


@published(
    "Nonmetric scaling of 14 populations of water voles, from one classical start",
    "The example results of the NAG Library's routine G03FCC, Mark 26.2",
    "NAG G03FCC",
    "This is a local minimum: our default search finds .1133.",
)
def watervoles(watervoles: Path) -> Iterator[Figure]:
    yield Figure("stress", ".12557", bellmds.kyst.fit(watervoles, starts=1).stress)


@published(
    "Ratio scaling of the miles between 10 cities",
    "SAS/STAT User's Guide, The MDS Procedure, with level=absolute",
    "SAS PROC MDS",
)
def us_cities(us_cities: Path) -> Iterator[Figure]:
    yield Figure("stress", ".001689", bellmds.kyst.fit(us_cities, regression="ratio").stress)


@published(
    "Generalised biplots of the dune meadows, with four categorical variables",
    "Gower (1992), Generalized biplots, Biometrika 79, 475-493; section 5 of its preprint",
)
def meadows(dune_environment: Path) -> Iterator[Figure]:
    variables, categorical = ["Moisture", "Management", "Use", "Manure"], ["Moisture", "Manure"]
    fit = partial(bellmds.biplot.fit, variables=variables, categorical=categorical)
    chi_square, matching = fit(dune_environment, distance="chi-square"), fit(dune_environment)
    names = ("first singular value", "second singular value")
    yield from beside(names, ".81 .75", chi_square.singular_values[:2])
    yield Figure("fit of the chi-square distance", ".40", chi_square.vaf)
    yield Figure("fit of the extended matching coefficient", ".46", matching.vaf)


@published(
    "CA, DCA and Gaussian ordination of 12 hunting spiders in 100 traps",
    _TER_BRAAK,
    doubts="The deviances agree to within a few units, and not to their last digit. Their "
    "tolerances are the differences that we found, so they guard against change and are no test.",
)
def spiders(spiders100_species: Path) -> Iterator[Figure]:
    plain, detrended = bellmds.ca.fit(spiders100_species), bellmds.dca.fit(spiders100_species)
    yield from beside(("CA: eigenvalue 1", "CA: eigenvalue 2"), ".65 .42", plain.eigenvalues[:2])
    yield Figure("DCA: eigenvalue 2", ".09", float(detrended.decorana_values[1]))
    gaussian = partial(bellmds.gaussian.fit, spiders100_species)
    on_dca = gaussian(configuration=detrended, dims=1, tolerances="free")
    totals = on_dca.deviance_table.sum(axis=0)
    ours = dict(zip(on_dca.column_labels, on_dca.deviance_table, strict=True), total=totals)
    for row, printed in (TABLE_3 | {"total": "22545 4826 10740"}).items():
        names = (f"Table 3: {row}, {term}" for term in _TERMS)
        yield from beside(names, printed, ours[row][:3], 3 if row == "total" else 4.5)
    on_ca = gaussian(configuration=plain, dims=1).deviance_table[:, 3].sum()
    yield Figure("excess of the deviance on CA's axis", ".50", float(on_ca / totals[3] - 1))
    best = gaussian(starts=1)
    yield Figure("maximum likelihood: deviance", "4890", best.deviance, 2)
    yield Figure("its gain over Table 3", ".30", float(1 - best.deviance / totals[3]))
    correlation = np.corrcoef(best.coordinates.T, on_dca.coordinates.T)[0, 1]
    yield Figure("correlation of its scores with DCA's", ".95", float(abs(correlation)))


@published(
    "DCA's first axis regressed on soil water, bare sand and moss",
    _TER_BRAAK,
    doubts="The paper does not say how it took the logarithm of zero cover; we take log(1 + x).",
)
def spiders_soil(spiders100_species: Path, spiders100_environment: Path) -> Iterator[Figure]:
    result, traps = bellmds.dca.fit(spiders100_species), read_table(spiders100_environment)
    axis = result.coordinates[[result.labels.index(trap) for trap in traps.rows], 0]
    predictors = np.column_stack([np.ones(len(axis)), np.log1p(traps.values)])
    residuals = axis - predictors @ np.linalg.lstsq(predictors, axis)[0]
    yield Figure("share of the axis explained", ".90", float(1 - residuals.var() / axis.var()))


def reproduce(folder: FilePath | None = None, *, only: Iterable[str] = ()) -> list[Reproduction]:
    """Run every published analysis whose data come with bellmds, or lie in `folder` or below it.

    `only` names some of ANALYSES.

    >>> reproduce(only=["us_cities"])[0].agrees
    True
    """
    wanted = [only] if isinstance(only, str) else only
    names = [checks.choice("only", name, ANALYSES) for name in wanted]
    if folder is not None and not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder")
    own = sorted(Path(folder).rglob("*.csv"), key=lambda path: -len(path.parts)) if folder else []
    with as_file(files("bellmds.decks")) as examples:
        found = {path.stem: path for path in [*own, *(examples / "data").glob("*.csv")]}
        return [_run(ANALYSES[name], found) for name in progress(names or ANALYSES, "analyses")]


def _run(analysis: Analysis, found: dict[str, Path]) -> Reproduction:
    if missing := tuple(f"{name}.csv" for name in analysis.data if name not in found):
        return Reproduction(analysis, missing=missing)
    paths = [found[name] for name in analysis.data]
    try:
        with quietly():  # the choices were the authors'
            return Reproduction(analysis, tuple(analysis.run(*paths)))
    except (ValueError, LookupError) as error:
        raise InputError(
            f"{', '.join(map(str, paths))}: not the data of the analysis {analysis.name!r}, as "
            f"docs/evidence/reproducing.md describes them: {error}"
        ) from None
