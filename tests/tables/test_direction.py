"""Which way the data run: the data settle it, or the user must."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform

from bellmds import (
    InputError,
    hiclus,
    idioscal,
    indclus,
    indscal,
    kyst,
    mantel,
    mapclus,
    mdpref,
    mdscal,
    monanova,
    nindscal,
    nmds,
    paramap,
    pcoa,
    permanova,
    prefmap,
    prefmap3,
    rda,
    sindscal,
    unfold,
)
from bellmds.tables import Table, write_csv
from bellmds.tables.table import array_table
from tests.jobs import JOBS, RANKS, VOLES
from tests.support import WRONG_ANSWERS, bellmds, load, solutions

SIMILAR = {"kind": "similarities"}

RANDOM = np.random.default_rng(0)
STIMULI, IDEALS = RANDOM.normal(size=(15, 2)), RANDOM.normal(size=(40, 2)) * 0.6
DISTASTE = cdist(IDEALS, STIMULI) + RANDOM.normal(0, 0.1, (40, 15)) ** 2
LIKING = 9 - DISTASTE


def asks(flag):
    return pytest.raises(InputError, match=f"use {flag}")


@pytest.mark.parametrize("program", ["indscal", "sindscal", "idioscal"])
def test_a_heading_alone_stops_the_run(program):
    path = WRONG_ANSWERS / "headed_similarity.csv"
    assert 'is headed "similarity"' in bellmds(program, path, code=2).stderr
    for kind in ("similarities", "dissimilarities"):
        assert "headed" not in bellmds(program, path, "--kind", kind).stderr


@pytest.mark.parametrize(
    ("name", "title", "kind"),
    [
        ("similarities.csv", "", "similarities"),
        ("a.csv", "Mean likeness\n", "similarities"),
        ("a.csv", "", None),
        ("similarity_study.csv", "Distances\n", None),
    ],
)
def test_a_title_or_file_name_that_agrees_with_the_pattern_settles_it(name, title, kind, tmp_path):
    values = 9 - squareform(pdist(STIMULI)) + np.diag([np.nan] * 15)
    names = tuple("abcdefghijklmno")
    write_csv(path := tmp_path / name, Table(values, names, names))
    path.write_text(title + path.read_text())
    if kind:
        assert solutions(tmp_path, "kyst", path, "--starts", 1)[0]["kind"] == kind
    else:
        assert "--kind similarities" in bellmds("kyst", path, code=2).stderr


def test_a_name_does_not_outweigh_data_that_are_plainly_distances(tmp_path):
    (path := tmp_path / "similarities.csv").write_text(VOLES.read_text())
    assert solutions(tmp_path, "pcoa", path)[0]["kind"] == "dissimilarities"


OF_PROXIMITIES = [kyst, mdscal, nmds, pcoa, indscal, sindscal, nindscal, idioscal]
OF_PROXIMITIES += [hiclus, mapclus, indclus, paramap]


@pytest.mark.parametrize("program", OF_PROXIMITIES)
def test_the_diagonal_settles_it_and_without_one_the_user_must(program):
    distances = pdist(STIMULI)
    options = {} if program in (pcoa, idioscal, hiclus) else {"starts": 1}
    similarities = 9 - squareform(distances)
    found, stated = (program.fit(similarities, **options, **k) for k in ({}, SIMILAR))
    assert found.kind == "similarities"
    assert_array_equal(found.table().values, stated.table().values)
    with asks("--kind similarities"):
        program.fit(9 - distances, **options)
    assert program.fit(distances, **options).kind == "dissimilarities"


def test_the_tests_turn_similarities_round_too():
    distances, groups = squareform(pdist(STIMULI)), {"side": STIMULI[:, 0] > 0}
    products = 1 - distances**2 / 2
    result = mantel.fit(1 - distances / 9, distances)
    assert (result.correlation, result.p_value) == (pytest.approx(1), 0.001)
    assert (
        mantel.fit(distances, 9 - squareform(distances), second_kind="similarities").correlation
        > 0.99
    )
    with asks("--second-kind similarities"):
        mantel.fit(distances, 9 - squareform(distances))
    ratio = pytest.approx(permanova.fit(distances, env=groups).pseudo_f)
    assert permanova.fit(products, env=groups).pseudo_f == ratio
    assert rda.fit(products, env=groups, metric="precomputed", dims=1).pseudo_f == ratio


def test_a_written_deck_keeps_the_direction_that_was_found(tmp_path):
    deck = tmp_path / "a.kyst"
    write_csv(path := tmp_path / "a.csv", array_table(9 - squareform(pdist(STIMULI))))
    (direct,) = solutions(tmp_path, "kyst", path, "--starts", 1, "--write-deck", deck)
    assert solutions(tmp_path, "run", deck)[0]["stress"] == pytest.approx(
        direct["stress"], abs=1e-6
    )
    assert direct["stress"] < 1e-3


@pytest.mark.parametrize("name", ["ekman_similarities", "wish_similarities", "consonants"])
def test_real_similarities_show_in_their_pattern(name):
    values = load(name).values
    with asks("--kind similarities"):
        kyst.fit(values[np.triu_indices(len(values), 1)], starts=1)


@pytest.mark.parametrize("scores", [LIKING, LIKING.round()], ids=["measured", "rated"])
def test_unfolding_never_takes_likings_for_distances(scores):
    with asks("--preferred large"):
        unfold.fit(scores, starts=1)
    right = unfold.fit(scores, starts=1, preferred="large")
    assert np.corrcoef(right.distances.ravel(), scores.ravel())[0, 1] < -0.9
    assert right.stress == unfold.fit(scores, starts=1, kind="similarities").stress
    names = tuple(f"liking_{k}" for k in range(15))
    assert unfold.fit(pd.DataFrame(scores, columns=names), starts=1).stress == right.stress
    with pytest.raises(InputError, match="contradicts"):
        unfold.fit(scores, preferred="large", kind="distances")


def test_distances_and_ranks_are_not_doubted_by_unfolding():
    for data in (DISTASTE, load("fruit_ranks").values):
        assert not any("preferred" in doubt for doubt in unfold.fit(data, starts=1).warnings)


def test_ranks_are_never_taken_for_scores(tmp_path):
    ranks, space = load("fruit_ranks"), load("fruit_configuration")
    design = {"size": list("aabb" * 7), "colour": list("ab" * 14)}
    for fit in (
        mdpref.fit,
        partial(prefmap.fit, configuration=space.values),
        partial(prefmap3.fit, configuration=space.values),
        partial(monanova.fit, design=design),
    ):
        assert fit(ranks).preferred == "small"
        with asks("--preferred small"):
            fit(ranks.values)
    assert solutions(tmp_path, "mdpref", RANKS)[0]["preferred"] == "small"
    with asks("--preferred small"):
        mdpref.fit(DISTASTE)
    assert not mdpref.fit(LIKING).warnings


def test_a_majority_of_anti_ideal_points_is_said_whatever_was_given():
    inverted = prefmap.fit(DISTASTE, configuration=STIMULI, preferred="large")
    assert any("40 of the 40 points are anti-ideal" in one for one in inverted.warnings)
    assert not prefmap.fit(LIKING, configuration=STIMULI).warnings


@pytest.mark.parametrize(
    "name", ["kyst", "sindscal", "idioscal", "pcoa", "unfold", "mdpref", "prefmap3"]
)
def test_the_listing_and_the_report_state_the_direction(name, tmp_path, monkeypatch):
    monkeypatch.setattr("bellmds.reports.html.figure_tag", lambda *_, **__: "<figure>")
    listing = bellmds(name, *JOBS[name], "--html", tmp_path / "r.html").stdout.lower()
    assert "were taken as" in listing or "values are preferred" in listing
    assert "were taken as" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("fit", [kyst.fit, pcoa.fit, hiclus.fit])
def test_covariances_of_unlike_sizes_never_pass_for_dissimilarities(fit):
    scales = np.array([1, 2, 3, 5, 8, 12])
    covariances = (0.6 + 0.4 * np.eye(6)) * np.outer(scales, scales)
    assert np.mean(covariances.argmax(axis=1) == range(6)) <= 0.5
    with pytest.raises(InputError, match="large values on the diagonal.*similarities"):
        fit(covariances)


def test_measurements_in_different_units_never_pass_for_abundances():
    random = np.random.default_rng(0)
    measured = random.normal([7, 0.4, 500, 20], [1, 0.1, 90, 4], (20, 4))
    with pytest.raises(InputError, match="different units.*--transform standardise"):
        nmds.fit(measured)
    assert nmds.fit(measured, metric="braycurtis", starts=1).metric == "braycurtis"
    biomass = random.lognormal([0, 2, 4, 6], 1, (20, 4))
    for table in (biomass, biomass.round() + 1, measured / measured.sum(axis=1, keepdims=True)):
        assert nmds.fit(table, starts=1).metric == "braycurtis"


def test_rda_asks_before_a_column_of_large_units_decides_it():
    measured = np.random.default_rng(0).normal([7, 0.4, 500, 20], [1, 0.1, 90, 4], (20, 4))
    fit = partial(rda.fit, measured, env={"x": np.arange(20.0)})
    with pytest.raises(InputError, match="--transform standardise; if not, --metric euclidean"):
        fit()
    centred = rda.fit(measured - measured.mean(axis=0), env={"x": np.arange(20.0)})
    assert fit(metric="euclidean").r_squared == pytest.approx(centred.r_squared)


@pytest.mark.parametrize(("decimals", "least", "most"), [(1, 1, 9), (0, 0, 100)])
def test_unfolding_asks_about_mean_ratings_and_marks_on_a_line(decimals, least, most):
    values = np.random.default_rng(0).uniform(least, most, (20, 6)).round(decimals)
    frame = pd.DataFrame(values).add_prefix("cheese ")
    with pytest.raises(InputError, match="may hold ratings.*--preferred large"):
        unfold.fit(frame)
    assert "taken as similarities" in str(unfold.fit(frame, preferred="large", starts=1))
    assert "taken as dissimilarities" in str(unfold.fit(20.1 * frame, starts=1))


def test_ranks_down_the_columns_need_transposing(tmp_path):
    write_csv(path := tmp_path / "a.csv", load("fruit_ranks").transposed())
    flags = ("mdpref", path, "--preferred", "small")
    assert "use --transpose" in bellmds(*flags, code=2).stderr
    assert bellmds(*flags, "--transpose").stderr == ""
    assert "holds ranks" in bellmds(*flags, "--no-transpose").stderr
