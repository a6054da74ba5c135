"""NMDS, PCoA and trees."""

import io
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from bellmds import hiclus, load, nmds, pcoa
from bellmds.numerics.linear import classical_scaling
from bellmds.tables import read_table
from benchmarks.harness import Row, command, has_r, in_python, in_r, installed, process, row
from benchmarks.workloads import bands, bray_curtis, community, newick

ROOT = Path(__file__).parents[1]
STUDIES = {
    "20 meadows": (ROOT / "decks/data/dune_species.csv", ROOT / "decks/data/dune_environment.csv"),
    "70 soil cores": (
        ROOT / "decks/data/mite_species.csv",
        ROOT / "decks/data/mite_environment.csv",
    ),
}
_R_STUDY = """
suppressMessages(library(vegan)); files <- commandArgs(TRUE); set.seed(1)
map <- metaMDS(read.csv(files[1], row.names = 1), autotransform = FALSE, trace = 0)
arrows <- envfit(map, read.csv(files[2], row.names = 1, stringsAsFactors = TRUE))
print(map); print(arrows)
png(files[3], 1200, 1000, res = 150); plot(map, type = "t"); plot(arrows); dev.off()
cat(format(map$stress, digits = 15), file = files[4])
"""
_SAME_STRESS = 1e-5


