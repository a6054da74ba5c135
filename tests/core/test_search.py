import pytest

from bellmds.core.search import Start, search


def searched(losses, same=lambda one, other: True, **options):
    return search(
        lambda k: (k, Start("random", losses[k], 1, "minimum")), same=same, jobs=1, **options
    )


@pytest.mark.parametrize(
    ("losses", "best", "made", "repeats"),
    [
        ([1, 1, 1, 0, 0], 0, 3, 2),  # the least number of starts
        ([3, 3, 2, 5, 2, 0], 2, 5, 1),  # a new best must be repeated in its turn
        ([9, 8, 7, 6, 5, 4, 0], 5, 6, 0),  # the most
        ([1, 1 - 1e-12, 2], 0, 3, 1),  # rounding does not pick the winner
        ([float("nan"), 2, 2], 1, 3, 1),
    ],
)
def test_the_search_goes_on_until_the_best_repeats(losses, best, made, repeats):
    outcome = searched(losses, starts=None, least=3, most=6)
    assert (outcome.best, len(outcome.starts), outcome.repeats) == (best, made, repeats)
    assert bool(outcome.doubts()) == (repeats == 0)


def test_a_given_number_of_starts_is_made():
    assert searched([1] * 9 + [0], starts=10).best == 9
    assert searched([1], starts=1).doubts() == []


def test_a_repeat_is_the_same_solution_and_not_just_the_same_loss():
    outcome = searched([1] * 9, same=lambda a, b: a % 4 == b % 4, starts=None, least=4, most=9)
    assert (len(outcome.starts), outcome.repeats, outcome.rivals) == (5, 1, 3)
    assert "3 other starts fitted as well" in outcome.doubts()[0]


def test_the_best_different_minima_are_improved_and_take_their_starts_places():
    def improve(explored, run):
        tried.append((run.number, str(explored)))
        return run._replace(record=Start("perturbed", 0, 1, "minimum")) if run.number else None

    tried = []
    outcome = searched([1, 1, 4, 2, 3], starts=5, improve=improve, leaders=3)
    assert tried == [(0, "nan"), (3, "1"), (4, "1")]
    assert [start.loss for start in outcome.starts] == [1, 1, 4, 0, 0]
    assert (outcome.best, outcome.repeats) == (3, 1)


def test_bookkeeping_grows_in_proportion_to_the_starts():
    class Loss(float):
        def __le__(self, other):
            compared.append(self)
            return float(self) <= other

    compared = []
    assert searched([Loss(1)] * 2000, starts=2000).repeats == 1999
    assert len(compared) < 3 * 2000
