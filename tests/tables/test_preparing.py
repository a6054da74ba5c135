"""The preparing options, against pandas and the hypergeometric distribution."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from bellmds import (
    InputError,
    biplot,
    ca,
    candecomp,
    indscal,
    kyst,
    load,
    mantel,
    mdpref,
    pcoa,
    permanova,
    rda,
    unfold,
)
from bellmds.tables import prepare, read_table
from bellmds.tables.preparing import lineages_of
from bellmds.tables.sparse import Couplets
from tests.support import DATA, bellmds, solutions

RANDOM = np.random.default_rng(0)
NAMES = [f"s{k}" for k in range(12)]
TAXA = [f"t{k}" for k in range(8)]
COUNTS = pd.DataFrame(RANDOM.poisson(RANDOM.gamma(1, 8, (12, 8))), NAMES, TAXA)
ENV = pd.DataFrame(
    {
        "site": np.repeat(["Farm 10", "Farm 2", "Farm 1", "Farm 3"], 3),
        "soil": np.repeat(["clay", "sand"], 6),
        "depth": RANDOM.permutation(12) + 0.5,
        "visit": ["2020-01-05", "2020-06-30", "2021-02-01"] * 4,
    },
    NAMES,
)
LINEAGES = [f"k__B; p__P{k % 2}; c__; o__O{k // 2}" if k else "k__B; p__" for k in range(8)]
PANEL = pd.DataFrame(
    [(j, s, p) for j in (1, 2, 3) for s in (1, 2) for p in "DCBAE"],
    columns=["Judge", "Session", "Product"],
).assign(**{name: RANDOM.integers(1, 10, 30) for name in ("sweet", "sour", "salt", "hot")})


def frame(table):
    values = table.dense().values if isinstance(table, Couplets) else table.values
    return pd.DataFrame(values, table.rows, table.columns)


def assert_same(table, expected):
    pd.testing.assert_frame_equal(frame(table), expected, check_dtype=False, check_names=False)


@pytest.fixture
def csv(saved):
    return lambda table, name="data.csv", **how: saved(table.to_csv(**how), name)


@pytest.fixture(params=["dense", "sparse"])
def counts(request):
    return COUNTS if request.param == "dense" else COUNTS.astype(pd.SparseDtype(int, 0))


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("site=Farm 1, Farm 2", "site in ['Farm 1', 'Farm 2']"),
        ("soil!=clay", "soil != 'clay'"),
        (["depth>=3.5", "depth<9"], "3.5 <= depth < 9"),
        ("visit>2020-03", "visit > '2020-03'"),
        ("t3>2", "t3 > 2"),
    ],
)
def test_where_keeps_the_rows_and_their_metadata(counts, where, query):
    kept = ENV.join(COUNTS).query(query).index
    table, metadata, steps = prepare(counts, env=ENV[::-1], where=where)
    assert_same(table, COUNTS.loc[kept])
    assert isinstance(table, Couplets) == (counts is not COUNTS)
    assert metadata["depth"].values.tolist() == ENV.depth[kept].tolist()
    assert "Of the 12 rows" in steps[0]


@pytest.mark.parametrize("how", ["average", "sum"])
def test_rows_are_pooled_and_metadata_follow(counts, how):
    table, metadata, _ = prepare(counts, env=ENV, **{how: "site"})
    order = ["Farm 1", "Farm 2", "Farm 3", "Farm 10"]
    assert_same(table, COUNTS.groupby(ENV.site).agg(how.replace("average", "mean")).loc[order])
    assert metadata["soil"].names() == ["sand", "clay", "sand", "clay"]
    np.testing.assert_allclose(metadata["depth"].values, ENV.groupby("site").depth.mean()[order])
    assert "visit" not in metadata.columns


def test_a_panel_is_averaged_over_gaps_and_keeps_its_records(csv):
    panel = PANEL.assign(sweet=PANEL.sweet.mask(PANEL.index == 4))
    for data in panel, csv(panel, index=False):
        table = prepare(data, average="Product", judges="Judge").table
        cells = panel.groupby(["Judge", "Product"], as_index=False).mean()  # judges count alike
        assert_same(table, cells.groupby("Product").mean().iloc[:, 2:])
        twice = pd.concat([cells[cells.Judge == 1]] * 2 + [cells[cells.Judge == 3]])
        expected = twice.groupby("Product").mean().iloc[:, 2:]
        np.testing.assert_allclose(table.records.pooled(np.array([2, 0, 1])), expected)
    assert prepare(panel, average=["Product", "Session"]).table.rows[:2] == ("A 1", "A 2")


def test_the_ranks_of_a_taxonomy_may_stand_in_any_order_and_beside_traits():
    k = np.arange(8)
    names = {"Genus": k // 2, "Habit": k % 2, "Family": k // 4, "Superorder": k // 8}
    taxonomy = pd.DataFrame(names, TAXA).map("name {}".format)
    for rank in taxonomy:
        table = prepare(COUNTS, taxonomy=taxonomy, rank=rank).table
        assert_same(table, COUNTS.T.groupby(taxonomy[rank]).sum().T)


def test_columns_that_flags_name_are_read_though_not_chosen(csv):
    flags = [
        "--columns",
        "sour:hot",
        "--where",
        "Session=2",
        "--where",
        "sweet>1",
        "--average",
        "Product",
    ]
    found = pd.read_csv(io.StringIO(bellmds("prepare", csv(PANEL), *flags).stdout), index_col=0)
    expected = PANEL.query("Session == 2 and sweet > 1").groupby("Product").mean().iloc[:, 3:]
    np.testing.assert_allclose(found, expected)


def test_words_are_counted_once_for_each_judge():
    words = pd.DataFrame(
        {"Ann": ["Sweet; sour", "G1", "sour,sour"], "Bo": ["sweet", "very  hot", None]}, [*"abc"]
    )
    table = prepare(words, words=True).table
    assert frame(table).to_dict("list") == {
        "sour": [1, 0, 1],
        "sweet": [2, 0, 0],
        "very hot": [0, 1, 0],
    }
    assert table.records.judges.categories == ("Ann", "Bo")
    long = words.stack().rename("said").rename_axis(["Product", "Judge"]).reset_index()
    assert_same(prepare(long, words=True, sum="Product").table, frame(table))


def taxonomies():
    lines = [f"{taxon}\t{lineage}" for taxon, lineage in zip(TAXA, LINEAGES, strict=True)]
    yield "Feature ID\tTaxon\tConfidence\n" + "\t0.9\n".join(lines[::-1]) + "\t0.9\n"
    yield "\n".join(lines)
    yield "ASV,Taxon\n" + "\n".join(lines).replace("\t", ",")
    yield "OTU\tSize\tTaxonomy\nt0\t5\tB(100);B_unclassified(99);\n" + "".join(
        f"t{k}\t5\tB(100);P{k % 2}(87);\n" for k in range(1, 8)
    )
    yield ",Kingdom,Phylum\nt0,B,NA\n" + "".join(f"t{k},B,P{k % 2}\n" for k in range(1, 8))


BY_PHYLUM = COUNTS.T.groupby(["unclassified B", *["P1", "P0"] * 3, "P1"], sort=False).sum().T


@pytest.mark.parametrize("text", [*taxonomies()])
def test_taxa_are_summed_by_any_form_of_taxonomy(counts, saved, text):
    assert_same(prepare(counts, taxonomy=saved(text), rank="phylum").table, BY_PHYLUM)


def test_lineages_in_the_table_itself_serve(csv, saved, tmp_path):
    h5py, cells = pytest.importorskip("h5py"), csr_array(COUNTS.to_numpy())
    with h5py.File(tmp_path / "2.biom", "w") as file:
        file["sample/ids"], file["observation/ids"] = NAMES, TAXA
        file["observation/metadata/taxonomy"] = [(f"{one};;").split(";")[:3] for one in LINEAGES]
        for part in ("data", "indices", "indptr"):
            file[f"sample/matrix/{part}"] = getattr(cells, part)
    rows = [
        {"id": taxon, "metadata": {"taxonomy": line.split("; ")}}
        for taxon, line in zip(TAXA, LINEAGES, strict=True)
    ]
    biom = {"rows": rows, "columns": [{"id": name} for name in NAMES], "matrix_type": "dense"}
    for data in (
        tmp_path / "2.biom",
        saved(json.dumps(biom | {"data": COUNTS.T.to_numpy().tolist()}), "1.biom"),
        csv(COUNTS.T.assign(taxonomy=LINEAGES).rename_axis("#OTU ID"), sep="\t"),
    ):
        assert lineages_of(data).of["t3"][:2] == ("B", "P1")
        assert_same(prepare(data, rank=2).table, BY_PHYLUM)


def test_taxa_of_one_name_in_two_lineages_stay_apart():
    table = prepare(COUNTS.set_axis(LINEAGES, axis=1), rank="order").table
    assert table.columns[1:4] == ("O0", "B;P0;;O1", "B;P1;;O1")


def test_shallow_samples_leave_before_rare_taxa(counts):
    deep = COUNTS[COUNTS.sum(axis=1) >= 60]
    common = deep.loc[:, (deep > 0).all()]
    assert 2 < len(deep) < 12 and 0 < common.shape[1] < 8
    for least in len(deep), 0.99:
        assert_same(prepare(counts, min_total=60, min_prevalence=least).table, common)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 70), st.integers(0, 99), st.permutations(range(12)))
def test_a_rarefied_sample_depends_on_no_other_and_not_on_storage(depth, seed, order):
    found = frame(prepare(COUNTS, rarefy=depth, seed=seed).table)
    assert found.index.tolist() == COUNTS.index[COUNTS.sum(axis=1) >= depth].tolist()
    assert (found.sum(axis=1) == depth).all()
    assert (found <= COUNTS.loc[found.index, found.columns]).all(axis=None)
    shuffled = COUNTS.iloc[order].astype(pd.SparseDtype(int, 0))
    assert frame(prepare(shuffled, rarefy=depth, seed=seed).table).loc[found.index].equals(found)


def test_rarefying_draws_without_replacement():
    drawn = prepare(np.tile([30, 15, 5], (2000, 1)), rarefy=40).table.values
    share = np.array([0.6, 0.3, 0.1])
    np.testing.assert_allclose(drawn.mean(axis=0), 40 * share, rtol=0.02)
    np.testing.assert_allclose(drawn.var(axis=0), 40 * share * (1 - share) * 10 / 49, rtol=0.12)


def test_a_program_gives_what_it_gives_for_the_prepared_file(csv, tmp_path):
    data, env, out, meta = csv(COUNTS), csv(ENV, "env.csv"), tmp_path / "o.csv", tmp_path / "m.csv"
    flags = [
        "--env",
        env,
        *["--drop-rows", "s0", "--where", "depth>1", "--rarefy", "min", "--seed", "3"],
    ]
    bellmds("prepare", data, *flags, "-o", out, "--write-env", meta)
    assert "." not in out.read_text()
    job = "permanova", "--metric", "bray", "--terms", "soil", "--permutations", 0
    (expected,) = solutions(tmp_path, *job, out, "--env", meta)
    assert solutions(tmp_path, *job, data, *flags)[0]["pseudo_f"] == expected["pseudo_f"]
    loaded = load(tmp_path / "result.json")[0]
    for text in loaded.method(), " ".join(str(loaded).split()):
        assert "1 chosen by name was left out: s0." in text and "rarefied to" in text


def test_metadata_may_stand_among_the_counts(csv):
    both = ENV[["soil", "depth"]].join(COUNTS).join(ENV.site)
    for data in both, csv(both), csv(both.T, "turned.csv"):
        if "turned" in str(data):
            turned = solutions(data.parent, "rda", data, "--transpose", "--terms", "soil,depth")
            assert turned[0]["labels"] == NAMES
            continue
        apart = rda.fit(COUNTS, env=ENV, terms="soil,log(depth)")
        np.testing.assert_allclose(
            rda.fit(data, terms="soil,log(depth)").coordinates, apart.coordinates
        )
        mapped = ca.fit(data, groups="soil", use="depth", property_permutations=0)
        assert mapped.column_labels == tuple(TAXA) and mapped.groups.categories == ("clay", "sand")
    assert biplot.fit(both.drop(columns="site"), groups="soil").groups.name == "soil"


def test_conditions_choose_the_records_of_a_long_table(csv):
    long = COUNTS.stack().rename("n").rename_axis(["plot", "taxon"]).reset_index()
    long = pd.concat([long.assign(stage="adult"), long.assign(stage="egg", n=1)])
    path = csv(long.join(ENV.soil, on="plot"), index=False)
    flags = [
        "--layout",
        "long",
        "--columns",
        "plot,taxon,n",
        "--groups",
        "soil",
        "--where",
        "stage=adult",
    ]
    (found,) = solutions(path.parent, "ca", path, *flags)
    assert found["inertia"] == pytest.approx(ca.fit(COUNTS).inertia)


def test_proximities_lose_points():
    cities, others = DATA / "us_cities.csv", read_table(DATA / "us_cities.csv", square=True)
    rest = frame(others).iloc[1:, 1:]
    for data in cities, others:
        found = pcoa.fit(data, drop_rows=others.rows[0])
        np.testing.assert_allclose(found.coordinates, pcoa.fit(rest).coordinates)
    sources = {"a": others, "b": frame(others) ** 0.5}
    assert indscal.fit(sources, drop_rows=others.rows[0], starts=1).labels == others.rows[1:]
    env = pd.DataFrame({"x": np.arange(len(rest)) ** 2}, rest.index)
    assert pcoa.fit(cities, properties=env, drop_empty=True).labels == others.rows[1:]


def test_samples_that_either_input_lacks_are_left_out_on_request():
    options = {"metric": "euclidean", "permutations": 0}
    first, second = COUNTS[:10], COUNTS[2:] ** 2
    with pytest.raises(InputError):
        mantel.fit(first, second, **options)
    expected = mantel.fit(first[2:], second[:8], **options)
    found = mantel.fit(first, second, drop_empty=True, **options)
    assert (found.labels, found.correlation) == (expected.labels, expected.correlation)


def test_the_rows_of_scores_are_people_and_their_properties_stay():
    likings = ENV[["soil"]].join(COUNTS % 9 + 1)
    sizes = pd.DataFrame({"size": np.arange(8.0) ** 2}, TAXA)
    found = mdpref.fit(likings, where="soil=clay", preferred="large", properties=sizes)
    assert (found.labels, found.properties[0].name) == (tuple(TAXA), "size")
    assert "6 failing the condition soil=clay" in found.method()


def test_new_samples_are_prepared_as_the_fitted_were():
    taxonomy = pd.DataFrame({"genus": [f"g{k // 2}" for k in range(8)]}, TAXA)
    found = ca.fit(COUNTS, taxonomy=taxonomy, rank="genus", rarefy=20, place=COUNTS)
    np.testing.assert_allclose(found.table("placed").values[:, :2], found.coordinates, atol=1e-9)


def test_unequal_depths_name_rarefy():
    def doubts(counts, **options):
        found = permanova.fit(
            counts, metric="bray", env=ENV, terms="soil", permutations=9, **options
        )
        return [doubt for doubt in found.warnings if "--rarefy" in doubt]

    one_deep, by_soil = (COUNTS.mul(np.repeat([20, 1], [k, 12 - k]), axis=0) for k in (1, 6))
    assert not doubts(COUNTS) and not doubts(one_deep, rarefy="min")
    assert ["give --rarefy a larger" in doubt for doubt in doubts(by_soil, rarefy="min")] == [True]
    assert "run from" in doubts(one_deep)[0] and not doubts(one_deep, transform="hellinger")
    assert ["categories of soil" in doubt for doubt in doubts(by_soil)] == [True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "soil"}, "takes such as"),
        ({"where": "soyl=clay"}, "Did you mean soil"),
        ({"where": "soil=loam"}, "soil is never 'loam'; it has clay, sand"),
        ({"where": "soil<3"}, "compares a column of numbers"),
        ({"where": "depth>99"}, "nothing is left"),
        ({"drop_rows": "s12"}, "has no row 's12'"),
        ({"average": "site", "sum": "site"}, "not both"),
        ({"words": True}, "needs columns of text"),
        ({"rank": "genus"}, "Give --taxonomy"),
        ({"rank": "genus", "taxonomy": pd.DataFrame({"a": ["x"] * 8}, TAXA)}, "one of a, not"),
        ({"taxonomy": ENV}, "names no column.*--transpose"),
        ({"min_total": -1}, "at least 0"),
        ({"rarefy": 0}, "whole number"),
        ({"rarefy": 10, "average": "site"}, "row Farm 1, column t.*whole counts"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        prepare(COUNTS, env=ENV, **options)


def test_labels_that_are_given_as_options_follow():
    values, options = COUNTS.to_numpy(), {"drop_rows": "s1", "labels": NAMES, "column_labels": TAXA}
    found = ca.fit(values, min_prevalence=11, **options)
    assert found.column_labels == tuple(COUNTS.columns[COUNTS.drop("s1").all()])
    scores = mdpref.fit(values, drop_rows="s1", subjects=NAMES, labels=TAXA, preferred="large")
    assert (scores.labels, len(found.labels)) == (tuple(TAXA), 11)
    assert len(biplot.fit(COUNTS, drop_rows="s1", weights={"t0": 2}).labels) == 11


def test_read_table_does_not_prepare():
    with pytest.raises(TypeError, match="no reading option 'drop_rows'"):
        read_table(COUNTS, drop_rows="s1")


@pytest.mark.parametrize("form", ["result", "file", "frame", "array"])
def test_a_start_follows_the_rows_that_remain(form, csv):
    first = pcoa.fit(COUNTS, metric="bray")
    points = pd.DataFrame(first.coordinates, NAMES, ["dim1", "dim2"])
    start = {"result": first, "file": csv(points[::-1]), "frame": points, "array": points.values}
    options = {"metric": "bray", "iterations": 3}
    found = kyst.fit(COUNTS, start=start[form], drop_rows="s1,s5", **options)
    expected = kyst.fit(COUNTS.drop(["s1", "s5"]), start=points.drop(["s1", "s5"]), **options)
    np.testing.assert_allclose(found.coordinates, expected.coordinates)


def test_the_command_s_start_follows_too(csv, tmp_path):
    start = csv(pd.DataFrame(COUNTS.to_numpy()[:, :2], NAMES, ["dim1", "dim2"]), "start.csv")
    flags = "--metric", "bray", "--start", start, "--drop-rows", "s0"
    assert solutions(tmp_path, "kyst", csv(COUNTS), *flags)[0]["labels"] == NAMES[1:]


def test_numbered_stimuli_do_not_leave_with_the_subjects_of_their_numbers():
    scores, stimuli = COUNTS.to_numpy() % 9 + 1.0, pcoa.fit(COUNTS.to_numpy().T, metric="bray")
    found = unfold.fit(scores, configuration=stimuli, drop_rows="2", preferred="large", starts=1)
    assert len(found.column_labels) + len(found.labels) == 11 + 8


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"where": "Session=2"}, lambda long: long[long.Session == 2].drop(columns="Session")),
        (
            {"average": "Judge,Product,trait"},
            lambda long: long.groupby(["Judge", "Product", "trait"]).score.mean().reset_index(),
        ),
    ],
)
def test_a_long_table_of_several_ways_is_filtered_and_averaged(csv, options, kept):
    long = PANEL.melt(["Judge", "Session", "Product"], var_name="trait", value_name="score")
    found = candecomp.fit(csv(long, index=False), dims=1, **options)
    expected = candecomp.fit(kept(long), dims=1)
    assert (found.ways, found.vaf) == (expected.ways, pytest.approx(expected.vaf))
