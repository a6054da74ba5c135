import pytest

from bellmds.search import Start, search


def searched(losses, **options):
    return search(lambda k: (k, Start("random", losses[k], 1, "minimum")), jobs=1, **options)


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
