"""Time bellmds beside its peers. Without NAMES, the cases of the manual are run."""

import os
import platform
import re
import subprocess
import warnings
from importlib import metadata
from pathlib import Path

import click

from benchmarks import communities, judges, maps, significance
from benchmarks.harness import Row, has_r

CASES = maps.CASES | significance.CASES | communities.CASES | judges.CASES
IN_THE_MANUAL = (
    "small-study nmds one-start permanova pairwise units forward indicators unifrac hiclus "
    "sindscal unfold large-pcoa large-study"
)
PAGE = Path(__file__).parents[1] / "docs" / "evidence" / "performance.md"
HEADER = "| task | bellmds | peer | its time | ratio | fit: ours, theirs |\n" + "|---" * 6 + "|"


def table_row(row: Row) -> str:
    ours, fits = f"{row.ours.seconds:.3g} s", f"{row.measure} {row.ours.fit:.6g}"
    theirs, ratio = "not installed" if row.peer else "", ""
    if row.theirs:
        theirs, fits = f"{row.theirs.seconds:.3g} s", f"{fits}, {row.theirs.fit:.6g}"
        ratio = f"**{row.theirs.seconds / row.ours.seconds:.3g}**" if row.as_good else "worse fit"
    elif row.ours.gigabytes:
        ours += f", {row.ours.gigabytes:.1f} GB"
    return f"| {' | '.join([row.task, ours, row.peer, theirs, ratio, fits])} |"


def machine() -> str:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        processor = next(iter(re.findall(r"model name\s*: (.*)", info.read_text())), processor)
    facts = [f"{os.cpu_count()} cores of {processor}", f"Python {platform.python_version()}"]
    installed = {one.name: one.version for one in metadata.distributions()}
    packages = ("numpy", "scipy", "numba", "tensorly", "scikit-bio")
    facts += [f"{name} {installed[name]}" for name in packages if name in installed]
    if has_r("vegan"):
        code = 'cat(format(getRversion()), format(packageVersion("vegan")), sessionInfo()$BLAS)'
        r, vegan, blas = subprocess.check_output(["Rscript", "-e", code], text=True).split(" ", 2)
        facts += [f"R {r} {'with' if 'openblas' in blas else 'without'} OpenBLAS", f"vegan {vegan}"]
    return f"Measured on {', '.join(facts)}."


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*CASES, "all"]))
@click.option("--seed", default=0, help="Added to each workload's own seed.")
@click.option("--write", is_flag=True, help="Renew the table of the manual.")
def main(names: tuple[str, ...], seed: int, write: bool) -> None:
    if write and (names or seed):
        raise click.UsageError("--write runs the manual's cases with the standard seeds")
    warnings.simplefilter("ignore")
    lines = [machine(), "", HEADER]
    click.echo("\n".join(lines))
    for name in CASES if "all" in names else names or IN_THE_MANUAL.split():
        for row in CASES[name](seed):
            lines.append(table_row(row))
            click.echo(lines[-1])
    if write:
        before, opening, rest = PAGE.read_text().partition("<!-- table -->\n")
        _, closing, after = rest.partition("\n<!-- end of table -->")
        PAGE.write_text(before + opening + "\n".join(lines) + closing + after)


if __name__ == "__main__":
    main()
