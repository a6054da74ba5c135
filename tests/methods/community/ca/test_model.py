import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import pdist
from scipy.stats import chi2_contingency

from bellmds import BellmdsWarning, InputError, ca
from tests.support import assert_same_axes, data_path, load, reference

DUNE = load("dune_species")
Y = DUNE.values
FRAME = pd.DataFrame(Y, DUNE.rows, DUNE.columns)
VEGAN = reference("correspondence")


@pytest.fixture
def farms():
    return pd.read_csv(data_path("dune_environment"), index_col=0).drop(columns="A1").astype(str)


@pytest.mark.parametrize("name", ["dune", "spiders100"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_agrees_with_vegan(name, form):
    expected = reference("ordination")[f"{name}_ca"]
    result = ca.fit(form(load(f"{name}_species").values), dims=None)
    assert result.inertia == pytest.approx(expected["inertia"], abs=1e-8)
    assert_allclose(result.eigenvalues, expected["eigenvalues"], atol=1e-8, rtol=0)
    assert_same_axes(result.standard_coordinates[:, :2], expected["row_standard"], 1e-8)
    assert_same_axes(result.standard_column_coordinates[:, :2], expected["column_standard"], 1e-8)


def test_hills_scaling_and_squared_cosines_agree_with_vegan():
    result = ca.fit(DUNE, hill=True)
    assert_same_axes(result.coordinates, VEGAN["hill_rows"]["values"], 1e-8)
    assert_same_axes(result.column_coordinates, VEGAN["hill_columns"]["values"], 1e-8)
    cumulative = result.squared_cosines.cumsum(axis=1)
    assert_allclose(cumulative, VEGAN["row_squared_cosines"]["values"], atol=1e-8)


@pytest.mark.parametrize("alpha", [0, 0.5, 1])
@pytest.mark.parametrize("hill", [False, True])
def test_scores_obey_the_transition_formulae(alpha, hill):
    result = ca.fit(Y, dims=3, alpha=0.3, hill=True)
    x, u = result.scores(alpha, hill=hill)
    values = result.eigenvalues
    assert_allclose(values ** (1 - alpha) * x, Y @ u / Y.sum(axis=1)[:, None], atol=1e-12)
    assert_allclose(values**alpha * u, Y.T @ x / Y.sum(axis=0)[:, None], atol=1e-12)
    assert_allclose(result.masses @ x**2, values**alpha / (1 - values * hill))
    for same in (result.scaled(alpha, hill=hill), ca.fit(Y, dims=3, alpha=alpha, hill=hill)):
        assert_allclose(same.coordinates, x)
        assert_allclose(same.column_coordinates, u)
        assert_allclose(same.place(Y), x)
        assert_allclose(same.place_columns(Y), u)


@pytest.mark.parametrize("alpha", [0, 1])
def test_hills_standardisation_gives_unit_mean_squared_tolerance(alpha):
    x, u = ca.fit(Y).scores(alpha, hill=True)
    assert_allclose(np.einsum("ik,iks->s", Y, (x[:, None] - u) ** 2) / Y.sum(), 1)


def test_all_axes_give_chi_square_and_its_distances():
    result = ca.fit(Y, dims=None)
    profiles = Y / Y.sum(axis=1)[:, None] / np.sqrt(result.column_masses)
    assert_allclose(pdist(result.coordinates), pdist(profiles))
    assert result.inertia == pytest.approx(chi2_contingency(Y).statistic / Y.sum())
    assert result.vaf == pytest.approx(1)
    for shares in (result.contributions.T, result.column_contributions.T):
        assert_allclose(shares.sum(axis=1), 1)
    for shares in (result.squared_cosines, result.column_squared_cosines):
        assert_allclose(shares.sum(axis=1), 1)


def test_a_row_at_the_centroid_has_no_squared_cosine():
    assert not ca.fit(np.vstack([Y, Y.sum(axis=0)])).squared_cosines[-1].any()


def is_petrie(table):
    present = np.asarray(table) > 0
    runs = [(np.diff(np.pad(p, ((0, 0), (1, 1))) * 1) == 1).sum(1) for p in (present, present.T)]
    return (np.concatenate(runs) == 1).all()


@given(st.integers(0, 10_000))
def test_a_shuffled_petrie_matrix_is_put_back_in_order(seed):
    random = np.random.default_rng(seed)
    firsts = np.cumsum(np.r_[0, random.integers(0, 3, 24)])
    lasts = np.maximum.accumulate(firsts + random.integers(2, 7, 25))
    columns = np.arange(lasts[-1] + 1)
    petrie = (firsts[:, None] <= columns) & (columns <= lasts[:, None])
    shuffled = random.permutation(random.permutation(petrie), axis=1)
    assert not is_petrie(shuffled)
    ordered = ca.fit(shuffled, dims=1).reordered().values
    assert np.array_equal(ordered, petrie) or np.array_equal(ordered[::-1, ::-1], petrie)


def test_a_long_sparse_petrie_matrix_is_put_back_in_order():
    count, random = 6000, np.random.default_rng(0)
    band = sparse.diags_array([np.ones(count)] * 5, offsets=range(5), shape=(count, count + 4))
    rows = random.permutation(count)
    result = ca.fit(band.tocsr()[rows][:, random.permutation(count + 4)], dims=1)
    assert set(np.diff(rows[result.row_order])) in ({1}, {-1})


@given(st.integers(0, 10_000))
def test_shuffling_transposing_and_splitting_a_row_change_nothing(seed):
    random = np.random.default_rng(seed)
    table = random.gamma(1, size=random.integers(3, 9, 2))
    result, order = ca.fit(table), random.permutation(len(table))
    assert_allclose(ca.fit(table[order]).coordinates, result.coordinates[order], atol=1e-8)
    assert_same_axes(ca.fit(table.T, alpha=0).coordinates, result.column_coordinates, 1e-8)
    split = np.vstack([0.3 * table[:1], table[1:], 0.7 * table[:1]])
    assert_allclose(ca.fit(split).column_coordinates, result.column_coordinates, atol=1e-8)


def test_supplementary_points_are_placed_and_not_fitted():
    extended = FRAME.assign(twin=FRAME["Poaprat"] * 3)
    extended.loc["double"] = extended.loc["7"] * 2
    options = {"alpha": 0.5, "hill": True}
    plain = ca.fit(FRAME, **options)
    result = ca.fit(extended, supplementary_rows="double", supplementary_columns="twin", **options)
    assert (result.labels, result.column_labels) == (plain.labels, plain.column_labels)
    assert (result.supplementary_labels, result.warnings) == (("double",), ())
    assert_allclose(result.coordinates, plain.coordinates)
    assert_allclose(result.supplementary_coordinates, plain.coordinates[[6]])
    poa = plain.column_coordinates[[DUNE.columns.index("Poaprat")]]
    assert_allclose(result.supplementary_column_coordinates, poa)
    assert_allclose(result.place(extended.to_numpy())[:20], plain.coordinates)
    assert_allclose(result.place_columns(extended[["twin"]]), poa)
    assert {"supplementary_coordinates", "supplementary_column_coordinates"} < set(result.tables())


def test_an_empty_supplementary_row_is_refused_or_named():
    extended = pd.concat([FRAME, 0 * FRAME[:1].rename({"1": "bare"})])
    with pytest.raises(InputError, match="bare"):
        ca.fit(extended, supplementary_rows="bare")
    assert "bare" in ca.fit(extended, supplementary_rows="bare", drop_empty=True).warnings[0]


def test_new_rows_are_matched_by_label_and_unknown_species_named():
    result, new = ca.fit(FRAME), FRAME.iloc[:3, ::-1].assign(Novum=1)
    with pytest.warns(BellmdsWarning, match="Novum"):
        assert_allclose(result.place(new), result.coordinates[:3])
    with pytest.raises(InputError, match="cannot be placed.*Novum"):
        result.place(new[["Novum"]])
    with pytest.raises(InputError, match="29 values"):
        result.place(Y[:, 1:])


def test_multiple_analysis_is_that_of_the_indicator_matrix(farms):
    indicators = pd.get_dummies(farms, prefix_sep=":")
    result, expected = ca.fit(farms, multiple=True), ca.fit(indicators)
    assert result.column_labels == expected.column_labels
    assert result.variables == tuple(farms.columns)
    assert result.inertia == pytest.approx(indicators.shape[1] / 4 - 1)
    assert_allclose(result.column_coordinates, expected.column_coordinates)
    assert_allclose(result.place(farms.iloc[:2, ::-1]), result.coordinates[:2])


def test_whole_numbers_are_codes_and_fractions_must_be_declared(farms):
    env = pd.read_csv(data_path("dune_environment"), index_col=0)
    result = ca.fit(env, multiple=True, variables=farms.columns)
    assert_allclose(result.coordinates, ca.fit(farms, multiple=True).coordinates)
    with pytest.raises(InputError, match="hold fractions: A1"):
        ca.fit(env, multiple=True)
    assert "A1:2.8" in ca.fit(env, categorical="A1").column_labels


def test_a_large_multiple_analysis_is_sparse():
    codes = np.random.default_rng(0).integers(0, 100, (6000, 2))
    result = ca.fit(codes, categorical=["a", "b"], column_labels="ab")
    crossed = ca.fit(pd.crosstab(*codes.T))
    assert sparse.issparse(result._community.values)
    assert_allclose(result.eigenvalues, (1 + crossed.singular_values) / 2)


def test_a_supplementary_variable_may_have_gaps(farms):
    farms.loc[1, "Use"] = None
    result = ca.fit(farms, multiple=True, supplementary_columns="Use", alpha=0)
    means = pd.DataFrame(result.coordinates, farms.index).groupby(farms["Use"]).mean()
    assert result.variables == ("Moisture", "Management", "Manure")
    assert_allclose(result.supplementary_column_coordinates, means)


def test_a_missing_answer_is_refused_or_dropped(farms):
    farms.loc[3, "Use"] = None
    with pytest.raises(InputError, match="Use is missing for 3.*--drop-empty"):
        ca.fit(farms, multiple=True)
    result = ca.fit(farms, multiple=True, drop_empty=True)
    assert result.dropped_rows == ("3",)
    assert_allclose(result.coordinates, ca.fit(farms.drop(3), multiple=True).coordinates)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_pseudo_species(form):
    result = ca.fit(form(Y), cut_levels=[0, 2, 5], column_labels=DUNE.columns)
    coded = np.stack([Y > 0, Y >= 2, Y >= 5], axis=2).reshape(20, -1)
    assert result.column_labels[:4] == ("Achimill:0", "Achimill:2", "Agrostol:0", "Agrostol:2")
    assert result.warnings == ()
    assert_allclose(result.column_coordinates, ca.fit(coded).column_coordinates)
    assert_allclose(result.place(form(Y[:2])), result.coordinates[:2])


def test_variables_choose_columns():
    chosen = list(DUNE.columns[15:])
    assert_allclose(ca.fit(FRAME, variables=chosen).eigenvalues, ca.fit(FRAME[chosen]).eigenvalues)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 2}, "alpha must be at most 1"),
        ({"hill": "no"}, "hill must be"),
        ({"dims": 0}, "dims must be at least 1"),
        ({"cut_levels": [2, 1]}, "must increase"),
        ({"cut_levels": 2}, "list of numbers"),
        ({"cut_levels": [1], "multiple": True}, "apply to abundances"),
        ({"supplementary_columns": "Poaprt"}, "Did you mean Poaprat"),
        ({"supplementary_rows": DUNE.rows}, "nothing is left"),
        ({"labels": "ab"}, "2 labels were given"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        ca.fit(DUNE, **options)


def test_text_points_to_the_multiple_analysis(farms):
    with pytest.raises(InputError, match="--multiple"):
        ca.fit(farms)


def test_unequal_totals_are_doubted_in_a_community_but_not_in_a_contingency_table():
    counts = np.array([[900, 500, 200, 40], [30, 20, 9, 5], [300, 600, 100, 80], [5, 40, 30, 60]])
    assert not any("--rarefy" in one for one in ca.fit(counts).warnings)
    assert any("--rarefy" in one for one in ca.fit(counts * (counts > 9)).warnings)
