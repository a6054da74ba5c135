"""The consumers of a study: their scores, their segments, and who among them differs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bellmds.core import checks
from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.preference import segments as segmenting
from bellmds.methods.preference.segments import SegmentChoice, Segments
from bellmds.methods.shared import subject_groups as who
from bellmds.methods.shared.subjects import Subjects, joint_layers
from bellmds.numerics.preferences.regression import is_constant
from bellmds.results.declared import derived, result, tables
from bellmds.results.properties.records import PointValues
from bellmds.results.sentences import listed
from bellmds.show.plots.charts import Arrows, Chart, Curve, Layer, Points
from bellmds.tables.door import as_rows
from bellmds.tables.labels import Labels, relabelled
from bellmds.tables.table import MixedTable, Table

PREFERRED = ("small", "large")  # in the order of the code ISV
_MOST_DESCRIBED = 6
_TABLES = "segments segment_sizes segment_means segment_groups segment_tests segment_choice"


def score_table(data: Any, labels: Labels = None, subjects: Labels = None) -> Table:
    """`data` as a Table, under the labels given. A one-way array is one subject."""
    return relabelled(as_rows(data), subjects, labels, ("subjects", "labels"))


class Market:
    """The subjects that can be analysed, those set aside, and what was asked about them.

    `options` are those of a `fit`. They are checked and matched here, before any fitting.
    """

    def __init__(self, table: Table, options: dict[str, Any]) -> None:
        self.table, self.seed = table, options["seed"]
        asked, most = options["clusters"], segmenting.MOST_SEGMENTS
        self.counts = [] if asked is None else checks.cluster_counts(asked, most)
        checks.integer("clusters", max(self.counts, default=2), 2)  # a range may begin at 1
        outside = options["subject_properties"], options["subject_groups"]
        self.known = who.matched_subjects(table.rows, *outside)
        self.kept = np.ones(len(table.rows), dtype=bool)
        self.doubts: list[str] = []
        self._reasons: list[str] = []
        if options.get("drop_empty"):
            advice = "Without --drop-empty, the scores that they have are fitted."
            self.set_aside(np.isnan(table.values).any(axis=1), "missing scores", advice)
        self.set_aside(np.isnan(table.values).all(axis=1), "no scores")
        self.set_aside(is_constant(table.values), "constant scores")

    def set_aside(self, which: Mask | np.bool_, reason: str, advice: str = "") -> None:
        """`reason` completes "subjects with ..."."""
        if not (names := [self.table.rows[row] for row in np.flatnonzero(which & self.kept)]):
            return
        self.kept &= ~which
        message = f"{counted(len(names), 'subject')} with {reason}: {name_some(names)}. {advice}"
        self._reasons.append(message.strip())
        self.doubts.append(f"Set aside {message.strip()}")
        if not self.kept.any():
            reasons = " And ".join(self._reasons)
            raise InputError(f"{self.table.name}: no subject is left after setting aside {reasons}")

    def remaining(self) -> Table:
        return self.table if self.kept.all() else self.table.take_rows(np.flatnonzero(self.kept))

    def fields(self, tastes: Array, fitted: Array, labels: tuple[str, ...]) -> dict[str, Any]:
        """Those of `Consumers`. Segments are found in `tastes`, and `fitted` is what is tested."""
        subjects, segments, choice = self.remaining().rows, None, None
        if self.counts[1:]:
            choice = segmenting.choose_segments(tastes, self.counts, self.seed)
        if (count := choice.recommended if choice else max(self.counts, default=1)) > 1:
            segments = segmenting.find_segments(tastes, count, self.seed)
            tests = self.known.crossed(subjects, segments.members, segments.names, self.seed)
            segments = replace(segments, tests=tests)
            self.doubts += segments.doubts()
        found = self.known.fields(subjects, fitted, labels, self.seed)
        found |= {"labels": labels, "subjects": subjects}
        found["set_aside"] = tuple(self.table.rows[row] for row in np.flatnonzero(~self.kept))
        return found | {"segments": segments, "segment_choice": choice}


@result(exempt="segments segment_choice subject_tests subject_groups")
class Consumers:
    """The part of a result that is about its consumers. It comes first among the bases."""

    labels: tuple[str, ...]  # of what they judged
    subjects: tuple[str, ...]
    set_aside: tuple[str, ...]
    preferred: str
    segments: Segments | None = None
    segment_choice: SegmentChoice | None = None
    subject_tests: tuple[who.SubjectTest, ...] = ()
    subject_groups: PointValues | None = None
    _subject_tests, _group_means = who.TESTS, who.MEANS

    @derived(tables(_TABLES, listed=True))
    def _of_segments(self) -> dict[str, tuple[str, Table]]:
        found: dict[str, tuple[str, Table]] = {}

        def add(name: str, title: str, rows: Sequence[str], **cells: Any) -> None:
            found[name] = title, MixedTable.of(rows, cells)

        if own := self.segments:
            sizes = {"consumers": own.sizes, "share": own.shares, "stability": own.stability}
            add("segment_sizes", "size and stability of each segment", own.names, **sizes)
            means = Table(own.means, own.names, self.labels)
            found["segment_means"] = "means of each segment", means
            if shares := who.means_table(own.tests):
                found["segment_groups"] = "share of each group that is in each segment", shares
                found["segment_tests"] = "who is in which segment", who.tests_table(own.tests)
            add("segments", "segment of each consumer", self.subjects, segment=own.members)
        if choice := self.segment_choice:
            title = "how far each number of segments stands apart"
            counts = [*map(str, choice.counts)]
            add("segment_choice", title, counts, gap=choice.gaps, error=choice.errors)
        return found

    def segment_findings(self, preferred: str, verb: str, *more: str) -> list[str]:
        """`preferred` is said of their means, and `more` has a further sentence on each."""
        found = [self.segment_choice.finding()] if self.segment_choice else []
        if not (own := self.segments):
            return found
        for k, (most, least) in enumerate(own.extremes(self.labels, preferred)):
            size = f"{own.sizes[k]:,} consumers, {own.shares[k]:.0%}"
            said = f"Segment {k + 1} ({size}) {verb} {most} most and {least} least."
            if k < _MOST_DESCRIBED:
                found.append(f"{said} {more[k]}" if more else said)
        stabilities = listed((f"{one:.2f}" for one in own.stability), 8)
        found.append(
            f"The segments hold {own.vaf:.0%} of the differences between consumers. On a scale "
            f"from 0 to 1, their stabilities are {stabilities}."
        )
        return found + who.subject_findings(own.tests, "The segments", "is more often in {}")

    def who_differs(self, above: str = "leans towards product {}") -> list[str]:
        return who.subject_findings(self.subject_tests, "The consumers' tastes", above)

    def consumer_method(self, divided: str, tested: str) -> list[str]:
        """`divided` names what the segments were found in, and `tested` what was tested."""
        said = [who.subject_method(self.subject_tests, tested)]
        if self.segment_choice:
            said.append(
                "The number of segments was chosen by the gap statistic, against a uniform cloud "
                "with the same covariances."
            )
        if self.segments:
            said.append(
                f"Consumers were divided into {len(self.segments.sizes)} segments by k-means of "
                f"their {divided} (the best of {segmenting.STARTS} starts). A segment's stability "
                "is its mean Jaccard index with the most similar segment in "
                f"{segmenting.RESAMPLES} bootstrap samples."
            )
        return said

    def joint_layers(self, products: Array, *groups: Subjects) -> list[Layer]:
        """Consumers of one kind take the colours of `subject_groups`."""
        first, *others = joint_layers(products, self.labels, *groups)
        if len(groups) == len(others) == 1 and isinstance(others[0], Points | Arrows):
            others = who.coloured(others[0], self.subjects, self.subject_groups)
        return [replace(first, name="products"), *others]

    def segment_charts(self) -> dict[str, Chart]:
        """The products stand in the order of the largest segment's preference."""
        if not (own := self.segments):
            return {}
        order = np.argsort(own.means[0] * (-1 if self.preferred == "large" else 1), kind="stable")
        places = np.arange(1.0, len(order) + 1)
        curves = [
            Curve(np.column_stack([places, means[order]]), name=name, marked=True)
            for means, name in zip(own.means, own.legends, strict=True)
        ]
        chart = Chart(
            "Mean scores of the segments",
            curves,
            ("Product", f"Mean score ({self.preferred} is preferred)"),
            ticks=[(place + 1.0, self.labels[k]) for place, k in enumerate(order)],
            caption="Where the lines part, the segments disagree about a product.",
        )
        return {"segment_means": chart}
