"""The outputs of a job of every program, made once and kept as text.

The jobs here ask for all that `compare` knows of a program. The others' are those of tests/jobs.py.
"""

import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from bellmds.compare import compare
from bellmds.core.programs import result_class
from tests import jobs
from tests.support import DATA, DECKS, bellmds

DUNE, MEADOWS = DATA / "dune_species.csv", DATA / "dune_environment.csv"
SPIDERS, TRAPS = DATA / "spiders28_species.csv", DATA / "spiders28_environment.csv"
RANKS, FRUIT = DATA / "fruit_ranks.csv", DATA / "fruit_configuration.csv"
MAYFLIES = sorted((DATA / "meaudret_distances").glob("*.csv"))

JOBS = {
    "kyst": ["run", DECKS / "congressmen.kyst"],
    "mdscal": ["run", DECKS / "watervoles.mdscal"],
    "indscal": ["indscal", *MAYFLIES, "--kind", "distances", "--dims", 3, "--no-equate"],
    "sindscal": ["run", DECKS / "mayflies.sindscal"],
    "candecomp": ["run", DECKS / "mayflies.candecomp"],
    "idioscal": ["run", DECKS / "mayflies.idioscal"],
    "mdpref": ["mdpref", RANKS, "--dims", 12, "--preferred", "small"],
    "prefmap": ["run", DECKS / "fruit.prefmap"],
    "prefmap3": [
        *("prefmap3", RANKS, "--configuration", FRUIT, "--preferred", "small"),
        *("--analyses", "VM,VP,UM,GM"),
    ],
    "procrustes": ["procrustes", FRUIT, FRUIT, "--vectors", FRUIT],
    "distances": [
        *("distances", DATA / "meaudret_species.csv", "--between", "columns"),
        *("--design", DATA / "meaudret_design.csv", "--by", "season"),
    ],
    "ca": [
        *("ca", DUNE, "--supplementary-rows", "3,4", "--supplementary-columns", "Poaprat"),
    ],
    "dca": ["dca", DUNE, "--place", DUNE],
    "cca": ["cca", DUNE, "--env", MEADOWS, "--residual-dims", 2, "--place", DUNE],
    "gaussian": [
        *("gaussian", SPIDERS, "--env", TRAPS, "--dims", 2, "--starts", 1, "--place", SPIDERS),
    ],
    "unfold": ["unfold", RANKS, "--starts", 1, "--place", RANKS],
    "polyfac": ["polyfac", SPIDERS, "--dims", 1, "--starts", 1, "--place", SPIDERS],
    "pcoa": ["pcoa", DUNE, "--metric", "braycurtis", "--place", DUNE],
    "biplot": ["biplot", MEADOWS, "--place", MEADOWS],
}  # fmt: skip


@cache
def outputs_of(*arguments):
    with TemporaryDirectory() as folder:
        has_map = arguments[0] == "run" or result_class(arguments[0]).has_map
        paths = {form: Path(folder, form) for form in ("output", "json", "punch")[: 2 + has_map]}
        bellmds(*arguments, *(one for form in paths for one in (f"--{form}", paths[form])))
        return {form: path.read_text(encoding="utf-8") for form, path in paths.items()}


def job(program):
    return JOBS.get(program) or [program, *jobs.JOBS[program]]


def listing(program, *flags):
    return outputs_of(*job(program), *flags)["output"]


def punched(program):
    return outputs_of(*job(program))["punch"]


def document(program):
    """The JSON, as a copy that a test may change."""
    return json.loads(outputs_of(*job(program))["json"])


def compared(old, new, **options):
    """Compare two texts or JSON documents, as files whose names tell nothing."""
    with TemporaryDirectory() as folder:
        paths = Path(folder, "old"), Path(folder, "new")
        for path, content in zip(paths, (old, new), strict=True):
            text = json.dumps(content) if isinstance(content, dict) else content
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return compare(*paths, **options)


def named(report, verdict):
    return {finding.quantity for finding in report.findings if finding.verdict == verdict}


def conclusions(report):
    return [solution.conclusion for solution in report.solutions]
