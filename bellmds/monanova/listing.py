"""MONANOVA's listing."""

from bellmds.factorial.output import print_importance
from bellmds.monanova.charts import regression_findings
from bellmds.monanova.result import MonanovaResult
from bellmds.preferences.joint import print_subjects_note
from bellmds.printer.listing import Cell, Listing, Verbatim
from bellmds.printer.plots import Marks, plot

_MOST_OBSERVATIONS = 200


def print_monanova(listing: Listing, result: MonanovaResult, full: bool = False) -> None:
    sizes = {"subjects": len(result.subjects), "factors": len(result.part_worths)}
    settings = {"preferred": result.preferred, "regression": result.regression, "ties": result.ties}
    listing.settings(sizes | settings)
    listing.heading("monotone analysis of variance")
    rows = print_subjects_note(listing, result.subjects, result.set_aside, full)
    if result.history:
        steps: list[list[Cell]] = [[step.iteration, step.stress] for step in result.history]
        listing.table("history of computation", ["iteration", "stress"], steps, 6)
    else:
        listing.paragraph("stress, part-worths and importance are the means of the subjects' own.")
    for sentence in regression_findings(result):
        listing.paragraph(sentence)
    listing.value("stress", result.stress)
    listing.value("metric stress", result.metric_stress)
    listing.value("metric constant", result.metric_constant, 4)
    listing.warnings(result.warnings)
    table = result.tables()["part_worths"]
    header = ["part-worth", *table.columns[1:]]
    listing.matrix("part-worths", table.values, table.rows, header, decimals=4, stub="level")
    listing.paragraph(
        "a higher part-worth is preferred. a subject's part-worths have a mean square of 1. the "
        "metric ones are those of an ordinary analysis of variance, in the units of the response"
        f"{' with its sign reversed' * (result.preferred == 'small')}."
    )
    print_importance(listing, result)
    stresses, names = result.subject_stress[rows], result.subjects[rows]
    listing.matrix("stress of each subject", stresses, names, ["stress"], stub="subject")
    if result.transformation is None:
        _print_subjects(listing, result, rows)
        return
    values = result.transformation
    if full or len(values) <= _MOST_OBSERVATIONS:
        header = ["response", "transformed", "fitted"]
        listing.matrix("observations", values, result.observations, header, decimals=4, stub="row")
    else:
        listing.paragraph(f"--full-listing adds the {len(values)} observations.")
    marks = Marks(values[:, :2], "-"), Marks(values[:, ::2], "O")
    plot(listing, "the transformation", "response", "its transform (-) and fit (o)", *marks)


def _print_subjects(listing: Listing, result: MonanovaResult, rows: slice) -> None:
    for title, values, columns in (
        ("part-worths", result.subject_part_worths, [*map(Verbatim, result.labels)]),
        ("importances", result.subject_importance, [*map(Verbatim, result.importance)]),
    ):
        names = result.subjects[rows]
        listing.matrix(f"{title} of each subject", values[rows], names, columns, stub="subject")
