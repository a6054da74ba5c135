"""The result of NMDS."""

from bellmds.core.arrays import OnAxes
from bellmds.methods.proximity.kyst.result import KystResult
from bellmds.results.declared import points, result
from bellmds.show.printer.listing import Listing


@result("nmds", charts=f"{KystResult.own_charts} samples")
class NmdsResult(KystResult):
    """KYST's result with the species. There are none if the data were dissimilarities."""

    metric: str | None  # that of the community table
    column_labels: tuple[str, ...]
    column_coordinates: OnAxes = points("species scores", "column_labels")  # (species, dims)

    def print_more(self, listing: Listing) -> None:
        _print_reading(listing, self)


_READINGS = (  # Clarke's (1993) rules of thumb, for the upper limit of stress
    (0.05, "the map shows the order of the dissimilarities very closely"),
    (0.1, "the map is good, and unlikely to mislead"),
    (0.2, "the map is usable, but its details should not be trusted"),
    (0.3, "the map may mislead, so try more dimensions"),
)


def _print_reading(listing: Listing, result: NmdsResult) -> None:
    if result.column_labels:
        listing.matrix(
            "species scores", result.column_coordinates, result.column_labels, stub="species"
        )
        listing.paragraph(
            "a species stands at the mean of the samples, weighted by its abundances. the species "
            "are then spread out until they vary as much as the samples do."
        )
    listing.heading("how to read this map")
    text = "stress measures how far the map's distances are from following the dissimilarities."
    if result.formula == 1 and result.lists[0].regression in ("ascending", "descending"):
        worst = "the map is little better than a random one"
        verdict = next((words for limit, words in _READINGS if result.stress < limit), worst)
        text += (
            f" it is 0 if they are in exactly the same order. at this stress, by a rule of thumb, "
            f"{verdict}. stress grows with the number of samples, and a very low one may only "
            "mean that they are few."
        )
    listing.paragraph(text)
    listing.blank()
    listing.paragraph(
        "only the distances between samples have a meaning, not the axes. solutions are not "
        "nested: the best map in 2 dimensions is not the first 2 axes of the best in 3."
    )