def small_study(seed: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        png, saved, script, stress = (Path(name) / n for n in ("a.png", "a.json", "a.R", "stress"))
        script.write_text(_R_STUDY)
        runs = [*((study, False) for study in STUDIES), ("20 meadows", True)]
        for study, cold in runs:
            data, known = STUDIES[study]
            words = command("nmds", data, "--properties", known, "--plot", png, "--json", saved)
            ours = process(words, lambda: load(saved)[0].stress, cold)
            theirs = process(
                ["Rscript", script, data, known, png, stress], lambda: float(stress.read_text())
            )
            task = f"NMDS of {study} with properties and a PNG, whole process"
            task += ", the first time ever" if cold else ""
            peer = "R: metaMDS, envfit, png", theirs if has_r("vegan") else None
            yield row(task, ours, "stress", *peer, "lower", _SAME_STRESS)


def search(seed: int) -> Iterator[Row]:
    """metaMDS makes 20 random starts after its first. Our default stops when the best repeats."""
    for samples, starts in ((100, 21), (500, 21), (500, None)):
        counts = community(samples, 100, 1 + seed)[0]
        ours = in_python(partial(nmds.fit, counts, starts=starts), "stress")
        theirs = in_r("metaMDS(x, autotransform = FALSE, trace = 0)", "out$stress", x=counts)
        task = f"NMDS of {samples} samples, "
        task += "a first start and 20 more each" if starts else "each side's default search"
        yield row(task, ours, "stress", "metaMDS", theirs, "lower", _SAME_STRESS)


def one_start(seed: int, points: int = 2000, dims: int = 2, ties: str = "primary") -> Iterator[Row]:
    """From the same classical start, each with its own stopping rules."""
    data = bray_curtis(points, 1 + seed)
    start = classical_scaling(squareform(data), dims)
    ours = in_python(partial(nmds.fit, data, dims=dims, ties=ties, start=start), "stress")
    work = f"monoMDS(d, y = x, k = {dims}, weakties = {str(ties == 'primary').upper()})"
    setup = 'd <- structure(d, Size = nrow(x), class = "dist", Diag = FALSE, Upper = FALSE)'
    theirs = in_r(work, "out$stress", setup=setup, d=data, x=start)
    task = f"NMDS of {points:,} points in {dims} dimensions, {ties} ties, one start"
    yield row(task, ours, "stress", "monoMDS", theirs, "lower")


def variants(seed: int) -> Iterator[Row]:
    for options in ({"points": 100}, {"points": 500}, {"dims": 3}, {"ties": "secondary"}):
        yield from one_start(seed, **options)


def _leading(result: pcoa.PcoaResult) -> float:
    """The sum of the leading eigenvalues is what the method maximises."""
    return float(result.eigenvalues[:2].sum())


def principal_coordinates(seed: int) -> Iterator[Row]:
    d, skbio = squareform(bray_curtis(2000, 1 + seed)), installed("skbio.stats.ordination")
    for spectrum, options in (("full", {}), ("leading", {"dimensions": 2, "method": "fsvd"})):
        ours = in_python(partial(pcoa.fit, d, spectrum=spectrum), _leading)
        theirs = skbio and in_python(
            partial(skbio.pcoa, d, **options), lambda r: r.eigvals[:2].sum()
        )
        task = f"PCoA of 2,000 points, {spectrum} spectrum"
        yield row(task, ours, "λ1 + λ2", "scikit-bio", theirs, "higher")


def large_pcoa(seed: int) -> Iterator[Row]:
    ours = in_python(partial(pcoa.fit, bray_curtis(10_000, 1 + seed)), _leading)
    yield row("PCoA of 10,000 points, default", ours, "λ1 + λ2")


def unifrac(seed: int) -> Iterator[Row]:
    """The peer computes the distances alone, and is given the tree already parsed."""
    random, tips = np.random.default_rng(seed), [f"t{k}" for k in range(3000)]
    counts = random.poisson(5, (500, 3000)) * (random.random((500, 3000)) < 0.1)
    text, skbio = newick(3000, seed), installed("skbio")
    with tempfile.TemporaryDirectory() as name:
        (tree := Path(name) / "tree.nwk").write_text(text)
        frame = pd.DataFrame(counts, columns=tips).rename(index="s{}".format)
        ours = in_python(partial(pcoa.fit, frame, metric="unifrac", tree=tree), _leading)
        theirs = None
        if skbio:
            parsed = skbio.TreeNode.read(io.StringIO(text))
            beta = partial(skbio.diversity.beta_diversity, "unweighted_unifrac", counts)
            theirs = in_python(
                partial(beta, taxa=tips, tree=parsed), lambda d: _leading(pcoa.fit(d.data))
            )
        task = "UniFrac and PCoA, 500 samples by 3,000 tips"
        yield row(task, ours, "λ1 + λ2", "scikit-bio's UniFrac alone", theirs)


def large_study(seed: int) -> Iterator[Row]:
    """Two commands, each from the file. The time is their sum, and the memory the larger."""
    h5py, random = installed("h5py"), np.random.default_rng(seed)
    samples, taxa, present = 10_000, 100_000, 500
    with tempfile.TemporaryDirectory() as name:
        biom, tree, known, saved = (Path(name) / n for n in ("a.biom", "a.nwk", "a.csv", "a.json"))
        names = [f"s{k}" for k in range(samples)]
        with h5py.File(biom, "w") as file:
            file["sample/ids"], file["observation/ids"] = names, [f"t{k}" for k in range(taxa)]
            columns = [np.sort(random.choice(taxa, present, False)) for _ in range(samples)]
            file["sample/matrix/indices"] = np.concatenate(columns).astype(np.int32)
            file["sample/matrix/indptr"] = present * np.arange(samples + 1)
            file["sample/matrix/data"] = 1.0 + random.poisson(5, samples * present)
        tree.write_text(newick(taxa, seed))
        groups = [f"g{k}" for k in bands(random.random(samples), 4)]
        pd.DataFrame({"sample": names, "group": groups}).to_csv(known, index=False)
        flags = [biom, "--rarefy", 2000, "--metric", "unifrac", "--tree", tree, "--json", saved]
        mapped = process(command("pcoa", *flags), lambda: _leading(load(saved)[0]))()
        tested = process(
            command("permanova", *flags, "--env", known), lambda: load(saved)[0].pseudo_f
        )()
    both = tested._replace(
        seconds=mapped.seconds + tested.seconds, gigabytes=max(mapped.gigabytes, tested.gigabytes)
    )
    yield Row(
        "10,000 samples by 100,000 taxa: BIOM, rarefying, UniFrac, PCoA and PERMANOVA", both, "F"
    )


def trees(seed: int) -> Iterator[Row]:
    pairs = pdist(np.random.default_rng(seed).normal(size=(4000, 5)))
    ours = in_python(partial(hiclus.fit, pairs, method="complete"), lambda r: r.levels.sum())
    theirs = in_python(partial(linkage, pairs, "complete"), lambda merges: merges[:, 2].sum())
    yield row("HICLUS of 4,000 objects, complete linkage", ours, "sum of levels", "SciPy", theirs)


def reading(seed: int) -> Iterator[Row]:
    values = np.random.default_rng(seed).random((2000, 2000))
    names = [f"s{k}" for k in range(2000)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "square.csv"
        pd.DataFrame((values + values.T).round(4), names, names).to_csv(path)
        ours = in_python(partial(read_table, path, square=True), lambda t: t.values.sum())
        theirs = in_python(partial(pd.read_csv, path, index_col=0), lambda t: t.to_numpy().sum())
        yield row("Reading a CSV of 2,000 by 2,000", ours, "sum", "pandas", theirs)


CASES = {
    "small-study": small_study,
    "nmds": search,
    "one-start": one_start,
    "one-start-variants": variants,
    "pcoa": principal_coordinates,
    "large-pcoa": large_pcoa,
    "unifrac": unifrac,
    "large-study": large_study,
    "hiclus": trees,
    "reading": reading,
}
