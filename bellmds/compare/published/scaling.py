"""Published analyses by scaling and preference programs."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bellmds import kyst, mdpref, prefmap, unfold
from bellmds.cards.deck import Deck
from bellmds.cards.punching import free_cards
from bellmds.compare.published.records import Analysis, Figure, beside
from bellmds.methods.proximity.kyst import deck as kyst_deck
from bellmds.show.printer.listing import Listing
from bellmds.tables import read_table
from bellmds.tables.aligning import align_rows

_HEISER = "Heiser & de Leeuw (1979), Multidimensional Mapping of Preference Data"
_SCALES = (
    "activist",
    "affluent",
    "aggressive",
    "emotional",
    "industrious",
    "intelligent",
    "patriotic",
)
_MODELS = {
    "ratio": {"regression": "ratio"},
    "primary ties": {"ties": "primary"},
    "secondary ties": {"ties": "secondary"},
}


def _prefmap(ratings: Path, plane: Path, deviations: Path, space: Path) -> Iterator[Figure]:
    for dims, scores, points, printed in (
        (2, ratings, plane, ".78 .78 .70 .60 .73 .75 .65"),
        (3, deviations, space, ".89 .93 .89 .67 .87 .69 .69"),
    ):
        result = prefmap.fit(scores, configuration=points, first_phase=4, preferred="large")
        ours = dict(zip(result.subjects, np.sqrt(result.analyses["V"].r_squared), strict=True))
        names = (f"R in {dims} dimensions: {scale}" for scale in _SCALES)
        yield from beside(names, printed, (ours[scale] for scale in _SCALES))


def _keys(correlations: Path, coordinates: Path) -> Iterator[Figure]:
    table = read_table(correlations)
    cards = ["DIMMAX=4, DIMMIN=4, REGRESSION=DESCENDING", "DATA, LOWERHALFMATRIX, DIAGONAL=ABSENT"]
    cards += ["KEYS", f"{len(table.rows)} 1 1", "(*)"]
    cards += [card for k, row in enumerate(table.values) for card in free_cards(row[:k])]
    job = kyst_deck.read(Deck("\n".join([*cards, "COMPUTE", "STOP"])))
    ours = kyst_deck.run(job, Listing(io.StringIO(), "kyst"))[0].coordinates
    printed = align_rows(read_table(coordinates), table.rows, "the correlations").values
    # The axes come in two pairs of equal variance, so the map leaves their directions open.
    left, _, right = np.linalg.svd(ours.T @ printed)
    for key, published, row in zip(table.rows, printed, ours @ left @ right, strict=True):
        names = (f"{key}, axis {axis}" for axis in range(1, 5))
        yield from beside(names, " ".join(f"{x:.3f}" for x in published), row, allowed=0.0025)


def _smacof(ekman: Path, morse: Path) -> Iterator[Figure]:
    colours, signals = 1 - read_table(ekman).values, read_table(morse).values
    for name, data, weights, printed in (
        ("Ekman", colours, None, ".0172132 .0005337 .0009977"),
        ("Ekman, weighted", colours, colours**2, ".0105187 .0003205 .0007063"),
        ("Morse", signals, None, ".0899492 .0326557 .0406405"),
        (
            "Morse, weighted",
            signals,
            1 / np.where(signals, signals, np.inf),
            ".0977124 .0346208 .0425777",
        ),
    ):
        fits = (
            kyst.fit(data, weights=weights, starts=1, tolerance=1e-10, **model)  # type: ignore[arg-type]
            for model in _MODELS.values()
        )
        names = (f"squared stress: {name}, {model}" for model in _MODELS)
        yield from beside(names, printed, (one.stress**2 for one in fits))


def _unfolding(ranks: Path) -> list[Figure]:
    return [
        Figure("stress, ours squared", ".0299", unfold.fit(ranks, preferred="small").stress ** 2)
    ]


def _vectors(scores: Path) -> list[Figure]:
    return [
        Figure(
            "variance accounted for",
            ".6621",
            mdpref.fit(scores, standardise=False, preferred="large").vaf,
        )
    ]


def _voles(dissimilarities: Path) -> list[Figure]:
    return [Figure("stress", ".12557", kyst.fit(dissimilarities, starts=1).stress)]


def _cities(miles: Path) -> list[Figure]:
    return [Figure("stress", ".001689", kyst.fit(miles, regression="ratio").stress)]


ANALYSES = (
    Analysis(
        "prefmap",
        "Multiple correlations of seven rating scales in PREFMAP's vector model",
        f"{_HEISER}, section 5.4. Data of Funk, Horowitz, Lipshitz & Young (1974)",
        "PREFMAP",
        ("funk_ratings", "funk_configuration_2d", "funk_deviations", "funk_configuration_3d"),
        _prefmap,
    ),
    Analysis(
        "keys",
        "The 24 musical keys in four dimensions",
        "A comment in main.pde of github.com/codeastic/Torus-Music-Generation",
        "probably KYST",
        ("keys_correlations", "keys_coordinates"),
        _keys,
        "The source is second hand and names no program. That the figures are KYST's, from "
        "Krumhansl & Kessler (1982), is recalled and unchecked. Our map is rotated onto them, so "
        "the tolerance is that of `compare` for a rotated map in four dimensions.",
    ),
    Analysis(
        "ekman_morse",
        "Ekman's colours and Rothkopf's Morse signals, from one classical start",
        "de Leeuw (2026), Yet Another Smacof - Square Symmetric Case, tables 1 and 2, column Sym",
        "smacof",
        ("ekman_similarities", "morse_symmetric"),
        _smacof,
    ),
    Analysis(
        "unfolding",
        "Unfolding of Gold's (1958) ranks",
        f"{_HEISER}, table 7 and figure 18",
        "SMACOF-3",
        ("gold_ranks",),
        _unfolding,
        "The published stress equals ours squared.",
    ),
    Analysis(
        "vector_model",
        "The vector model of the Portrait Value Questionnaire",
        "Mair, Groenen & de Leeuw (2022), Journal of Statistical Software, section 6.6",
        "smacof's vmu",
        ("pvq40agg",),
        _vectors,
        "The paper identifies its model with MDPREF, but did not run MDPREF.",
    ),
    Analysis(
        "watervoles",
        "Nonmetric scaling of 14 populations of water voles, from one classical start",
        "The example results of the NAG Library's routine G03FCC, Mark 26.2",
        "NAG G03FCC",
        ("watervoles",),
        _voles,
        "This is a local minimum: our default search finds .1133.",
    ),
    Analysis(
        "us_cities",
        "Ratio scaling of the miles between 10 cities",
        "SAS/STAT User's Guide, The MDS Procedure, with level=absolute",
        "SAS PROC MDS",
        ("us_cities",),
        _cities,
    ),
)
