"""The listing of a PERMANOVA."""

import math

from bellmds.ordination.effects_output import model_settings, p_decimals, print_effects, print_model
from bellmds.permanova.result import DispersionPair, PairTest, PermanovaResult
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.numbers import significant


def print_result(listing: Listing, result: PermanovaResult, seed: int) -> None:
    listing.heading("permutational multivariate analysis of variance")
    settings: dict[str, Cell] = {"samples": len(result.labels), **model_settings(result)}
    settings |= {"seed": seed} if result.permutations else {}
    settings |= {
        n: value for n in ("metric", "correction", "constant") if (value := getattr(result, n))
    }
    settings |= {"transform": ",".join(result.transform)} if result.transform else {}
    listing.settings(settings)
    listing.warnings(result.warnings)
    listing.heading("the whole model")
    listing.value("total sum of squares", significant(result.inertia))
    print_model(listing, result, "sum of squares")
    print_effects(listing, result, "sum of squares")
    if result.dispersion_tests:
        _print_dispersions(listing, result)
    if result.pairwise_tests:
        _print_pairs(listing, result)


def _print_dispersions(listing: Listing, result: PermanovaResult) -> None:
    rows: list[list[Cell]] = [
        [
            Verbatim(one.name),
            one.df,
            one.residual_df,
            one.pseudo_f,
            one.p_value or math.nan,
            Verbatim(one.error_term),
        ]
        for one in result.dispersion_tests
    ]
    header = ["term", "df", "residual df", "f", "p value", "error"]
    listing.table("tests of equal dispersions", header, rows, [0, 0, 0, 4, p_decimals(result), 0])
    table = result.tables()["dispersions"]
    rows = [
        [Verbatim(name), int(size), mean]
        for name, (size, mean) in zip(table.rows, table.values.tolist(), strict=True)
    ]
    decimals = 4 - min(0, math.floor(math.log10(table.values[:, 1].max() or 1)) + 1)
    header = ["category", "samples", "mean distance"]
    listing.table(
        f"distances of the samples from their {result.dispersion_tests[0].centre}s",
        header,
        rows,
        decimals,
    )


def _print_pairs(listing: Listing, result: PermanovaResult) -> None:
    header = ["term", "first", "second", "p value", "holm's p", "fdr"]
    places = [0, 0, 0, *[max(p_decimals(result), 5)] * 3]

    def row(one: PairTest | DispersionPair, *more: Cell) -> list[Cell]:
        figures = (one.p_value, one.adjusted_p_value, one.false_discovery_rate)
        names = map(Verbatim, (one.name, one.first, one.second))
        return [*names, *(p or math.nan for p in figures), *more]

    rows = [
        row(
            one,
            one.distance or 0.0,
            one.r_squared,
            one.pseudo_f,
            Verbatim(one.error_term),
            one.residual_df,
        )
        for one in result.pairwise_tests
    ]
    more = ["distance", "r squared", "pseudo-f", "error", "error df"]
    listing.table(
        "tests of pairs of categories", header + more, rows, [*places, 4, 4, 4, 0, 0], stubs=3
    )
    if rows := [row(one, one.difference, one.pseudo_f) for one in result.dispersion_pairs]:
        more = ["difference", "f"]
        listing.table(
            "tests of pairs of dispersions", header + more, rows, [*places, 4, 4], stubs=3
        )
