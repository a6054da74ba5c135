"""The inputs of a run, and the flags that reach them."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bellmds import InputError
from bellmds.tables import door
from bellmds.tables.distances.measuring import Measure
from bellmds.tables.inputs import inputs_of
from bellmds.tables.pairs import Pairs
from bellmds.tables.sources import read_source_files
from bellmds.tables.writing import csv_text
from tests.support import DATA, bellmds, data_path, load, solutions

VOTING, VOLES = load("voting"), load("watervoles")


def inputs(*paths, **reading):
    return inputs_of([(path, "data") for path in paths], reading, has_sources=True)


def opened(path, **reading):
    return door.opened(inputs(path, **reading)[0], "data")


def sources_of(*paths, metric=None, **reading):
    files = inputs(*paths, **reading)
    return Measure(metric).sources(files, "distances") if metric else read_source_files(files)


def test_the_listing_says_how_the_file_was_read(saved):
    listing = bellmds("pcoa", saved("a;0\nb;1,5;0\nc;2;3;0\n", "Half.csv")).stdout
    assert (
        "INPUT Half.csv: UTF-8 TEXT, SEMICOLON-SEPARATED; DECIMAL COMMAS; NO HEADER, ROW LABELS; "
        "THE LOWER TRIANGLE OF 3 POINTS, WITH THE DIAGONAL."
    ) in " ".join(listing.split())


def test_a_pair_list_keeps_its_repeats(saved):
    pairs = opened(saved("a,b,1\na,c,NA\nb,c,3\na,b,2\n")).proximities()
    assert isinstance(pairs, Pairs) and pairs.labels == ("a", "b", "c")
    assert (pairs.first.tolist(), pairs.second.tolist()) == ([0, 0, 1, 0], [1, 2, 2, 1])
    assert_array_equal(pairs.values, [1, np.nan, 3, 2])
    assert_array_equal(opened(data_path("voting")).proximities().values, VOTING.values)


def test_a_long_pair_list_never_becomes_a_square(saved, monkeypatch):
    points = 20_000
    path = saved("".join(f"{k},{(k + 1) % points},1.5\n" for k in range(points)))
    tracemalloc.start()
    pairs = opened(path).proximities()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(pairs.labels) == points and peak < points**2 / 10
    monkeypatch.setenv("BELLMDS_MEMORY_GB", "1")
    with pytest.raises(InputError, match="20,000 points.*would need about 6.4 GB"):
        opened(path).square()


@pytest.mark.parametrize(
    "text",
    [
        "who,when,value\nz,1,.5\nz,2,1\na,1,NA\na,2,3\n",
        ",who,when,value\n0,z,1,.5\n1,z,2,1\n2,a,1,\n3,a,2,3\n",
        "z 1 .5\nz 2 1\na 1 NA\na 2 3\n",
    ],
)
def test_records(saved, text):
    who, when, value = opened(saved(text)).records().columns.values()
    assert (who.categories, who.values.tolist()) == (("z", "a"), [0, 0, 1, 1])
    assert when.values.tolist() == [1, 2, 1, 2]
    assert_array_equal(value.values, [0.5, 1, np.nan, 3])


def test_a_bad_value_among_records_is_named(saved):
    path = saved("who,when,value\nz,1,1\nz,2,#DIV/0!\na,1,2\na,2,3\n")
    with pytest.raises(InputError, match="line 3, column 3: .*'#DIV/0!'"):
        opened(path).records()


def test_a_source_for_each_file():
    paths = sorted((DATA / "meaudret_distances").glob("*.csv"))
    assert list(sources_of(*paths)) == [path.stem for path in paths]


def test_files_with_the_same_stem_stay_apart(saved):
    names = ["may/d.csv", "june/d.csv", "x.csv", "x.tsv", "y.csv"]
    paths = [saved(f",a,b\na,0,{k}\nb,{k},0\n", name) for k, name in enumerate(names, 1)]
    sources = sources_of(*paths)
    assert list(sources) == ["may/d", "june/d", "x.csv", "x.tsv", "y"]
    assert [table.values[0, 1] for table in sources.values()] == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="y.csv is given twice"):
        sources_of(paths[-1], paths[-1])


def test_a_source_for_each_sheet(workbook, saved):
    path = workbook(Ann=VOTING, Bob=VOLES, Cy=VOTING)
    sources = sources_of(path)
    assert list(sources) == ["Ann", "Bob", "Cy"]
    assert_array_equal(sources["Bob"].values, VOLES.values)
    assert list(sources_of(path, sheet=("Cy", "1"))) == ["Cy", "Ann"]
    mixed = sources_of(path, saved(csv_text(VOTING), "Di.csv"), workbook("Ed.xlsx", Sheet1=VOTING))
    assert list(mixed) == ["book/Ann", "book/Bob", "book/Cy", "Di", "Ed"]


@pytest.mark.parametrize("axis", [0, 2])
def test_a_source_for_each_layer(tmp_path, axis):
    np.save(tmp_path / "stack.npy", np.stack([VOTING.values, 2 * VOTING.values], axis))
    sources = sources_of(tmp_path / "stack.npy")
    assert list(sources) == ["1", "2"]
    assert_array_equal(sources["2"].values, 2 * VOTING.values)


@pytest.mark.parametrize("points", ["abc", "123"])
@pytest.mark.parametrize("header", ["", "judge,one,other,rating\n"])
def test_sources_named_in_a_list_of_pairs(saved, points, header):
    pairs = [f"{points[i]},{points[j]}" for i, j in [(0, 1), (0, 2), (1, 2)]]
    lines = (f"{who},{pair},{who + k}\n" for who in (20, 10) for k, pair in enumerate(pairs))
    sources = sources_of(saved(header + "".join(lines)))
    assert list(sources) == ["20", "10"] and sources["10"].rows == tuple(points)
    assert_array_equal(sources["10"].values[2], [11, 12, np.nan])


def test_sources_of_raw_data(saved):
    paths = [saved(f",x,y\na,0,0\nb,{3 * k},{4 * k}\n", f"{k}.csv") for k in (1, 2)]
    sources = sources_of(*paths, metric="euclidean")
    assert [table.values[0, 1] for table in sources.values()] == [5, 10]


def test_flags_meant_for_the_input_do_not_spoil_another_file(saved):
    files = [
        (saved("a, b\nc, d\n1:1,5\n2:3\n", "data.txt"), "data"),
        (data_path("fruit_configuration"), "other"),
    ]
    flags = {"skip": 2, "header": False, "row_labels": False, "delimiter": ":", "decimal": "comma"}
    data, start = map(door.as_table, inputs_of(files, flags, has_sources=False))
    assert data.values.tolist() == [[1, 1.5], [2, 3]]
    assert start.rows == load("fruit_configuration").rows
    assert_array_equal(start.values, load("fruit_configuration").values)


def test_flags_settle_what_another_file_leaves_open(saved):
    others = saved("1\n1,1\n", "w.csv"), saved(",a,b\na,0,1\nb,2,0\n", "full.csv")
    files = [(saved("5\n3,4\n"), "data"), *((path, "like the data") for path in others)]
    data, weights, full = map(
        door.as_square, inputs_of(files, {"layout": "lower-no-diagonal"}, False)
    )
    assert data.values.shape == weights.values.shape == (3, 3)
    assert full.values.tolist() == [[0, 1], [2, 0]]


def test_two_sheets_of_one_workbook(workbook, tmp_path):
    design = [[None, "half"], *([name, "ab"[k % 2]] for k, name in enumerate(VOLES.rows))]
    path = workbook(design=design, data=VOLES)
    arguments = ["distances", path, "--design", path, "--sheet", "data", "--layout", "raw"]
    assert "so give --sheet twice" in bellmds(*arguments, code=2).stderr
    (solution,) = solutions(tmp_path, *arguments, "--sheet", "design")
    assert solution["sources"] == ["overall", "a", "b"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sheet", "2"], "--sheet applies to xlsx files, and this run reads no such file"),
        (["--layout", "lower"], "--layout lower applies to proximities"),
        (["--delimiter", "colon"], "delimiter must be one of"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(flags, message):
    assert message in bellmds("distances", data_path("dune_species"), *flags, code=2).stderr


def test_every_reading_flag_reaches_the_reader(saved, tmp_path):
    path = saved("junk:1:2\nЯр:1,5:x\nОм:4,5:7\nЁж:0:7\n".encode("cp1251"))
    flags = "--encoding cp1251 --delimiter : --decimal comma --skip 1 --no-header --row-labels"
    (solution,) = solutions(
        tmp_path, "distances", path, *flags.split(), "--missing-code", "x", "--drop-empty"
    )
    assert (solution["labels"], solution["distances"][0]) == (["Ом", "Ёж"], [0, 4.5])


@pytest.mark.parametrize("flag", [{"transform": ("sqrt",)}, {"drop_empty": True}])
def test_flags_for_raw_data_need_a_metric(flag):
    with pytest.raises(InputError, match="--(transform|drop-empty) applies to raw data"):
        Measure(**flag)
