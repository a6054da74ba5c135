"""The consumers of a study: their scores, their segments, and who among them differs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bellmds.core.arrays import Array, Mask
from bellmds.core.errors import InputError, counted, name_some
from bellmds.methods.preference import segments as segmenting
from bellmds.methods.preference.segments import SegmentChoice, Segments
from bellmds.methods.shared import subject_groups as who
from bellmds.methods.shared.subjects import Subjects, joint_layers
from bellmds.numerics.preferences.regression import is_constant
from bellmds.results.declared import derived, result, table
from bellmds.results.properties.records import PointValues
from bellmds.results.sentences import listed
from bellmds.show.plots.charts import Arrows, Chart, Curve, Layer, Points
from bellmds.tables.direction import preference_direction
from bellmds.tables.door import as_rows
from bellmds.tables.labels import Labels, relabelled
from bellmds.tables.table import MixedTable, Table

PREFERRED = ("small", "large")  # in the order of the code ISV
_MOST_DESCRIBED = 6


def score_table(data: Any, labels: Labels = None, subjects: Labels = None) -> Table:
    """`data` as a Table, under the labels given. A one-way array is one subject."""
    return relabelled(as_rows(data), subjects, labels, ("subjects", "labels"))


class Screening:
    """The subjects that can be analysed, and those set aside with the reason."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.kept = np.ones(len(table.rows), dtype=bool)
        self.doubts: list[str] = []
        self._reasons: list[str] = []

    def set_aside(self, which: Mask | np.bool_, reason: str, advice: str = "") -> None:
        """`reason` completes "subjects with ..."."""
        names = [self.table.rows[row] for row in np.flatnonzero(which & self.kept)]
        if not names:
            return
        self.kept &= ~which
        message = f"{counted(len(names), 'subject')} with {reason}: {name_some(names)}. {advice}"
        if not self.kept.any():
            raise InputError(
                f"{self.table.name}: no subject is left after setting aside "
                + " And ".join([*self._reasons, message.strip()])
            )
        self._reasons.append(message.strip())
        self.doubts.append(f"Set aside {message.strip()}")

    def set_aside_constant(self) -> None:
        self.set_aside(np.isnan(self.table.values).all(axis=1), "no scores")
        self.set_aside(is_constant(self.table.values), "constant scores")

    def remaining(self) -> Table:
        return self.table if self.kept.all() else self.table.take_rows(np.flatnonzero(self.kept))

    def names_set_aside(self) -> tuple[str, ...]:
        return tuple(self.table.rows[row] for row in np.flatnonzero(~self.kept))


class Market(NamedTuple):
    """What was asked about the consumers. It is checked and matched before any fitting."""

    counts: Sequence[int]  # of segments
    known: who.Who
    seed: int

    @classmethod
    def asked(cls, subjects: Sequence[str], options: dict[str, Any]) -> "Market":
        """`options` are those of a `fit`."""
        outside = options["subject_properties"], options["subject_groups"]
        counts = segmenting.cluster_counts(options["clusters"])
        return cls(counts, who.matched_subjects(subjects, *outside), options["seed"])

    def fields(
        self, screening: Screening, tastes: Array, fitted: Array, columns: Sequence[str]
    ) -> dict[str, Any]:
        """Those of `Consumers`. Segments are found in `tastes`, and `fitted` is what is tested."""
        subjects, segments, choice = screening.remaining().rows, None, None
        if self.counts[1:]:
            choice = segmenting.choose_segments(tastes, self.counts, self.seed)
        if (count := choice.recommended if choice else max(self.counts, default=1)) > 1:
            segments = segmenting.find_segments(tastes, count, self.seed)
            tests = self.known.crossed(subjects, segments.members, segments.names, self.seed)
            segments = replace(segments, tests=tests)
            screening.doubts += segments.doubts()
        return self.known.fields(subjects, fitted, columns, self.seed) | {
            "subjects": subjects,
            "set_aside": screening.names_set_aside(),
            "segments": segments,
            "segment_choice": choice,
        }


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

    @property
    def direction(self) -> str:
        return preference_direction(self.preferred)

    @derived(table("size and stability of each segment"))
    def _segment_sizes(self) -> Table | None:
        if not (own := self.segments):
            return None
        cells = {"consumers": own.sizes, "share": own.shares, "stability": own.stability}
        return MixedTable.of(own.names, cells)

    @derived(table("means of each segment"))
    def _segment_means(self) -> Table | None:
        return Table(own.means, (*own.names,), self.labels) if (own := self.segments) else None

    @derived(table("share of each group that is in each segment"))
    def _segment_groups(self) -> Table | None:
        return who.means_table(own.tests) if (own := self.segments) else None

    @derived(table("who is in which segment"))
    def _segment_tests(self) -> Table | None:
        return who.tests_table(own.tests) if (own := self.segments) else None

    @derived(table("how far each number of segments stands apart"))
    def _segment_choice(self) -> Table | None:
        if not (own := self.segment_choice):
            return None
        return MixedTable.of([*map(str, own.counts)], {"gap": own.gaps, "error": own.errors})

    @derived(table("segment of each consumer"))
    def _segments(self) -> Table | None:
        return (
            MixedTable.of(self.subjects, {"segment": own.members})
            if (own := self.segments)
            else None
        )

    def segment_findings(self, more: Sequence[str] = (), verb: str = "likes") -> list[str]:
        """`more` has a further sentence on each segment."""
        found = [self.segment_choice.finding()] if self.segment_choice else []
        if not (own := self.segments):
            return found
        for k, (most, least) in enumerate(own.extremes(self.labels, self.preferred)):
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
