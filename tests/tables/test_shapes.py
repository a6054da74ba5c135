"""The flags of shape, the doubts about a table, and that the advice in messages works."""

import re
import shlex

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import indscal
from bellmds.core.errors import BellmdsWarning, InputError
from bellmds.tables import read_table, read_variables
from tests.support import DECKS, bellmds, invoked, solutions

RANDOM = np.random.default_rng(3)
NAMES = ("a", "b", "c", "d", "e")
PLACINGS = RANDOM.integers(0, 40, (3, 5, 2))
STACK = np.array([squareform(pdist(sheet)) for sheet in PLACINGS]).round(2)
LIKINGS = RANDOM.integers(1, 10, (12, 5))
WIDE = "id,x,y,z,note\nr,1,2,3,p\ns,4,5,6,q\nt,7,8,10,u\n"


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def likings(*extra, header=NAMES):
    """The table, with columns of a name and cells after the labels."""
    rows = ([f"p{k}", *(cells[k] for _, cells in extra), *row] for k, row in enumerate(LIKINGS))
    return csv(["who", *(name for name, _ in extra), *header], *rows)


def square(values):
    return csv(["", *NAMES], *([name, *row] for name, row in zip(NAMES, values, strict=True)))


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace("id,", ","),
        WIDE.replace("id,", ""),
        WIDE.replace("id,", "").replace(",", " "),
    ],
)
@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({"columns": "z,x"}, "zx"),
        ({"columns": ["x:z"]}, "xyz"),
        ({"columns": [1, 3, 4]}, "yz"),
        ({"columns": "2:4", "drop_columns": "y"}, "xz"),
        ({"drop_columns": "note,2"}, "yz"),
    ],
)
def test_columns_are_chosen_and_the_labels_stay(saved, text, options, columns):
    table = read_table(saved(text), **options)
    assert (table.rows, table.columns) == (("r", "s", "t"), tuple(columns))
    assert table.values[0].tolist() == ["xyz".index(name) + 1 for name in columns]


def test_columns_that_are_not_there_and_labels_that_are_dropped(saved):
    with pytest.raises(InputError, match=r"no column 'nots'.*Did you mean note"):
        read_table(saved(WIDE), columns="nots")
    assert read_table(saved(WIDE), drop_columns="id").rows == ("p", "q", "u")
    assert not read_table(saved(WIDE), drop_columns="id,note").rows_labelled


def test_points_leave_a_matrix_with_their_columns(saved):
    table = read_table(saved(square(STACK[0])), square=True, drop_columns="b")
    np.testing.assert_array_equal(table.values, np.delete(np.delete(STACK[0], 1, 0), 1, 1))


def test_transpose_turns_numbers_variables_and_matrices(saved):
    assert read_table(saved(WIDE), transpose=True, drop_columns="note").rows == ("x", "y", "z")
    variables = read_variables(saved(",r,s,t\nph,6.5,7,8\nsoil,clay,sand,clay\n"), transpose=True)
    assert (variables.rows, variables["soil"].categories) == (("r", "s", "t"), ("clay", "sand"))
    path = saved(",a,b\na,0,1\nb,2,0\n")
    assert read_table(path, square=True, transpose=True).values[0, 1] == 2
    assert read_table(path, symmetrise=True).values.tolist() == [[0, 1.5], [1.5, 0]]


def test_empty_cells_become_zeros_but_missing_values_and_the_other_half_do_not(saved):
    table = read_table(saved(",x,y\nr,,NA\ns,1,2\n"), empty="zero")
    np.testing.assert_array_equal(table.values, [[0, np.nan], [1, 2]])
    for text in (",a,b,c\na,,,\nb,3,,\nc,,4,\n", "from,to,n\na,b,3\nb,c,4\n"):
        assert squareform(
            read_table(saved(text), square=True, empty="zero").values, checks=False
        ).tolist() == [3, 0, 4]


def test_absent_records_are_zero_only_for_abundances(saved, tmp_path):
    path = saved("n,year,plot,species\n3,1,p,x\n1,1,p,y\n2,1,q,y\n5,1,r,x\n")
    table = read_table(path, layout="long", columns="plot,species,n")
    np.testing.assert_array_equal(table.values, [[3, 1], [np.nan, 2], [5, np.nan]])
    flags = "--layout", "long", "--columns", "3,4,1", "--metric", "braycurtis"
    assert solutions(tmp_path, "distances", path, *flags)[0]["distances"][1][2] == 1
    with pytest.raises(InputError, match="line 3: 1 and p already have a record, in line 2"):
        read_table(path, layout="long", columns="year,plot,n")


