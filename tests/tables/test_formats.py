"""Named formats, each written here from its definition."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from bellmds import ca, distances
from bellmds.core.errors import BellmdsWarning, InputError
from bellmds.tables import read_configuration, read_table, read_variables
from bellmds.tables.formats import packed
from bellmds.tables.reading import is_table_file
from tests.support import DECKS, TEST_ONLY, bellmds, solutions

D = squareform(pdist(np.random.default_rng(0).random((9, 3)))).round(4)
COUNTS = np.array([[3, 0, 1, 4], [0, 2, 5, 1], [7, 1, 0, 2.0]])  # samples by species
SAMPLES, SPECIES = ("a", "b", "c"), ("o1", "o2", "o3", "o4")
SHAPES = {
    "square": lambda k: D[k],
    "lower": lambda k: D[k, :k],
    "lower diagonal": lambda k: D[k, : k + 1],
    "upper": lambda k: D[k, k + 1 :],
    "upper diagonal": lambda k: D[k, k:],
}
NAMES = {
    "words": ([f"taxon{k}" for k in range(9)], "{:10} "),
    "numbers": ([str(900 - 7 * k) for k in range(9)], "{}\t"),
    "blanks": ([f"Strain {k + 1}" for k in range(9)], "{:10}"),
    "abutting": ([f"Abcdefghi{k}" for k in range(9)], "{:10}"),
    "long": ([f"Quercus robur var{k}" for k in range(9)], "{}  "),
}


def phylip(shape="square", names="words", wrap=99, count="   9"):
    lines = [count]
    for k, name in enumerate(NAMES[names][0]):
        cells = [f"{value:.4f}" for value in SHAPES[shape](k)]
        parts = ["  ".join(cells[first : first + wrap]) for first in range(0, len(cells), wrap)]
        lines.append(NAMES[names][1].format(name) + "\n  ".join(parts))
    return "\n".join(lines) + "\n"


def assert_distances(table):
    np.testing.assert_array_equal(np.nan_to_num(table.values), D)


def assert_counts(table):
    assert (table.rows, table.columns) == (SAMPLES, SPECIES)
    np.testing.assert_array_equal(table.values, COUNTS)


def lines(*rows, mark="\t"):
    return "".join(
        mark.join(f"{c:g}" if isinstance(c, float) else c for c in r) + "\n" for r in rows
    )


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize("wrap", [3, 99])
@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("shape", SHAPES)
def test_phylip(saved, shape, names, wrap):
    path = saved(phylip(shape, names, wrap), "infile")
    table = read_table(path, square=True)
    assert table.rows == tuple(NAMES[names][0])
    assert_distances(table)
    assert is_table_file(path)


def test_phylip_with_two_counts_several_matrices_or_a_fault(saved):
    assert_distances(read_table(saved(phylip(count="9 9")), square=True))
    with pytest.warns(BellmdsWarning, match="2 sources"):
        assert len(read_table(saved(phylip() * 2), square=True).sources) == 2
    with pytest.raises(InputError, match=r"line 5: .* PHYLIP matrix of 9"):
        read_table(saved(phylip().replace(f"taxon3     {D[3, 0]:.4f}", "taxon3")), square=True)


def test_a_triangle_that_begins_with_a_whole_number_is_no_phylip_file(saved):
    table = read_table(saved("3\n4 5\n6 7 8\n1 2 3 4\n"), layout="lower-no-diagonal")
    assert table.values[4, :4].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(("shape", "form"), [("lower", "LowerLeft"), ("upper", "UpperRight")])
def test_mega(saved, shape, form):
    names = "".join(f"[{k + 1}] #t_{k}_{{group}}\n" for k in range(9))
    rows = "".join(
        f"[{k + 1}] {' '.join(map(str, SHAPES[shape](k)))} [0.1][0.2]\n" for k in range(9)
    )
    text = f"#mega\n!Title: #1;\n!Format DataType=Distance DataFormat={form};\n{names}\n{rows}"
    table = read_table(saved(text, "d.meg"), square=True)
    assert table.rows[:2] == ("t_0", "t_1")
    assert_distances(table)
    with pytest.raises(InputError, match="need 36 distances, but it has 37"):
        read_table(saved(text + "0.5", "d.meg"))


OTU_TABLE = "# Constructed from biom file\n" + lines(
    ["#OTU ID", *SAMPLES, "taxonomy"],
    *([name, *row, "k__A; p__B; c__C"] for name, row in zip(SPECIES, COUNTS.T, strict=True)),
)
BIOM = {
    "rows": [{"id": name} for name in SPECIES],
    "columns": [{"id": name} for name in SAMPLES],
    "matrix_type": "sparse",
    "data": [[j, i, COUNTS[i, j]] for i, j in np.argwhere(COUNTS).tolist()],
}
BY_SAMPLE = list(zip(SAMPLES, COUNTS, strict=True))
BY_SPECIES = list(zip(SPECIES, COUNTS.T, strict=True))
SHARED = lines(
    ["label", "Group", "numOtus", *SPECIES], *(["0.03", n, "4", *r] for n, r in BY_SAMPLE)
)
TURNED = {
    "otu table": OTU_TABLE,
    "otu table with commas": OTU_TABLE.replace("\t", ","),
    "biom": json.dumps(BIOM),
    "dense biom": json.dumps(BIOM | {"matrix_type": "dense", "data": COUNTS.T.tolist()}),
    "count table": lines(
        ["Representative_Sequence", "total", *SAMPLES], *([n, r.sum(), *r] for n, r in BY_SPECIES)
    ),
    "compressed count table": "#Compressed Format: groupIndex,abundance.\n#1,a\t2,b\t3,c\n"
    + lines(
        ["Representative_Sequence", "total", *SAMPLES],
        *([n, r.sum(), *(f"{k + 1},{r[k]:g}" for k in r.nonzero()[0])] for n, r in BY_SPECIES),
    ),
}
FORMATS = TURNED | {
    "shared": SHARED,
    "shared without numOtus": lines(
        ["label", "Group", *SPECIES], *(["0.03", n, *r] for n, r in BY_SAMPLE)
    ),
    "past": lines(
        [":", "", "", "Group", "-", "-", "-", "-"],
        ["", "", "", "kind", *SPECIES],
        *(["Black", "Dot", n, "1", *r] for n, r in BY_SAMPLE),
    ),
    "qualtrics": lines(
        ["StartDate", "Progress", "ResponseId", *SPECIES],
        ["Start Date", "Progress", "Response ID", *['"How much,\nif at all?"'] * 4],
        ['"{""ImportId"":""x"",""timeZone"":""UTC""}"'] * 7,
        *(["2020-01-02 10:00:00", "100", n, *r] for n, r in BY_SAMPLE),
        mark=",",
    ),
    "primer": lines(
        ["A survey", "", "", "", "", "", ""],
        ["", *SPECIES, "", "Shore"],
        *([n, *r, "", "north"] for n, r in BY_SAMPLE),
        [""] * 7,
        ["Family", "x", "y", "x", "z", "", ""],
    ),
    "canoco": "A survey\nFREE\n4 3\n3 0\n1 4\n0,2,5,1\n1*7 1 0 2\n"
    + "".join("".join(f"{name:8}" for name in side) + "\n" for side in (SPECIES, SAMPLES)),
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_samples_by_species(saved, name, pack):
    path = saved(pack(FORMATS[name].encode()), "table.dat")
    assert_counts(read_table(path))
    assert is_table_file(path)


@pytest.mark.parametrize("name", TURNED)
def test_samples_in_columns_are_the_objects_unless_the_rows_are_asked_for(saved, tmp_path, name):
    path = saved(TURNED[name], "table.dat")
    for flags in ([], ["--between", "columns"], ["--transpose"]):
        assert solutions(tmp_path, "distances", path, *flags)[0]["labels"] == [*SAMPLES]
    for flags in (["--between", "rows"], ["--no-transpose"]):
        assert solutions(tmp_path, "distances", path, *flags)[0]["labels"] == [*SPECIES]
    for data in (path, read_table(path)):
        for metric in ("braycurtis", "gower"):
            assert distances.fit(data, metric=metric, between="columns").labels == SAMPLES
    assert ca.fit(path).labels == SAMPLES
    assert read_table(path, drop_columns="b").rows == ("a", "c")


def hdf5_biom():
    h5py = pytest.importorskip("h5py")
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file["sample/ids"], file["observation/ids"] = list(SAMPLES), list(SPECIES)
        file["sample/matrix/data"] = COUNTS[COUNTS > 0]
        file["sample/matrix/indices"] = COUNTS.nonzero()[1]
        file["sample/matrix/indptr"] = [0, 3, 6, 9]
    return content.getvalue()


def test_biom_2_alone_in_an_archive_and_damaged(saved):
    assert_counts(read_table(saved(hdf5_biom(), "t.biom")))
    members = {"u/provenance/data/metadata.tsv": "", "u/data/feature-table.biom": hdf5_biom()}
    assert_counts(read_table(saved(zipped(**members), "t.qza")))
    with pytest.raises(InputError, match="not a readable BIOM"):
        read_table(saved(hdf5_biom()[:900], "t.biom"))


@pytest.mark.parametrize("data", [[[9, 0, 1]], [[0, 0, 1], [0, 0, 2]], [[0, 0]], [[0, 0, None]], 3])
def test_a_damaged_biom_table(saved, data):
    with pytest.raises(InputError, match="not a readable BIOM"):
        read_table(saved(json.dumps(BIOM | {"data": data})))


def test_several_cut_offs_need_a_choice(saved):
    path = saved(SHARED + lines(["0.05", "a", "2", "4", "4"], ["0.05", "b", "2", "1", "7"]))
    with pytest.raises(InputError, match=r"cut-offs 0.03, 0.05.*--otu-label 0.03"):
        read_table(path)
    assert_counts(read_table(path, otu_label="0.03"))
    assert read_table(path, otu_label=0.05).values.tolist() == [[4, 4], [1, 7]]


def test_qiime_metadata_declares_its_types(saved):
    text = "id\tplot\tph\n#q2:types\tcategorical\tnumeric\n#a\tnote\t\n7\t2\t6.5\n3\t1\t7\n"
    variables = read_variables(saved(text))
    assert variables.rows == ("7", "3")
    assert (variables["plot"].categories, variables["ph"].categories) == (("1", "2"), None)
    assert read_table(saved("id,x\n#1,5\n#2,6\n")).rows == ("#1", "#2")


def test_an_ordination_in_an_archive_is_a_configuration(saved):
    text = "Eigvals\t2\n2\t1\n\nSpecies\t0\t0\n\nSite\t2\t2\n1\t0.5\t-1\n2\t3\t4\n\nBiplot\t0\t0\n"
    points = read_configuration(saved(zipped(**{"u/data/ordination.txt": text}), "o.qza"))
    assert (points.rows, points.values.tolist()) == (("1", "2"), [[0.5, -1], [3, 4]])


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped(t=b)]
)
def test_packed_files_have_a_limit_and_may_be_damaged(saved, monkeypatch, pack):
    content = pack(SHARED.encode())
    assert_counts(read_table(saved(content)))
    with pytest.raises(InputError, match=r"cannot be unpacked|not a readable"):
        read_table(saved(content[:-20]))
    monkeypatch.setattr(packed, "MOST_UNPACKED", 50)
    with pytest.raises(InputError, match="more than the limit"):
        read_table(saved(content))


@pytest.mark.parametrize(
    ("content", "called"),
    [
        (b"$FL2@(#) SPSS DATA FILE\0", "SPSS"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data file. In R"),
        (b"PAR1\x15\0", "Parquet"),
        (b"#NEXUS\nbegin taxa;", "NEXUS"),
        (b">one\nACGTACGTACGT\n", "FASTA"),
        (b" 2 12\none       ACGTACGTACGT\ntwo       ACGTACGTACGA\n", "alignment"),
        (b"((a:0.1,b:0.2):0.3,c:0.4);\n", "Newick"),
        (b"#mega\n!Title x;\n#one ACGT\n#two ACGA\n", "MEGA file of sequences"),
        (zipped(**{"u/metadata.yaml": "type: Phylogeny[Rooted]"}), "type Phylogeny"),
        (zipped(a="1", b="2"), "zip archive of a, b"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_called_by_its_name(saved, content, called):
    with pytest.raises(InputError, match=called):
        read_table(saved(content))


def cards(rows, width=4):
    pieces = (row[first : first + width] for row in rows for first in range(0, len(row), width))
    return "".join("".join(f"{round(v * 1e4):5d}" for v in piece) + "\n" for piece in pieces)


@pytest.mark.parametrize("width", [3, 4, 9, 12])
@pytest.mark.parametrize("shape", SHAPES)
def test_data_cards_hold_a_matrix_of_any_shape(saved, shape, width):
    path = saved(cards(map(SHAPES[shape], range(9)), width), "old.dat")
    assert_distances(read_table(path, square=True, input_format=f"({width}F5.4)"))


def test_data_cards_hold_tables_labels_and_values_that_run_on(saved, tmp_path):
    path = saved(cards(D), "old.dat")
    assert_distances(read_table(path, input_format="(4F5.4)"))
    assert len(solutions(tmp_path, "pcoa", path, "--input-format", "(4F5.4)")[0]["labels"]) == 9
    table = read_table(
        saved("A TITLE\na   3 14\nb    251\nc   71\n"), input_format="(A4,4I1)", skip=1
    )
    assert (table.rows, table.values.tolist()) == (
        SAMPLES,
        [[3, 0, 1, 4], [0, 2, 5, 1], [7, 1, 0, 0]],
    )
    path = saved(cards([D[np.tri(9, k=-1, dtype=bool)]], 10))
    with pytest.raises(InputError, match=r"36 values in one run.*--layout lower-no-diagonal"):
        read_table(path, square=True, input_format="(10F5.4)")
    assert_distances(read_table(path, layout="lower-no-diagonal", input_format="(10F5.4)"))
    assert (
        "card 1" in bellmds("pcoa", saved("12O4\n1234\n"), "--input-format", "(2I2)", code=2).stderr
    )


def test_no_deck_is_taken_for_a_table_even_without_its_format_cards(saved):
    for deck in DECKS.glob("*.*"):
        if deck.suffix not in (".md", ".py"):
            kept = [line for line in deck.read_text().splitlines() if not line.startswith("(")]
            assert not is_table_file(saved(deck.read_bytes(), "job.txt")), deck
            assert not is_table_file(saved("\n".join(kept), "job.txt")), deck


@pytest.mark.parametrize("shape", SHAPES)
def test_bare_numbers_in_the_shape_of_a_matrix_are_a_table(saved, shape):
    text = "".join(" ".join(map(str, SHAPES[shape](k))) + "\n" for k in range(9))
    assert is_table_file(saved("A title\n" + text, "job.txt"))


@pytest.mark.parametrize(
    ("name", "options", "shape", "first"),
    [
        ("skbio_sq.dist", {}, (5, 5), "Alpha"),
        ("phylipdist-36.out", {}, (39, 39), "CBG01299"),
        ("test.shared", {}, (10, 12), "p1"),
        ("GP_otu.txt.gz", {}, (28, 500), "AQC1cm"),
        ("rich_sparse.biom", {}, (6, 5), "Sample1"),
        ("rich_hdf5.biom", {}, (6, 5), "Sample1"),
        ("distance.qza", {}, (34, 34), None),
        ("table.qza", {}, (34, 759), None),
        ("uu_pc.txt", {}, (9, 9), "PC.636"),
        ("Hum_Dist.meg", {}, (15, 15), "Pygmy"),
        ("Distance_Data.meg", {}, (6, 6), "Rodent"),
        ("fastani.txt", {"layout": "pairs", "columns": [1, 2, 3]}, (4, 4), None),
        ("ANIb.tab", {"symmetrise": True}, (4, 4), "NC_011916"),
        ("BeersProjectiveMapping_xlsx.xlsx", {"sheet": 1, "layout": "projective"}, (7, 7), "A"),
        ("OrangeJuiceSortingRawData.xlsx", {"sheet": 1, "layout": "sorting"}, (10, 10), "UFC_100%"),
    ],
)
def test_public_files(name, options, shape, first):
    if not (path := TEST_ONLY / "formats" / name).exists():
        pytest.skip(f"{name} may not be distributed")
    if name in ("rich_hdf5.biom", "table.qza"):
        pytest.importorskip("h5py")
    table = read_table(path, **options)
    assert table.values.shape == shape
    assert first in (None, table.rows[0])


def test_numbers_beyond_a_blank_row_are_never_lost_in_silence(saved):
    rows = [[name, *row] for name, row in zip("pqrstu", np.tile(COUNTS, (2, 1)), strict=True)]
    above, below = lines(["", *SPECIES], *rows[:4]), lines(*rows[4:])
    assert len(read_table(saved(f"{above}\n{below}")).rows) == 6
    assert len(read_table(saved(f"A title\n{above}# a remark\n{below}")).rows) == 6
    for text in (f"A title\n{above}\n{below}", f"{above}\n{lines(['name', *SPECIES])}{below}"):
        with pytest.warns(BellmdsWarning, match="t, u left out.*delete the blank row"):
            assert len(read_table(saved(text)).rows) == 4


@pytest.mark.parametrize(
    ("file", "label", "otus"),
    [("a.shared", "1", SPECIES), ("a.txt", "1", ("Otu1", "Otu2", "Otu3", "Otu4"))],
)
def test_a_shared_file_without_its_count_of_otus(tmp_path, file, label, otus):
    path = tmp_path / file
    path.write_text(
        lines(["label", "Group", *otus], *([label, str(k), *r] for k, r in enumerate(COUNTS, 11)))
    )
    table = read_table(path)
    assert (table.rows, table.columns) == (("11", "12", "13"), otus)
    assert table.values.tolist() == COUNTS.tolist()


def test_a_later_cut_off_of_a_shared_file_without_its_count(saved):
    later = lines(["0.05", "a", "4", "4"], ["0.05", "b", "1", "7"])
    table = read_table(saved(FORMATS["shared without numOtus"] + later), otu_label="0.05")
    assert table.values.tolist() == [[4, 4], [1, 7]]


@pytest.mark.parametrize("header", [["label", "Group"], ["label", "Group", "numOtus"]])
def test_a_count_of_otus_in_only_the_header_or_only_the_rows_is_refused(saved, header):
    count = ["4"] * (len(header) == 2)
    rows = (["0.03", str(k), *count, *r] for k, r in enumerate(COUNTS, 11))
    with pytest.raises(InputError, match="where the header names"):
        read_table(saved(lines([*header, *SPECIES], *rows)))


def test_columns_called_label_and_group_do_not_make_a_shared_file(saved):
    table = read_table(saved("label,group,x\na,1,5\nb,1,6\nc,2,8\n"))
    assert (table.rows, table.columns) == (("a", "b", "c"), ("group", "x"))


def test_a_compressed_count_table_numbers_its_samples_in_the_second_line(saved):
    table = read_table(
        saved(
            "#Compressed Format: groupIndex,abundance. For example 1,6 would mean the read has 6.\n"
            "#2,soil\t7,lake\t4,gut\nRepresentative_Sequence\ttotal\tgut\tlake\tsoil\n"
            "a\t9\t2,4\t7,5\nb\t3\t4,3\n"
        )
    )
    assert dict(zip(table.rows, table.values.tolist(), strict=True)) == {
        "soil": [4, 0],
        "lake": [5, 0],
        "gut": [0, 3],
    }


def test_qiimes_metadata_have_short_rows_and_rows_that_are_commented_out(saved):
    text = "sample-id\tsite\tph\na\tgut\t6.5\n#b\tskin\t7\nc\tskin\nd\tgut\t5\ne\n"
    table = read_variables(saved(text))
    assert (table.rows, table["ph"].names()) == (("a", "c", "d", "e"), ["6.5", "", "5", ""])


def test_metaphlans_strains_and_unknown_reads_are_no_species(saved):
    rows = ["UNCLASSIFIED", "k__A", "k__A|s__x", "k__A|s__x|t__1", "k__A|s__x|t__2", "k__A|s__y"]
    text = "".join(f"{name},{k},{2 * k},1\n" for k, name in enumerate(rows))
    table = read_table(saved(f"#mpa_vJan21\nclade_name,u,v,w\n{text}"))
    assert (table.rows, table.columns) == (("u", "v", "w"), ("k__A|s__x", "k__A|s__y"))


@pytest.mark.parametrize("name", ["Zotu{}", "{:032x}", "ACGT" * 15 + "{}"])
def test_rows_that_are_named_as_sequences_are_no_samples(saved, name):
    names = [name.format(k if "ACGT" not in name else "A" * k) for k in range(10, 16)]
    path = saved(",u,v,w\n" + "".join(f"{one},1,{k},7\n" for k, one in enumerate(names)))
    assert read_table(path).columns == read_table(path, transpose=False).rows == tuple(names)


def test_a_square_with_totals_on_both_sides(saved):
    text = ",a,b,c,Total\na,9,2,3,14\nb,2,9,1,12\nc,3,1,9,13\nTotal,14,12,13,39\n"
    assert read_table(saved(text), square=True).rows == ("a", "b", "c")


def test_a_strict_open_xml_workbook(workbook, tmp_path):
    usual = zipfile.ZipFile(workbook(one=[[None, "a", "b"], ["x", 1, 2], ["y", 3, 4]]))
    old = rb"schemas.openxmlformats.org/(\w+)/2006/(?=main|relationships[/\"])"
    with usual, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in usual.namelist():
            text = re.sub(old, rb"purl.oclc.org/ooxml/\1/", usual.read(name))
            strict.writestr(
                name,
                text.replace(
                    b"purl.oclc.org/ooxml/package", b"schemas.openxmlformats.org/package/2006"
                ),
            )
    assert read_table(tmp_path / "strict.xlsx").values.tolist() == [[1, 2], [3, 4]]


def test_a_lotus_worksheet_is_refused_by_name(saved):
    with pytest.raises(InputError, match="is a Lotus 1-2-3 worksheet"):
        read_table(saved(b"\0\0\x02\0\x06\x04\x06\0\x08\0", "old.wk1"))


@pytest.mark.parametrize(
    "text",
    [
        "```csv\n,a,b\nx,1,2\ny,3,5\n```\n",
        "A survey\n\n2,stands,\n2,species,\n,Q,Q\n,a,b\nx,1,2\ny,3,5\n",
        "Representative_Sequence\ttotal\tx\ty\na, new\t4\t1\t3\nb\t7\t2\t5\n",
        "Clade Name\tNCBI Tax Id\tx\ty\na\t2|1\t1\t3\nb\t2|7\t2\t5\n",
    ],
)
def test_a_format_is_known_though_someone_has_touched_it(saved, text):
    table = read_table(saved(text))
    assert (table.rows, table.values.tolist()) == (("x", "y"), [[1, 2], [3, 5]])
