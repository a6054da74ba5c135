import io

import numpy as np
import pytest

from bellmds import InputError, indscal, sindscal
from bellmds.cards.deck import Deck
from bellmds.methods.three_way.common.sources import read_sources
from bellmds.methods.three_way.sindscal import deck
from bellmds.numerics.three_way.weighted_euclidean import WeightedEuclidean
from bellmds.show.printer.listing import Listing
from bellmds.tables.sources import matched_squares
from tests.methods.three_way.planted import (
    MAYFLY_FILES,
    assert_close,
    deck_file,
    free_rows,
    half_cards,
    mayflies,
    planted,
    run_mangled,
    source_files,
)
from tests.support import DECKS, ROOT, bellmds, parameter_reference, solutions

STACK, POINTS, WEIGHTS = planted(6, 4)
EXAMPLE = DECKS / "mayflies.sindscal"


def cards(second="200 3 0 0 5", after=(), stack=STACK):
    return ["2 2 4 6", second, "Four judges", *half_cards(stack), *after]


def test_one_triangle_is_stored_per_source():
    assert read_sources(matched_squares(STACK), "distances").triangles.shape == (4, 21)


def test_the_example_deck_reaches_the_solutions_of_indscal(tmp_path):
    for found in solutions(tmp_path, "run", EXAMPLE):
        expected = indscal.fit(mayflies(), kind="distances", dims=found["dims"])
        assert_close(found["vaf"], expected.vaf, 1e-5)
        assert (found["labels"], found["sources"]) == (
            list(expected.labels),
            list(expected.sources),
        )
        gains = -np.diff([step["loss"] for step in found["history"]])
        assert gains[-1] < 1e-6 <= gains[:-1].min()


def test_the_listing_has_the_head_and_history_of_1985(tmp_path):
    lines = bellmds("run", EXAMPLE).stdout.splitlines()
    first, last = (k for k, line in enumerate(lines) if line.startswith("*****"))
    head = " ".join(lines[first:last])
    for item in (
        "dim = 4",
        "irdata = 3",
        "itmax = 200",
        "irn = 1975",
        "matrices = 10",
        "stimuli = 13",
    ):
        assert item in head
    rows = [line.split() for line in lines]
    sixth = rows[rows.index(["iteration", "correlation", "vaf", "loss"]) + 6]
    step = solutions(tmp_path, "run", EXAMPLE)[0]["history"][5]
    assert sixth == ["5", *(f"{step[name]:.6f}"[1:] for name in ("correlation", "vaf", "loss"))]
    assert step["loss"] > 1 - step["vaf"] + 1e-9  # over-relaxed weights are not the best ones


@pytest.mark.parametrize(
    ("iplot", "labels", "first_names"),
    [
        (-1, "", "11"),
        (0, "", "11"),
        (1, "abcdef", "a1"),
        (2, "wxyz", "1w"),
        (3, "abcdefwxyz", "aw"),
    ],
)
def test_iplot_announces_labels_and_plots(tmp_path, iplot, labels, first_names):
    path = deck_file(tmp_path, "sindscal", cards(f"200 3 0 {iplot} 5", labels))
    (found,) = solutions(tmp_path, "run", path)
    assert found["labels"][0] + found["sources"][0] == first_names
    assert ("plot of" in bellmds("run", path).stdout) == (iplot >= 0)


def test_itmax_0_fits_weights_to_the_configuration_after_the_labels(tmp_path):
    after = [*"abcdef", "(*)", *free_rows(POINTS)]
    (found,) = solutions(
        tmp_path, "run", deck_file(tmp_path, "sindscal", cards("0 3 0 1 0", after))
    )
    assert_close(found["weights"], WEIGHTS)
    path = deck_file(tmp_path, "sindscal", cards("0 3 0 0 5"))
    assert "IRN must be 0" in bellmds("run", path, code=2).stderr


@pytest.mark.parametrize("labels", ["", "abcdef"])
def test_a_deck_one_matrix_short_names_the_source(tmp_path, labels):
    path = deck_file(tmp_path, "sindscal", cards(f"9 3 0 {int(bool(labels))} 5", labels, STACK[:3]))
    assert "the matrix of source 4" in bellmds("run", path, code=2).stderr