def stacked(lower=None, header="once", labels=False, source=False, title=False, gap=False):
    rows = []
    for number, matrix in enumerate(STACK):
        rows += [[f"Judge {'XYZ'[number]}"]] * title
        if header == "each" or (header == "once" and not number):
            rows.append([*["judge"] * source, *[""] * labels, *NAMES])
        for k, row in enumerate(matrix):
            cells = row if lower is None else row[: k + lower]
            cells = [*cells, *[""] * (5 - len(cells))]
            rows.append([*[f"Judge {'XYZ'[number]}"] * source, *[NAMES[k]] * labels, *cells])
        rows += [[]] * gap
    return csv(*rows)


@pytest.mark.parametrize("gap", [False, True])
@pytest.mark.parametrize("named", [{}, {"title": True}, {"source": True}], ids=str)
@pytest.mark.parametrize("labels", [False, True])
@pytest.mark.parametrize("header", ["once", "each", None])
@pytest.mark.parametrize("lower", [None, 1, 0])
def test_stacked_matrices(saved, lower, header, labels, named, gap):
    path = saved(stacked(lower, header, labels, gap=gap, **named))
    sources = read_table(path, layout="stacked").sources
    assert list(sources) == (["Judge X", "Judge Y", "Judge Z"] if named else ["1", "2", "3"])
    np.testing.assert_array_equal([np.nan_to_num(one.values) for one in sources.values()], STACK)
    assert all(one.rows == NAMES for one in sources.values()) == bool(header or labels)


@pytest.mark.parametrize("form", ["{}:{}", "{} vs {}", "{}_{}", "{}-{}"])
def test_a_column_for_each_pair(saved, form):
    names = [form.format(a, b) for k, a in enumerate(NAMES) for b in NAMES[k + 1 :]]
    text = csv(["judge", *names], *([f"j{k}", *squareform(m)] for k, m in enumerate(STACK)))
    table = read_table(saved(text), layout="pair-columns")
    np.testing.assert_array_equal(np.nan_to_num(table.sources["j1"].values), STACK[1])
    np.testing.assert_allclose(np.nan_to_num(table.values), STACK.mean(axis=0))


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ("X1 Y1 X2 Y2 X3 Y3", range(6)),
        ("X1 X2 X3 Y1 Y2 Y3", [0, 2, 4, 1, 3, 5]),
        ("p q r s t u", range(6)),
    ],
)
def test_projective_mapping(saved, names, order):
    cells = np.hstack(PLACINGS)[:, order]
    text = csv(["", *names.split()], *([n, *row] for n, row in zip(NAMES, cells, strict=True)))
    table = read_table(saved(text), layout="projective")
    np.testing.assert_allclose([one.values for one in table.sources.values()], STACK, atol=0.005)
    assert indscal.fit(table).sources == ("1", "2", "3")


def test_free_sorting_in_words_and_numbers_with_gaps(saved):
    path = saved("wine,j1,j2,j3\na,dry,1,x\nb,dry,2,\nc,sweet,2,x\n")
    table = read_table(path, layout="sorting")
    np.testing.assert_allclose(squareform(table.values), [1 / 2, 2 / 3, 1 / 2])
    assert squareform(table.sources["j2"].values).tolist() == [1, 1, 0]


def test_kyst_takes_a_list_of_sources_as_it_takes_their_files(saved, tmp_path):
    rows = (
        [s, NAMES[i], NAMES[j], m[i, j]]
        for s, m in enumerate(STACK)
        for i in range(5)
        for j in range(i)
    )
    path = saved(csv(["source", "one", "other", "value"], *rows))
    files = [saved(square(matrix), f"{k}.csv") for k, matrix in enumerate(STACK)]
    listed, apart = (
        solutions(tmp_path, "kyst", *given, "--starts", 1)[0] for given in ([path], files)
    )
    assert listed["stress"] == pytest.approx(apart["stress"], abs=1e-4)


