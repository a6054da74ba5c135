"""The result of a Mantel test."""

from bellmds.arrays import Array
from bellmds.declared import derived, matrix, number, result, setting, table
from bellmds.results import ResultWithoutMap
from bellmds.tables.square import LARGE_MEANS_CLOSE
from bellmds.tables.table import MixedTable, Table


@result(
    "mantel",
    fit="correlation",
    charts="pairs",
    main="correlation",
    signature="mantel test",
    exempt="correlations shown_pairs",
)
class MantelResult(ResultWithoutMap):
    """With three matrices, `correlation` is that of the first two given the third."""

    main_table = "tests"

    correlation: float
    p_value: float | None
    # vegan's, if both follow the third only in a straight line
    linear_p_value: float | None = number(
        "p value if both follow the third in a straight line", default=None
    )
    permutations: int = setting()
    strata: str | None
    coefficient: str = setting("method")  # pearson, spearman or kendall
    alternative: str
    sources: tuple[str, ...]  # the matrices' names
    kinds: tuple[str, ...] = ()  # what each held; similarities were turned round
    metrics: tuple[str | None, ...]  # None for a matrix that was given as such
    transforms: tuple[tuple[str, ...], ...]
    # (sources, sources): the plain ones
    correlations: Array = matrix("plain correlations", "sources", "sources")
    pair_count: int = setting("pairs")
    shown_pairs: Array  # (pairs, sources): the values of all pairs, or of a random 2,000

    @property
    def is_partial(self) -> bool:
        return len(self.sources) == 3

    @property
    def direction(self) -> str:
        held = zip(self.sources, self.kinds, strict=False)
        return " ".join(
            f"The {kind} of {name} were turned into dissimilarities."
            for name, kind in held
            if kind in LARGE_MEANS_CLOSE
        )

    @property
    def title(self) -> str:  # type: ignore[override]
        return "partial mantel test" if self.is_partial else "mantel test"

    @derived(table())
    def _tests(self) -> Table:
        names = ("correlation", "p_value", "permutations", *["linear_p_value"] * self.is_partial)
        cells = {name: [getattr(self, name)] for name in names}
        return MixedTable.of([self.title.removesuffix(" test")], cells)

    @derived(table("matrices"))
    def _inputs(self) -> Table:
        metrics = [metric or "as given" for metric in self.metrics]
        steps = [",".join(own) or "none" for own in self.transforms]
        return MixedTable.of(self.sources, {"metric": metrics, "transform": steps})
