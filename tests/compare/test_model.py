"""What counts as the same, and what a difference is said to be."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bellmds import InputError, kyst
from bellmds.compare import compare
from tests.compare.outputs import (
    FRUIT,
    RANKS,
    SPIDERS,
    TRAPS,
    compared,
    conclusions,
    document,
    listing,
    named,
    outputs_of,
    punched,
)
from tests.support import DATA, DECKS, load


def changed(program, number=0, **changes):
    """The JSON with functions applied to some fields of one solution."""
    result = document(program)
    solution = result["solutions"][number]
    for field, change in changes.items():
        solution[field] = np.asarray(change(np.array(solution[field]))).tolist()
    return result


def turn(values, seed=0):
    dims = values.shape[1]
    return values @ np.linalg.qr(np.random.default_rng(seed).normal(size=(dims, dims)))[0]


@given(st.integers(0, 10**6), st.sampled_from([1e-85, 0.3, 1, 1e85]), st.integers(0, 2))
def test_a_rotated_kyst_solution_is_the_same(seed, scale, number):
    rotated = changed("kyst", number, coordinates=lambda x: scale * (turn(x, seed) + 2))
    assert compared(listing("kyst"), rotated).same
    assert compared(rotated, listing("kyst")).same
    assert compared(rotated, document("kyst")).same


@given(st.integers(0, 10**6), st.integers(0, 2))
def test_two_roundings_of_one_solution_are_the_same(seed, number):
    coordinates = np.array(document("kyst")["solutions"][number]["coordinates"])
    old, new = (
        "FINAL CONFIGURATION\n"
        + "\n".join(f"{k} " + " ".join(f"{x:.3f}" for x in row) for k, row in enumerate(rows, 1))
        for rows in (coordinates, turn(coordinates, seed) + seed % 7 / 1e4)
    )
    assert compared(old, new).same


def test_a_rotated_indscal_solution_is_not():
    report = compared(listing("sindscal"), changed("sindscal", coordinates=turn))
    assert report.verdict == "different" and conclusions(report)[0] == "other axes"
    assert "coordinates" in named(report, "different")


def test_weights_must_follow_the_order_of_the_axes_and_keep_their_signs():
    for change in (np.fliplr, np.negative):
        assert not compared(document("sindscal"), changed("sindscal", weights=change))


def test_vectors_must_be_reflected_with_the_stimuli():
    assert not compared(document("mdpref"), changed("mdpref", coordinates=np.negative))


def test_the_signs_of_candecomp_must_cancel():
    both = changed("candecomp", coordinates=np.negative, weights=np.negative)
    assert compared(document("candecomp"), both).same
    assert not compared(document("candecomp"), changed("candecomp", coordinates=np.negative))


def test_an_axis_of_dca_may_run_from_its_other_end():
    lengths = np.max(document("dca")["solutions"][0]["coordinates"], axis=0)
    fields = ("coordinates", "column_coordinates", "placed_coordinates")
    assert compared(listing("dca"), changed("dca", **dict.fromkeys(fields, lambda x: lengths - x)))


@pytest.mark.parametrize("form", ["output", "json"])
def test_another_minkowski_exponent_allows_order_and_sign_alone(form):
    made = outputs_of("kyst", DATA / "voting.csv", "--minkowski", 1, "--starts", 1, "--dims", 2)
    header, rows = "CONFIGURATION\nTYPED\n 15  2\n(2F9.5)\n", "{:9.5f}{:9.5f}\n"
    result = kyst.fit(load("voting"), minkowski=1, starts=1)
    for change, same in ((lambda x: -x[:, ::-1], True), (turn, False)):
        cards = header + "".join(rows.format(*row) for row in change(result.coordinates))
        assert compared(made[form], cards).same == compared(cards, made[form]).same == same


def test_each_compute_of_a_listing_has_its_own_exponent(tmp_path):
    cards = (DECKS / "congressmen.kyst").read_text()
    computes = "DIMMAX=2, DIMMIN=2, R=1.5\nCOMPUTE\nR=2\nCOMPUTE"
    (tmp_path / "two.kyst").write_text(cards.replace("COMPUTE", computes))
    made = outputs_of("run", tmp_path / "two.kyst")
    report = compared(made["output"], made["output"])
    assert [(one.dims, one.number, one.freedom) for one in report.solutions] == [
        (2, 1, "order"),
        (2, 2, "similarity"),
    ]
    assert compared(made["output"], made["json"], strict=True).same


@pytest.mark.parametrize(
    ("freedom", "arguments"),
    [
        ("sign", ["prefmap", RANKS]),
        ("none", ["unfold", RANKS, "--configuration", FRUIT, "--starts", 1]),
        (
            "order",
            ["unfold", RANKS, "--column-env", FRUIT, "--column-order", "dim1", "--starts", 1],
        ),
        ("none", ["polyfac", SPIDERS, "--env", TRAPS, "--terms", "WaterCon"]),
        ("none", ["gaussian", SPIDERS, "--configuration", TRAPS, "--dims", 1]),
    ],
)
def test_options_that_change_a_freedom_are_read_from_listing_and_json(freedom, arguments):
    made = outputs_of(*arguments)
    for text in (made["output"], made["json"]):
        assert compared(text, text).solutions[0].freedom == freedom


@pytest.mark.parametrize("number", range(3))
def test_one_moved_point_is_named_alone(number):
    def move(coordinates):
        coordinates[4, 0] += 0.3
        return turn(coordinates)

    report = compared(listing("kyst"), changed("kyst", number, coordinates=move))
    (finding,) = [one for one in report.findings if one.verdict == "different"]
    assert finding.worst == ("FREYLINGHUYSEN",)
    assert finding.difference == pytest.approx(0.3, abs=0.002)
    assert conclusions(report)[number] == "moved points"


def test_a_changed_stress_is_caught():
    report = compared(listing("kyst"), changed("kyst", 1, stress=lambda s: s + 0.0002))
    assert named(report, "different") == {"stress"}
    assert conclusions(report) == ["the same solution", "other numbers", "the same solution"]


@pytest.mark.parametrize("program", ["kyst", "sindscal", "distances"])
def test_two_swapped_labels_are_caught_and_named(program):
    swapped = document(program)
    labels = swapped["solutions"][0]["labels"]
    labels[0], labels[2] = labels[2], labels[0]
    report = compared(listing(program), swapped)
    assert conclusions(report)[0] == "exchanged labels"
    finding = next(one for one in report.findings if one.verdict == "different")
    assert set(finding.worst[:2]) == {labels[0], labels[2]} or program == "distances"


def test_rows_in_another_order_are_matched_by_label():
    assert compared(listing("kyst"), changed("kyst", labels=np.flip, coordinates=np.flipud))
    reordered = changed(
        "distances", labels=np.flip, distances=np.flip, matrices=lambda m: m[:, ::-1, ::-1]
    )
    assert compared(listing("distances"), reordered).same


def test_another_label_is_a_difference():
    report = compared(listing("kyst"), changed("kyst", labels=lambda names: ["X", *names[1:]]))
    assert conclusions(report)[0] == "other points"
    assert "only in old: HUNT; only in new: X" in str(report)


def test_a_collapsed_configuration_is_not_a_scaled_one():
    collapsed = changed("kyst", coordinates=np.zeros_like)
    assert not compared(collapsed, document("kyst")) and not compared(document("kyst"), collapsed)


def test_another_local_minimum_is_told_from_the_same_solution():
    data = load("voting")
    best = kyst.fit(data, starts=1)
    tries = [kyst.fit(data, start="random", starts=1, seed=seed) for seed in range(12)]
    worst = max(tries, key=lambda one: one.stress)
    assert worst.stress > best.stress + 0.01
    (solution,) = compare(best, worst).solutions
    assert solution.conclusion == "another local minimum"
    assert "The old one fits better" in solution.detail
    early = kyst.fit(data, starts=1, tolerance=1e-3)
    assert conclusions(compare(best, early)) == ["nearly the same solution"]
    by_another_path = dataclasses.replace(best, history=best.history[:-1])
    assert conclusions(compare(best, by_another_path)) == ["the same solution by another path"]
    assert compare(best, by_another_path, ignore="history").same


def test_tolerances_follow_the_digits_printed_and_can_be_set():
    def tolerances(old, new, **options):
        findings = compared(old, new, **options).solutions[0].findings
        return [finding.tolerance for finding in findings]

    result = document("kyst")
    assert tolerances(listing("kyst"), result) == pytest.approx([1e-4, 1e-3, 1e-3 * (3**0.5 + 0.5)])
    assert max(tolerances(result, result)) < 2e-6
    assert tolerances(result, result, tolerance={"stress": 0.5, "": 0.1}) == [0.5, 0.1, 0.1]
    assert not compared(listing("kyst"), result, tolerance=1e-6)
    assert not compared(result, changed("kyst", stress=lambda s: s + 1e-6))
    assert compared(result, changed("kyst", stress=lambda s: s + 0.01), tolerance=0.02)


def test_a_quantity_on_one_side_is_reported_and_strictly_a_difference():
    report = compared(punched("kyst"), listing("kyst"))
    assert report.same and named(report, "new only") == {"stress", "history"}
    assert "only in new: stress, history" in str(report) and "6 on one side only" in repr(report)
    assert compared(punched("kyst"), listing("kyst"), strict=True).verdict == "different"
    assert compared(punched("kyst"), listing("kyst"), only="stress").verdict == "incomplete"
    both = ["stress", "coordinates"]
    assert compared(punched("kyst"), listing("kyst"), only=both).verdict == "incomplete"


def test_a_fit_alone_does_not_make_the_same_solution():
    text = listing("kyst").replace("\nFINAL CONFIGURATION", "\nRESULTS")
    assert compared(text, document("kyst")).verdict == "incomplete"
    report = compared(text, document("kyst"), ignore="coordinates")
    assert report.same and set(conclusions(report)) == {"the same numbers"}


def test_a_missing_solution_is_a_difference():
    fewer = document("kyst")
    del fewer["solutions"][1]
    for sides in ((fewer, listing("kyst")), (listing("kyst"), fewer)):
        report = compared(*sides)
        assert report.verdict == "different" and conclusions(report).count("missing") == 1
        assert compared(*sides, dims=[1, 3]).same


def test_results_lists_of_results_and_decks():
    results = [kyst.fit(load("voting"), dims=dims, starts=1) for dims in (2, 1)]
    report = compare(results, results[::-1])
    assert report and report.same and len(report.findings) == 6
    assert not compare(results, results[0])
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.pairs = ()
    assert compare(DECKS / "congressmen.kyst", results[0], dims=2).verdict == "different"
    for program, deck in (("kyst", "congressmen.kyst"), ("candecomp", "mayflies.candecomp")):
        assert compared(listing(program), (DECKS / deck).read_text(), strict=True).same


def test_program_and_freedom_settle_what_bare_cards_leave_open():
    def cards(result):
        rows = "".join("{:8.4f}{:8.4f}\n".format(*x) for x in result["solutions"][2]["coordinates"])
        return f"CONFIGURATION\nNO NAME\n 13  2\n(2F8.4)\n{rows}"

    old, new = cards(document("sindscal")), cards(changed("sindscal", 2, coordinates=turn))
    assert "KYST, by the look of it" in str(compared(old, new))
    assert not compared(old, new, program="indscal")
    assert not compared(old, new, freedom="order")
    assert not compared(new, document("sindscal"), dims=2)
    assert compared(old, document("sindscal"), dims=2)
    assert compared(new, document("sindscal"), dims=2, freedom="rigid")


@pytest.mark.parametrize(
    ("old", "options", "message"),
    [
        ("", {}, "no result of KYST"),
        ("Dear colleague,\nthe stress was low.\n1.5 2.5\n", {}, "no result of KYST"),
        (b"\x89PNG\0\0\1\2", {}, "binary data"),
        ('{"format": 1, "program": "kyst", "solutions": []}', {}, "no result"),
        ('{"format": 1, "program": "kyst", "solutions": [{}]}', {}, "no result"),
        ('{"format": 1, "program": "kyst", "solutions": [{"stress": [1]}]}', {}, "stress is not"),
        ('{"format": 1, "program": "alscal", "solutions": []}', {}, "cannot be compared"),
        ("CONFIGURATION\nT\n  3  1\n(F4.1)\n 1.0\n 2.x\n 3.0\n", {}, "card 6"),
        (None, {"program": "mdpref"}, "nothing to compare"),
        (None, {"program": "alscal"}, "program must be"),
        (None, {"dims": 5}, "neither side has a solution in 5"),
        (None, {"ignore": "histroy"}, "Did you mean history"),
        (None, {"tolerance": -1}, "at least 0"),
        (None, {"tolerance": float("nan")}, "finite"),
        (None, {"freedom": "any"}, "freedom must be"),
    ],
)
def test_what_cannot_be_compared_is_refused(old, options, message):
    with pytest.raises(InputError, match=message):
        compared(document("kyst") if old is None else old, document("kyst"), **options)


def test_other_programs_and_other_things_are_refused():
    with pytest.raises(InputError, match="is KYST, but .* is SINDSCAL"):
        compared(listing("kyst"), document("sindscal"))
    with pytest.raises(InputError, match="not ndarray"):
        compare(np.eye(3), np.eye(3))
    with pytest.raises(InputError, match="--program"):
        compared("nothing", "nothing")


def test_values_that_do_not_exist_are_alike_only_to_each_other():
    text = listing("kyst")
    blank = text.replace("STRESS .0297", "STRESS --")
    assert blank != text and compared(blank, blank).same
    assert named(compared(blank, text), "different") == {"stress"}


def test_a_configuration_printed_too_coarsely_is_not_a_pass():
    report = compared(
        "FINAL CONFIGURATION\n1 .0\n2 .1\n3 .0", "FINAL CONFIGURATION\n1 .1\n2 .0\n3 .0"
    )
    assert report.verdict == "incomplete" and "too few digits" in str(report)


def test_punched_matrices_of_no_quantity_are_named():
    cards = punched("kyst") + "PRODUCTS\nT\n  1  1\n(F4.1)\n 1.0\n"
    assert "PRODUCTS, which is not compared" in str(compared(cards, document("kyst")))
