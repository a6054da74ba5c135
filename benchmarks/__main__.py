"""Run the benchmarks and print their table, or write it into docs/evidence/performance.md."""

import os
import platform
import re
import warnings
from collections.abc import Callable, Iterable
from importlib import import_module, metadata
from pathlib import Path

import click

from bellmds import BellmdsWarning
from benchmarks.harness import Row, has_r, run_r

MODULES = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
# Default against default, and from the file: these rows open the table.
LEADING = (
    "nonmetric-search",
    "nonmetric-start",
    "reading",
    "sparse_csv",
    "sparse_biom",
    "prefmap-command",
    "unfold-default",
    "permanova",
    "properties",
    "candecomp",
    "pcoa",
    "small-deck",
)
PAGE = Path(__file__).parent.parent / "docs" / "evidence" / "performance.md"
HEADER = "| task | ours | fit | peer | its time | its fit | ratio | note |\n" + "|---" * 8 + "|"


def all_cases() -> dict[str, Callable[[int], Iterable[Row]]]:
    modules = [import_module(f"benchmarks.{name}") for name in MODULES]
    cases = {name: case for module in modules for name, case in module.CASES.items()}
    return {name: cases[name] for name in (*LEADING, *cases)}


def table_row(row: Row) -> str:
    peer_time = ratio = ""
    if row.peer_seconds is not None:
        peer_time = f"{row.peer_seconds:.3g} s"
        ratio = f"**{row.peer_seconds / row.seconds:.1f}**" if row.as_good else "our fit is worse"
    elif row.peer:
        peer_time = "not installed"
    cells = [row.task, f"{row.seconds:.3g} s", row.fit, row.peer, peer_time, row.peer_fit]
    return f"| {' | '.join([*cells, ratio, row.note])} |"


def machine() -> str:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        processor = next(iter(re.findall(r"model name\s*: (.*)", info.read_text())), processor)
    facts = [f"{os.cpu_count()} cores of {processor}", f"Python {platform.python_version()}"]
    installed = {one.name: one.version for one in metadata.distributions()}
    packages = ("numpy", "scipy", "numba", "scikit-learn", "tensorly", "scikit-bio")
    facts += [f"{name} {installed[name]}" for name in packages if name in installed]
    if has_r("vegan"):
        r = run_r(
            'report("r", as.character(getRversion()));'
            'report("vegan", as.character(packageVersion("vegan")));'
            'b <- extSoftVersion()[["BLAS"]];'
            'report("blas", file.path(basename(dirname(b)), basename(b)))'
        )
        facts += [f"R {r['r']} with BLAS `{r['blas']}`", f"vegan {r['vegan']}"]
    return f"Measured on {', '.join(facts)}."


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--seed", default=0, help="Added to each workload's own seed.")
@click.option("--write", is_flag=True, help="Run all cases and renew the docs page.")
@click.option("--list", "list_only", is_flag=True, help="Name the cases.")
def main(names: tuple[str, ...], seed: int, write: bool, list_only: bool) -> None:
    warnings.simplefilter("ignore", BellmdsWarning)
    cases = all_cases()
    if list_only:
        click.echo("\n".join(cases))
        return
    if unknown := set(names) - set(cases):
        raise click.UsageError(f"no such case: {', '.join(sorted(unknown))}")
    if write and (names or seed):
        raise click.UsageError("--write runs every case with the standard seeds")
    lines = [machine(), "", HEADER]
    click.echo("\n".join(lines))
    for name in names or cases:
        for row in cases[name](seed):
            lines.append(table_row(row))
            click.echo(lines[-1])
    if write:
        before, opening, rest = PAGE.read_text().partition("<!-- table -->\n")
        _, closing, after = rest.partition("\n<!-- end of table -->")
        PAGE.write_text(before + opening + "\n".join(lines) + closing + after)


if __name__ == "__main__":
    main()
