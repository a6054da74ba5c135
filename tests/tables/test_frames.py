"""DataFrames get what files get, and labels match as users expect."""

import io
import warnings

import numpy as np
import pytest

from bellmds import ca, cca, indscal, kyst, mdpref, pcoa
from bellmds.core.errors import BellmdsWarning, InputError
from bellmds.tables import read_table, read_variables
from bellmds.tables.aligning import label_order, matched_variables
from bellmds.tables.door import as_variables
from tests.support import DATA, load

pandas = pytest.importorskip("pandas")
SPECIES, ENV = DATA / "dune_species.csv", DATA / "dune_environment.csv"


@pytest.fixture(params=["pandas", "polars"])
def read_csv(request):
    read = pytest.importorskip(request.param).read_csv
    return lambda given: read(io.StringIO(given) if isinstance(given, str) else given)


def test_a_frame_gives_what_its_file_gives(read_csv):
    expected = cca.fit(SPECIES, env=ENV, terms=["A1", "Use"], permutations=0)
    found = cca.fit(read_csv(SPECIES), env=read_csv(ENV), terms=["A1", "Use"], permutations=0)
    assert found.labels == expected.labels
    np.testing.assert_allclose(found.coordinates, expected.coordinates)


def test_long_frames_are_pivoted(read_csv):
    dune = load("dune_species")
    cells = np.argwhere(dune.values)
    text = "".join(f"{dune.rows[i]},{dune.columns[j]},{dune.values[i, j]}\n" for i, j in cells)
    frame = read_csv("site,species,cover\n" + text)
    np.testing.assert_allclose(ca.fit(frame).eigenvalues, ca.fit(dune).eigenvalues)
    with pytest.warns(BellmdsWarning, match="not Euclidean"):
        fits = [pcoa.fit(data, metric="braycurtis").eigenvalues for data in (frame, dune)]
    np.testing.assert_allclose(*fits, atol=1e-12)
    scores = np.random.default_rng(0).integers(1, 10, (8, 5))
    text = "".join(f"{k + 1},{400 + j},{v}\n" for (k, j), v in np.ndenumerate(scores))
    assert mdpref.fit(read_csv("consumer,product,liking\n" + text)).labels[:2] == ("400", "401")


def test_a_frame_of_sources(read_csv):
    values = np.random.default_rng(0).random((3, 5, 5)).round(3)
    cells = ((s, i, j, v) for (s, i, j), v in np.ndenumerate(values) if i > j)
    frame = read_csv("who,a,b,d\n" + "".join(f"s{s},p{i},p{j},{v}\n" for s, i, j, v in cells))
    assert list(read_table(frame, square=True, layout="long").sources) == ["s0", "s1", "s2"]
    for program in (indscal, kyst):
        with warnings.catch_warnings(action="ignore", category=BellmdsWarning):
            assert len(program.fit(frame, starts=1).labels) == 5


def test_the_keywords_of_shape_apply_to_frames(read_csv):
    frame = read_csv("name,x,y,z\nr,1,,3\ns,4,5,6\nt,7,8,1\n")
    table = read_table(frame, columns="y:z", empty="zero", transpose=True)
    assert (table.rows, table.columns) == (("y", "z"), ("r", "s", "t"))
    assert table.values[0].tolist() == [0, 5, 8]
    assert read_variables(frame, drop_columns="y", transpose=True).rows == ("x", "z")


def test_one_word_among_measurements_is_refused_and_truth_is_a_category(read_csv):
    with pytest.raises(InputError, match=r"column ph: expected a number, but found '<0\.1'"):
        as_variables(read_csv("n,ph\n1,6.5\n1,<0.1\n2,7.25\n"))["ph"]
    assert len(as_variables(read_csv("x,grazed\n0.5,true\n0.7,false\n"))["grazed"].categories) == 2


