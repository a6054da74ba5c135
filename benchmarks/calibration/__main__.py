"""Simulate the tests and regions, and write the table of docs/evidence/calibration.md."""

from pathlib import Path

import click

from benchmarks.calibration import constrained, maps, preference, products, regions, testing, units
from benchmarks.calibration.cases import Case

PAGE = Path(__file__).parents[2] / "docs" / "evidence" / "calibration.md"
_KINDS = (maps, testing, constrained, units, preference, products, regions)
CASES = {name: case for kind in _KINDS for name, case in kind.CASES.items()}
_HEADER = ("| test or region | the truth | errors | of | verdict | power |", "|---" * 6 + "|")


def row_opening(case: Case) -> str:
    """The first two cells, by which a case's row is found on the page."""
    return f"| {case.what} | {case.truth} |"


def _row(case: Case, seed: int, jobs: int) -> str:
    rate, count = case.rate(0, case.runs, seed, jobs)
    power = case.rate(1, max(10, case.runs // 20), seed, jobs)[0]
    verdict = "holds" if case.holds(rate) else "**FAILS**"
    return f"{row_opening(case)} {rate:.1%} | {count:,} | {verdict} | {power:.0%} |"


def merged(page: str, rows: list[str]) -> str:
    """The page with these rows in place of the old ones, and without those of former cases."""
    before, opening, rest = page.partition("<!-- table -->\n")
    table, closing, after = rest.partition("\n<!-- end of table -->")
    known, lines = [*rows, *table.splitlines()], list(_HEADER)
    for case in CASES.values():
        lines += [row for row in known if row.startswith(row_opening(case))][:1]
    return before + opening + "\n".join(lines) + closing + after


@click.command()
@click.argument("names", nargs=-1)
@click.option("--seed", default=0)
@click.option("--jobs", default=-1, help="Worker processes; by default one for each core.")
@click.option("--write", is_flag=True, help="Renew the chosen cases' rows on the docs page.")
def main(names: tuple[str, ...], seed: int, jobs: int, write: bool) -> None:
    """NAMES are the beginnings of the names of cases, such as cca."""
    chosen = [case for name, case in CASES.items() if name.startswith(names or "")]
    if not chosen:
        raise click.UsageError(f"the cases are {', '.join(CASES)}")
    click.echo("\n".join(_HEADER))
    rows = []
    for case in chosen:
        rows.append(_row(case, seed, jobs))
        click.echo(rows[-1])
    if write:
        PAGE.write_text(merged(PAGE.read_text(), rows))
    raise SystemExit(any("FAILS" in row for row in rows))


if __name__ == "__main__":
    main()