AGES = RANDOM.integers(18, 70, 12)
CODES = RANDOM.permutation(900)[:12] + 100
ERRORS = np.tril(STACK[0]) + np.triu(RANDOM.random((5, 5)).round(2), 1)
FST = np.where(STACK[0] == STACK[0][0, 1], -0.01, STACK[0])
RECORDS = [[k + 1, 10 + j, v] for (k, j), v in np.ndenumerate(LIKINGS)]
PAIRS = [
    [a, b, STACK[0][i, j], 0.01, "9/10"] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES)
]
TROUBLES = {  # the command, the file, and the flag that is advised
    "age": ("mdpref", likings(("Sex", AGES % 2), ("Age", AGES)), "--drop-columns Sex,Age"),
    "second id": ("mdpref", likings(("Booth", CODES)), "--drop-columns Booth"),
    "id": ("mdpref", csv(["Nummer", *NAMES], *np.c_[CODES, LIKINGS]), "--row-labels"),
    "id among variables": (
        "biplot",
        csv(["Nummer", *NAMES], *np.c_[CODES, LIKINGS]),
        "--row-labels",
    ),
    "codes": ("mdpref", likings(header=[4, 2, 7, 9, 5]), "--header"),
    "records": ("mdpref", csv(["who", "what", "liking"], *RECORDS), "--layout long"),
    "wide records": (
        "mdpref",
        csv(["who", "what", "day", "liking"], *([f"p{k}", j, 1, v] for k, j, v in RECORDS)),
        "--layout long --columns 1,2,4",
    ),
    "lineage": (
        "pcoa --metric bray",
        likings(("lineage", ["k__A; p__B"] * 12)).replace("; ", " "),
        "--drop-columns lineage",
    ),
    "categories": ("pcoa --metric bray", likings(("soil", ["clay", "sand"] * 6)), "--metric gower"),
    "blanks": ("ca", re.sub(r",[1-4]\b", ",", likings()), "--empty zero"),
    "two halves": ("kyst --starts 1", square(ERRORS), "--layout lower"),
    "asymmetry": ("pcoa", square(STACK[0] + np.tri(5, k=-1) / 100), "--symmetrise"),
    "fst": ("pcoa", square(FST), "--negative zero"),
    "pairs": ("pcoa", csv(*PAIRS), "--columns 1,2,3"),
    "placings": (
        "indscal",
        csv(["X1", "Y1", "X2", "Y2", "X3", "Y3"], *np.hstack(PLACINGS)),
        "--layout projective",
    ),
    "stack": ("indscal --symmetrise", csv(*np.vstack(STACK + np.tri(5, k=-1))), "--layout stacked"),
}


@pytest.mark.parametrize("name", TROUBLES)
def test_following_the_advice_ends_the_trouble(saved, name):
    command, text, flag = TROUBLES[name]
    call = [*command.split(), str(saved(text))]
    said = invoked(call).stderr
    assert flag in said
    assert ("gower" in said) == (name == "categories")
    assert "--drop-empty" not in said and "--kind" not in said
    call = [call[0], call[-1]] if flag.startswith("--metric") else call
    assert flag not in bellmds(*call, *shlex.split(flag)).stderr


@pytest.mark.parametrize("header", [[2016, 2018, 2017, 2019, 2015], [553, 115, 857, 363, 230]])
def test_years_and_codes_are_taken_for_a_header_with_a_warning(saved, header):
    with pytest.warns(BellmdsWarning, match="taken as the names.*--no-header"):
        assert read_table(saved(likings(header=header))).columns == tuple(map(str, header))
    assert len(read_table(saved(likings(header=header)), header=False).rows) == 13


def test_a_total_row_is_found_anywhere(saved):
    rows = [[f"p{k}", *row] for k, row in enumerate(LIKINGS)]
    rows.insert(4, ["Subtotal", *LIKINGS[:4].sum(axis=0)])
    with pytest.warns(BellmdsWarning, match="the row Subtotal holds totals"):
        read_table(saved(csv(["", *NAMES], *rows)))


def test_no_shipped_table_is_doubted():
    for path in (DECKS / "data").glob("*_species.csv"):
        assert read_table(path).rows  # a warning would be an error


def test_advice_names_no_flag_that_the_command_lacks(saved):
    path = saved(likings(("soil", ["clay", "sand"] * 6)))
    assert "--metric" not in bellmds("mdpref", path, code=2).stderr
    assert "--metric" in bellmds("pcoa", path, "--metric", "bray", code=2).stderr


@pytest.mark.parametrize("command", ["cca --env", "pcoa --metric bray --properties"])
def test_labels_that_match_the_other_side_name_the_flag_that_turns_it(saved, command):
    env = saved(csv(["", "ph"], *zip(NAMES, [6.5, 7, 5, 8, 6], strict=True)), "env.csv")
    call = [*command.split(), env, saved(likings())]
    assert "Use --transpose." in bellmds(*call, code=2).stderr
    bellmds(*call, "--transpose")
