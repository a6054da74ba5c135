"""Why two results differ: their options, and an old configuration's fit to the data."""

import pytest

import bellmds as package
from bellmds import InputError, kyst
from bellmds.compare import compare
from tests.compare.outputs import MAYFLIES, compared, conclusions, listing, outputs_of
from tests.support import DATA, DECKS, bellmds, load

CARDS = (DECKS / "congressmen.kyst").read_text().replace("DIMMAX=3, DIMMIN=1", "DIMMAX=2")
VOTES = DATA / "voting.csv"


def printout(folder, phrases, cards=CARDS):
    (folder / "old.kyst").write_text(f"{phrases}\n{cards}")
    return bellmds("run", folder / "old.kyst").stdout


@pytest.mark.parametrize(
    ("phrases", "statement"),
    [
        ("SFORM2", "formula is 2 (SFORM2) in old and 1 (SFORM1) in new"),
        ("SECONDARY", "ties is secondary (SECONDARY) in old and primary (PRIMARY) in new"),
        ("R=1.5", "minkowski is 1.5 in old and 2 in new"),
        ("REGRESSION=POLYNOMIAL=1", "regression is interval in old and monotone in new"),
        ("REGRESSION=POLYNOMIAL=1=NOCONSTANT", "regression is ratio in old"),
        ("REGRESSION=DESCENDING", "similarities (REGRESSION=DESCENDING) in old"),
    ],
)
def test_other_options_are_named(tmp_path, phrases, statement):
    old = printout(tmp_path, phrases)
    table = outputs_of("kyst", VOTES, "--starts", 1)
    for new in (CARDS, table["output"], table["json"]):
        (solution,) = compared(old, new).solutions
        assert solution.conclusion == "other options" and statement in solution.detail
        assert solution.detail.count(" in old and ") == 1
    assert compared(old, CARDS).solutions[0].refit.agrees is False


def test_the_options_that_any_result_records_are_compared():
    (solution,) = compare(
        package.pcoa.fit(load("dune_species"), metric="braycurtis"),
        package.pcoa.fit(load("dune_species"), metric="euclidean"),
    ).solutions
    assert "metric is braycurtis in old and euclidean in new" in solution.detail


def test_another_start_is_not_another_option_and_its_stress_is_ours(tmp_path):
    report = compared(printout(tmp_path, "RANDOM=3, ITERATIONS=6"), CARDS)
    assert conclusions(report) == ["another local minimum"]
    refit = report.solutions[0].refit
    assert refit.agrees and refit.ours == pytest.approx(refit.printed, abs=3e-4)
    assert refit.ours > 0.1 and "the data and the model are the same" in " ".join(
        str(report).split()
    )


def test_other_data_show_in_the_stress(tmp_path):
    old = printout(tmp_path, "RANDOM=3", CARDS.replace(" 15 12  9\n", " 15  2  9\n"))
    report = compared(old, CARDS)
    assert report.solutions[0].refit.agrees is False and "--continue-to" in str(report)


def test_an_old_configuration_can_be_continued(tmp_path):
    (tmp_path / "old.txt").write_text(printout(tmp_path, "ITERATIONS=2"))
    best, target = kyst.fit(load("voting"), starts=1), tmp_path / "on.json"
    for new in ([DECKS / "congressmen.kyst", "--dims", 2], ["--data", VOTES]):
        text = bellmds(
            "compare", tmp_path / "old.txt", *new, "--continue-to", target, code=1
        ).stdout
        assert "Continued from there" in " ".join(text.split())
        continued = package.load(target)
        continued = continued[0] if isinstance(continued, list | tuple) else continued
        assert continued.stress == pytest.approx(best.stress, abs=1e-4)
        assert continued.history[0].stress > best.stress + 0.005
    with pytest.raises(InputError, match="--continue-to needs"):
        compare(best, best, continue_to=target)


def test_data_are_fitted_with_the_options_that_the_printout_states(tmp_path):
    (tmp_path / "old.txt").write_text(printout(tmp_path, "SFORM2, SECONDARY, R=1.5"))
    assert compare(tmp_path / "old.txt", None, data=VOTES).solutions[0].refit.agrees
    with pytest.raises(InputError, match="either a second result or"):
        compare(tmp_path / "old.txt", None)


@pytest.mark.parametrize("program", ["sindscal", "candecomp"])
def test_a_three_way_configuration_has_its_vaf(program):
    report = compared(
        listing(program), (DECKS / f"mayflies.{program}").read_text(), program=program
    )
    for solution in report.solutions:
        assert solution.refit.ours == pytest.approx(solution.refit.printed, abs=2e-3)


def test_three_way_data_are_a_file_for_each_source(tmp_path):
    made = outputs_of("sindscal", *MAYFLIES, "--kind", "distances", "--starts", 1)
    (tmp_path / "old.txt").write_text(made["output"])
    assert compare(tmp_path / "old.txt", None, data=MAYFLIES).solutions[0].refit.agrees
    assert not compare(tmp_path / "old.txt", None, data=MAYFLIES[:-1]).solutions[0].refit.agrees