def test_a_distance_matrix_of_scikit_bio_keeps_its_labels():
    skbio = pytest.importorskip("skbio")
    cities = load("us_cities")
    matrix = skbio.DistanceMatrix(cities.values, cities.rows)
    with warnings.catch_warnings(action="ignore", category=BellmdsWarning):
        fits = pcoa.fit(matrix), kyst.fit(matrix, starts=1), indscal.fit([matrix, matrix], starts=1)
    assert all(fit.labels == cities.rows for fit in fits)


def test_join_matches_by_label_and_keeps_the_frame(read_csv):
    result, frame = ca.fit(SPECIES), read_csv(ENV)[::-1]
    joined = result.join(frame)
    assert type(joined) is type(frame) and "dim1" not in frame.columns
    np.testing.assert_array_equal(joined["dim1"], result.coordinates[::-1, 0])


def test_join_with_an_integer_index_repeats_strangers_and_no_labels():
    result, frame = ca.fit(SPECIES), pandas.DataFrame({"x": [1, 2, 3]}, index=[7, 99, 7])
    with pytest.warns(BellmdsWarning, match="nothing for 1 row of the frame: 99"):
        joined = result.join(frame)
    assert joined.index.tolist() == [7, 99, 7]
    np.testing.assert_array_equal(
        joined["dim2"], result.coordinates[6, 1] * np.array([1, np.nan, 1])
    )
    bare = ca.fit(load("dune_species").values)
    by_position = bare.join(pandas.read_csv(ENV, index_col=0).reset_index(drop=True))
    np.testing.assert_array_equal(by_position["dim1"], bare.coordinates[:, 0])
    with pytest.raises(InputError, match="neither the index nor a column"):
        result.join(pandas.DataFrame({"x": ["p", "q"]}))


def test_labels_match_as_numbers_and_as_r_rewrites_them():
    assert label_order(["2.0", "001"], ["1", "2"], "a", "b").tolist() == [1, 0]
    with pytest.warns(BellmdsWarning, match="X1B = 1B"):
        assert label_order(["A.1", "X1B"], ["1B", "A-1"], "a", "b").tolist() == [1, 0]
    for labels, wanted in ((["A.1", "c"], ["A-1", "A 1"]), (["A-1"], ["A 1"]), (["1.10"], ["1.1"])):
        with pytest.raises(InputError, match="do not match"):
            label_order(labels, wanted, "a", "b")


def test_extra_rows_go_with_the_categories_that_only_they_had():
    env = as_variables(pandas.DataFrame({"soil": ["clay", "loam", "sand"]}, index=["a", "b", "c"]))
    with pytest.warns(BellmdsWarning, match="Left out 1 row of data that counts lacks: b"):
        matched = matched_variables(env, ["c", "a"], "counts")
    assert (matched["soil"].categories, matched["soil"].values.tolist()) == (
        ("clay", "sand"),
        [1, 0],
    )


def test_a_filtered_frame_is_known_by_its_column_of_labels():
    frame = pandas.read_csv(SPECIES).iloc[2:12]
    result = ca.fit(load("dune_species"))
    np.testing.assert_array_equal(result.join(frame)["dim1"], result.coordinates[2:12, 0])
    named = pandas.DataFrame({"name": list("abc"), "x": [1, 2, 3]}).iloc[1:]
    assert read_table(named).rows == ("b", "c")


@pytest.mark.parametrize("reset", [False, True])
def test_a_table_that_pandas_has_stacked_is_read_back(tmp_path, reset):
    wide = pandas.read_csv(SPECIES, index_col=0)
    (wide.stack().reset_index() if reset else wide.stack()).to_csv(path := tmp_path / "long.csv")
    np.testing.assert_array_equal(read_table(path).values, wide)


def test_a_default_index_matches_itself_shuffled():
    frame = pandas.DataFrame({"soil": ["clay", "sand", "clay"], "ph": [6.5, 7.0, 5.5]})
    matched = matched_variables(as_variables(frame), ["2", "0", "1"], "counts")
    assert matched["ph"].values.tolist() == [5.5, 6.5, 7.0]
