"""A PROXSCAL or ALSCAL job as the nearest of our commands, with an account of what that changes."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from bellmds.cards.images import decoded, encoding_of
from bellmds.cards.telling import SPSS_COMMAND
from bellmds.core.errors import counted
from bellmds.core.files import read_bytes
from bellmds.core.programs import DECK_PROGRAMS
from bellmds.tables.formats.spss_jobs import UNUSED, Job, full_word

_SHAPES = {
    "LOWER": "the values below the diagonal",
    "SYMMETRIC": "the values below the diagonal",
    "UPPER": "the values above the diagonal",
    "BOTH": "the mean of the two halves",
    "ASYMMETRIC": "both halves",
    "RECTANGULAR": "rows and columns as different points",
}
_THEIR_LOSS = {"PROXSCAL": "normalised raw stress", "ALSCAL": "S-stress, of squared distances"}
_OUR_LOSS = {"kyst": "Kruskal's stress", "unfold": "raw stress", "nindscal": "the sources' stress"}


def is_spss(path: Path) -> bool:
    is_named = path.suffix.lower() == ".sps"
    return path.is_file() and (is_named or bool(SPSS_COMMAND.search(decoded(read_bytes(path)))))


def translated(path: Path) -> tuple[list[str], str]:
    """The program with its flags, and the account."""
    content = read_bytes(path)
    job = Job(decoded(content), path)
    program, understood = _understood(job)
    if (encoding := encoding_of(content)) not in ("utf-8", "utf-16"):
        understood.append(("its text", f"--encoding {encoding}"))
    flags = [word for _, how in understood if how.startswith("--") for word in how.split()]
    flags += ["--input", "table"] if program in DECK_PROGRAMS else []
    theirs, ours = _THEIR_LOSS[job.procedure], _OUR_LOSS.get(program, "a misfit of scalar products")
    lines = [
        f"{path.name} is a job for SPSS {job.procedure}, and is run by {program}:",
        *(f"  {asked:32}  {how}" for asked, how in understood),
        f"{job.procedure} minimises {theirs}, and {program} {ours}.",
        "So expect a similar map, but not the same figures. This is the same as",
        f"  {shlex.join(['bellmds', program, str(path), *flags])}\n",
    ]
    return [program, *flags], "\n".join(lines)


def _understood(job: Job) -> tuple[str, list[tuple[str, str]]]:
    """The program, and for each subcommand its flags or what else becomes of it."""
    tables = job.tables()
    shape, model, condition = map(job.choice, ("SHAPE", "MODEL", "CONDITION"))
    scale = "LEVEL" if job.procedure == "ALSCAL" else "TRANSFORMATION"
    level = job.choice(scale)
    measurement = f"{scale}={job.subcommands.get(scale, level).upper()}"
    details = {full_word(w, "UNTIE KEEPTIES SIMILARITIES") or w for w in job.asked(scale)[level]}
    are_similar = "SIMILARITIES" in (*details, *job.asked("PROXIMITIES"))
    if job.procedure == "PROXSCAL" and level == "RATIO":  # which needs positive dissimilarities
        level = "INTERVAL" if are_similar or any((t.values < 0).any() for t in tables) else level
    program = "unfold" if shape == "RECTANGULAR" else "kyst"
    if tables[1:] and model not in ("IDENTITY", "EUCLID"):
        weighted = "nindscal" if level == "ORDINAL" else "indscal"
        program = "idioscal" if model == "GENERALIZED" else weighted
    is_three_way = program not in ("kyst", "unfold")
    for lacking, what in (
        (details - {"UNTIE", "KEEPTIES", "SIMILARITIES", "1"}, measurement),
        (shape == "RECTANGULAR" and tables[1:], "SHAPE=RECTANGULAR with several matrices"),
        (is_three_way and shape == "ASYMMETRIC", f"MODEL={model} with SHAPE=ASYMMETRIC"),
        (is_three_way and condition != "MATRIX", f"MODEL={model} with CONDITION={condition}"),
        (program == "idioscal" and level == "ORDINAL", f"MODEL={model} with {scale}=ORDINAL"),
    ):
        if lacking:
            raise job.fault(f"its {what} has no counterpart in bellmds.")
    kind = "similarities" if are_similar else "dissimilarities"
    regression = f"--regression {level.lower()}"
    if level == "ORDINAL":
        ties = f"--ties {'primary' if 'UNTIE' in details else 'secondary'}"
        regression = ties if is_three_way else f"--regression monotone {ties}"
    elif is_three_way:  # these add a constant to dissimilarities, and none to distances
        kind = "distances" if level == "RATIO" and not are_similar else kind
        regression = "no constant is added" if kind == "distances" else "a constant is estimated"
    split = {"ROW": "--split rows", "MATRIX": "--split groups"}.get(condition, "--split none")
    if program != "kyst":
        by_rows = f"--conditional {'rows' if condition == 'ROW' else 'none'}"
        split = "each source has its own scale" if is_three_way else by_rows
    sizes = f"{counted(len(tables), 'matrix', 'matrices')} of {len(tables[0].rows)} rows"
    one_source = "" if tables[1:] or model in ("IDENTITY", "EUCLID") else ", as there is one source"
    return program, [
        (f"SHAPE={shape}", f"{_SHAPES[shape]}, in {sizes}"),
        (f"MODEL={model}", "--nonnegative" if program == "indscal" else program + one_source),
        ("SIMILARITIES" if are_similar else "DISSIMILARITIES", f"--kind {kind}"),
        (measurement, regression),
        (f"CONDITION={condition}", split),
        *_search(job, program),
    ]


def _search(job: Job, program: str) -> Iterator[tuple[str, str]]:
    dims = [f"{one:.0f}" for one in sorted({*job.numbers("CRITERIA", "DIMENSIONS")} or {2})]
    yield f"DIMENSIONS({','.join(dims)})", f"--dims {'-'.join(dims[::-1])}"
    if job.procedure == "ALSCAL":
        cutoff, *_ = job.numbers("CRITERIA", "CUTOFF") or [0]
        yield f"CUTOFF({cutoff:g})", "values below it are missing"
    elif (starts := job.numbers("INITIAL", "RANDOM")) and program != "idioscal":
        yield f"INITIAL=RANDOM({starts[0]:g})", f"--starts {starts[0]:.0f}"
    else:
        yield f"INITIAL={job.choice('INITIAL')}", f"not used: {program} has its own start"
    if rules := [one for one in job.asked("CRITERIA") if one not in ("DIMENSIONS", "CUTOFF")]:
        yield ", ".join(rules), "not used: the fit goes on until nothing improves"
    if unused := [one for one in UNUSED.split() if one in job.subcommands]:
        yield ", ".join(unused), "not used: -o, --plot and --json give the output"
