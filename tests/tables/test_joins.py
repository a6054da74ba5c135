"""The rows and groups that are analysed are the user's."""

import io

import numpy as np
import pandas as pd
import pytest

from bellmds import InputError, ca, cca, kyst, pcoa, permanova, rda
from bellmds.tables import read_table, read_variables
from tests.support import bellmds, solutions

RANDOM = np.random.default_rng(0)
GROUPS = np.array(["wet", "dry"] * 6)
COUNTS = RANDOM.poisson(np.where(GROUPS[:, None] == "wet", [20, 3, 9, 1], [2, 15, 9, 6]))
ORDER = RANDOM.permutation(12)
RIGHT = permanova.fit(COUNTS, metric="bray", env={"group": GROUPS}).pseudo_f
NAMES = {
    "decimal": [f"{site}.{plot}" for site in (1, 2, 3) for plot in (1, 2, 10, 20)],
    "whole": [str(number) for number in RANDOM.permutation(40)[:12] + 1],
    "qiita": [f"10317.{number:09}" for number in range(1024, 1036)],
    "long": [str(20036500000000000 + number) for number in range(12)],
}
QIIME_HEADERS = [
    "id",
    "SampleID",
    "sample id",
    "sample-id",
    "featureid",
    "feature id",
    "feature-id",
]
QIIME_HEADERS += ["#SampleID", "#Sample ID", "#OTUID", "#OTU ID", "sample_name"]


def frames(names, heading="Pitfall", other=None):
    counts = pd.DataFrame({heading: names} | dict(zip("abcd", COUNTS.T, strict=True)))
    return counts, pd.DataFrame({other or heading: names, "group": GROUPS}).iloc[ORDER]


def files(folder, *tables):
    paths = [folder / f"{number}.csv" for number in range(len(tables))]
    for table, path in zip(tables, paths, strict=True):
        table.to_csv(path, index=False)
    return paths


@pytest.mark.parametrize("other", ["Pitfall", "Trap code"])
@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_numbers_that_two_tables_share_are_labels(names, other, last, tmp_path):
    if last and other != "Pitfall":
        other = "Pitfall"
    counts, env = frames(names, other=other)
    env = env[env.columns[:: -1 if last else 1]].reset_index(drop=True)
    data, meta = files(tmp_path, counts, env)
    (found,) = solutions(tmp_path, "permanova", data, "--metric", "bray", "--env", meta)
    assert (found["labels"], found["pseudo_f"]) == (names, pytest.approx(RIGHT))
    assert permanova.fit(data, metric="bray", env=meta).pseudo_f == pytest.approx(RIGHT)
    mapped = pcoa.fit(data, metric="bray", properties=meta, groups="group")
    assert [mapped.groups.categories[int(k)] for k in mapped.groups.values] == list(GROUPS)


def test_frames_and_tables_that_were_read_apart_are_joined_alike(tmp_path):
    counts, env = frames([int(name) for name in NAMES["whole"]])
    env = env.reset_index(drop=True)
    data, meta = files(tmp_path, counts, env)
    for pair in (counts, env), (read_table(data, row_labels=False), read_variables(meta)):
        assert permanova.fit(pair[0], metric="bray", env=pair[1]).pseudo_f == pytest.approx(RIGHT)


@pytest.mark.parametrize("heading", QIIME_HEADERS)
def test_under_qiimes_headers_the_first_column_is_text(heading, tmp_path):
    (path,) = files(tmp_path, frames(NAMES["qiita"], heading)[1])
    assert sorted(read_variables(path).rows) == NAMES["qiita"]


def test_names_alone_beside_counts_are_ambiguous(tmp_path):
    (path,) = files(tmp_path, frames(NAMES["decimal"])[0])
    assert "--row-labels" in bellmds("ca", path, code=2).stderr
    assert solutions(tmp_path, "ca", path, "--row-labels")[0]["labels"] == NAMES["decimal"]


def test_labels_are_sought_among_the_columns_and_position_is_stated(tmp_path):
    names = list("ABCDEFGHIJKL")
    counts, env = frames(names)
    data, meta, bare = files(
        tmp_path, counts, env[["group", "Pitfall"]], env.sort_index()[["group"]]
    )
    for path, by_position in (meta, False), (bare, True):
        result = permanova.fit(data, metric="bray", env=path)
        assert result.pseudo_f == pytest.approx(RIGHT)
        assert any("by position" in doubt for doubt in result.warnings) == by_position


def test_ranks_are_not_taken_for_numbered_labels():
    counts = pd.DataFrame(COUNTS, index=range(1, 13))
    assert rda.fit(counts, env={"rank": ORDER + 1.0}, dims=1).term_names == ("rank",)


@pytest.mark.parametrize(
    ("cells", "categories", "gaps"),
    [
        ("Null,Low,High,Null", ("High", "Low", "Null"), 0),
        ("null,wt,het,null", ("het", "null", "wt"), 0),
        ("Na,K,Na,n/a", ("K", "Na"), 1),
        ('"NA","EU",NA,"EU"', ("EU", "NA"), 1),
        ("None,10,20,None,10,20", ("10", "20", "None"), 0),
        ("None,1.5,2.25,3.5", None, 1),
    ],
)
def test_what_is_missing_among_categories(saved, cells, categories, gaps):
    rows = "".join(f"s{k},{cell}\n" for k, cell in enumerate(cells.split(",")))
    column = read_variables(saved("sample,x\n" + rows))["x"]
    assert (column.categories, np.isnan(column.values).sum()) == (categories, gaps)


