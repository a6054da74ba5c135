"""How often CCA's test of the first of two terms rejects at .05: ours, and vegan's by terms."""

import warnings

import click
import numpy as np

from bellmds import BellmdsWarning, cca
from bellmds.core.parallel import random_stream
from benchmarks.calibration.cases import counts
from benchmarks.harness import in_r

SAMPLES, PERMUTATIONS = 24, 39
_SMALL_EFFECT = 0.35  # beside the later term's 1
_IN_R = f"""
sapply(seq_len(dim(tables)[1]), function(k) {{
  x <- env[k, , 1]; z <- env[k, , 2]; y <- tables[k, , ]
  anova(cca(y ~ x + z), by = "terms", permutations = {PERMUTATIONS})[["Pr(>F)"]][1] <= 0.05
}})
"""


def survey(number: int, balanced: bool, first: float, later: float) -> tuple[np.ndarray, ...]:
    random = random_stream(0, number)
    env = random.normal(size=(SAMPLES, 2))
    if balanced:
        env = np.column_stack([np.arange(SAMPLES) % 2, np.arange(SAMPLES) // 2 % 2]) * 2.0 - 1
    return counts(random, first * env[:, 0], later * env[:, 1]), env


def our_rate(tables: np.ndarray, envs: np.ndarray) -> float:
    options = {"dims": 1, "by": "term", "permutations": PERMUTATIONS}
    fits = (cca.fit(y, env=envs[k], seed=k, **options) for k, y in enumerate(tables))
    return float(np.mean([(fit.term_tests[0].p_value or 1) <= 0.05 for fit in fits]))


@click.command(help=__doc__)
@click.option("--runs", default=500)
def main(runs: int) -> None:
    warnings.simplefilter("ignore", BellmdsWarning)
    click.echo("| design | later term | first term | ours | vegan |\n" + "|---" * 5 + "|")
    for balanced, later in ((False, 0), (False, 1), (True, 1)):
        for first in (0, _SMALL_EFFECT):
            drawn = [survey(number, balanced, first, later) for number in range(runs)]
            tables, envs = map(np.array, zip(*drawn, strict=True))
            vegan = in_r(_IN_R, "mean(out)", tables=tables, env=envs)
            theirs = vegan().fit if vegan else np.nan
            cells = [
                "balanced" if balanced else "unrelated variables",
                "strong effect" if later else "no effect",
                "small effect" if first else "no effect",
                *(f"{rate:.1%}" for rate in (our_rate(tables, envs), theirs)),
            ]
            click.echo(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