def test_flags_override_a_deck(tmp_path):
    found = solutions(tmp_path, "sindscal", EXAMPLE, "--starts", 3, "--nonnegative")
    assert [start["origin"] for start in found[1]["starts"]] == ["previous", "rational", "random"]
    assert np.min(found[0]["weights"]) == 0


def test_preprocess_gets_a_copy_of_each_matrix_with_its_name():
    seen = []

    def root(matrix, source):
        seen.append(source)
        return np.sqrt(matrix, out=matrix)

    squares = dict(zip("wxyz", STACK**2, strict=True))
    assert_close(sindscal.fit(squares, kind="distances", preprocess=root).weights, WEIGHTS, 1e-6)
    assert seen == list("wxyz")
    assert_close(squares["w"], STACK[0] ** 2)
    with pytest.raises(InputError, match="source 1, after preprocess: expected a matrix"):
        sindscal.fit(STACK, preprocess=lambda matrix, source: None)


def test_routines_preprocess_decks_and_tables(tmp_path):
    routines, written = tmp_path / "routines.py", tmp_path / "written.sindscal"
    routines.write_text("def preprocess(matrix, source):\n    return matrix ** 0.5\n")
    path = deck_file(tmp_path, "sindscal", cards(stack=STACK**2))
    tables = [*source_files(tmp_path, STACK**2), "--kind", "distances", "--write-deck", written]
    for arguments in ([path, "--routines", routines], [*tables, "--routines", routines], [written]):
        assert solutions(tmp_path, "sindscal", *arguments)[0]["vaf"] > 0.9999
    assert solutions(tmp_path, "sindscal", path)[0]["vaf"] < 0.99
    routines.write_text("def other():\n    pass\n")
    assert "preprocess" in bellmds("run", path, "--routines", routines, code=2).stderr


@pytest.fixture
def interrupt_fourth_iteration(monkeypatch):
    sweep, calls = WeightedEuclidean.sweep, []

    def interrupted(model, *arguments):
        calls.append(model.triangles.shape[1] > 20)  # not the rational start's small problem
        if sum(calls) == 4:
            raise KeyboardInterrupt
        return sweep(model, *arguments)

    monkeypatch.setattr(WeightedEuclidean, "sweep", interrupted)


@pytest.mark.usefixtures("interrupt_fourth_iteration")
def test_each_iteration_is_flushed_as_it_ends():
    disk = io.BytesIO()
    stream = io.TextIOWrapper(disk)  # holds text back until it is flushed
    with pytest.raises(KeyboardInterrupt):
        deck.run(deck.read(Deck.open(EXAMPLE)), Listing(stream, "sindscal"))
    assert [line.split()[0] for line in disk.getvalue().decode().splitlines()[-4:]] == list("0123")


@pytest.mark.usefixtures("interrupt_fourth_iteration")
def test_an_interrupted_run_on_tables_keeps_its_history(tmp_path):
    bellmds("sindscal", *MAYFLY_FILES, "-o", tmp_path / "out", code=130)
    assert (tmp_path / "out.partial").read_text().splitlines()[-1].split()[0] == "3"


def test_a_deck_is_written_back_as_it_was_read():
    job = deck.read(Deck.open(EXAMPLE))
    written = deck.write(job)
    again = deck.read(Deck("\n".join(written)))
    assert (again.parameters, again.title) == (job.parameters, job.title)
    assert deck.write(again) == written


def test_a_mangled_deck_runs_or_is_refused():
    after = [*"abcdefwxyz", "(*)", *free_rows(POINTS), "OPTIONS", "2 0 0 0 1 0 .001"]
    assert 20 < run_mangled(deck, cards("5 2 0 3 0", after), 150) < 130


def test_every_chart_is_drawn(tmp_path):
    bellmds(
        "sindscal", *MAYFLY_FILES, "--bootstrap", 5, "--plot", tmp_path / "a.svg", "--chart", "all"
    )
    assert "SINDSCAL: weights" in (tmp_path / "a.svg").read_text()


def test_the_docs_give_the_parameter_cards():
    page = (ROOT / "docs" / "decks" / "sindscal.md").read_text()
    assert parameter_reference(deck.PARAMETERS) in page
    assert parameter_reference(deck.EXTRA_PARAMETERS) in page