def test_a_mark_that_the_file_uses_among_measurements_is_missing_everywhere(saved):
    table = read_variables(saved("id,x,y\na,NULL,1.5\nb,wet,NULL\nc,dry,2.5\n"))
    assert table["x"].categories == ("dry", "wet")


def test_a_bare_na_is_counted_and_can_be_kept(tmp_path):
    counts, env = frames(list("ABCDEFGHIJKL"))
    data, meta = files(tmp_path, counts, env.replace("wet", "NA"))
    job = "permanova", data, "--metric", "bray", "--env", meta
    assert "in 6 rows of group" in (said := bellmds(*job, code=2).stderr)
    assert "--not-missing NA" in said
    assert solutions(tmp_path, *job, "--not-missing", "NA")[0]["pseudo_f"] == pytest.approx(RIGHT)


def test_qiimes_schemes_of_missing_values(saved):
    table = read_variables(
        saved(
            "id\tregion\tph\thost\n#q2:missing\tblank\tINSDC:missing\tINSDC:missing\n"
            "a\tNA\t6.5\tnot applicable\nb\tEU\tnot collected\tcow\nc\t\t7\tNA\n"
        )
    )
    assert table["region"].names() == ["NA", "EU", ""]
    assert (table["ph"].categories, table["ph"].names()) == (None, ["6.5", "", "7"])
    assert table["host"].names() == ["", "cow", "NA"]


@pytest.mark.parametrize("program", [permanova, rda, cca])
def test_numbered_groups_are_categories_as_strata_and_are_named_as_quantities(program):
    env = {"block": np.arange(12) // 2 + 1, "group": GROUPS}
    options = {"env": env, "terms": "group", "condition": "block", "permutations": 9}
    options |= {"metric": "bray"} if program is permanova else {}
    assert program.fit(COUNTS, **options, strata="block").residual_df == 5
    assert any("--categorical block" in doubt for doubt in program.fit(COUNTS, **options).warnings)


def test_the_points_of_a_list_of_pairs_are_text(saved):
    pairs = saved("a,b,d\n1.1,1.10,3\n1.1,1.2,4\n1.10,1.2,5\n")
    assert sorted(kyst.fit(read_table(pairs, layout="pairs")).labels) == ["1.1", "1.10", "1.2"]


@pytest.mark.parametrize("rows", [3, 6000])
def test_thousands_beside_whole_numbers_are_never_read_as_decimals(saved, rows):
    body = "".join(f"s{k},340,{k % 90 + 10},850\n" for k in range(rows))
    path = saved(f"site,a,b,c\n{body}last,1.200,20,30\nend,1,2,3\n")
    with pytest.raises(InputError, match="'1.200' may be 1200.*use --decimal comma"):
        read_table(path)
    assert read_table(path, decimal="comma").values[-2, 0] == 1200


def test_a_frame_of_text_gives_what_its_file_gives(tmp_path):
    counts, env = frames(list("ABCDEFGHIJKL"))
    paths = files(tmp_path, counts, env.assign(depth=ORDER * 3))
    data, meta = (pd.read_csv(io.StringIO(path.read_text()), dtype=str) for path in paths)
    assert rda.fit(data, env=meta).to_dict() == rda.fit(paths[0], env=paths[1]).to_dict()
    assert ca.fit(data).inertia == ca.fit(paths[0]).inertia


@pytest.mark.parametrize("name", ["Total", "N"])
def test_a_column_of_totals_is_left_out_unless_it_is_named(name, tmp_path):
    counts = frames(list("ABCDEFGHIJKL"))[0]
    (path,) = files(tmp_path, counts.assign(**{name: COUNTS.sum(axis=1)}))
    assert ca.fit(path).inertia == pytest.approx(ca.fit(COUNTS).inertia)
    assert name in read_table(path, columns=f"a:d,{name}").columns


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (permanova, {"metric": "chisquare"}),
        (rda, {"metric": "bray", "transform": "wisconsin"}),
        (rda, {"transform": "standardise"}),
        (cca, {"transform": "max"}),
    ],
)
def test_samples_that_are_dropped_have_no_part_in_the_result(program, options):
    depth = np.r_[np.nan, np.arange(11.0) ** 2]
    counts = np.vstack([[500, 1, 1, 90], COUNTS[1:]])
    dropped = program.fit(counts, env={"depth": depth}, drop_empty=True, **options)
    never = program.fit(counts[1:], env={"depth": depth[1:]}, **options)
    assert dropped.pseudo_f == pytest.approx(never.pseudo_f, rel=1e-12)


def test_numbered_rows_match_labels_that_end_in_those_numbers():
    counts = pd.DataFrame(COUNTS, [f"profile{k + 1}" for k in range(12)])
    env = pd.DataFrame({"group": GROUPS}, [str(k + 1) for k in range(12)]).iloc[ORDER]
    found = permanova.fit(counts, metric="bray", env=env)
    assert found.pseudo_f == pytest.approx(RIGHT) and "1 = profile1" in found.warnings[0]
