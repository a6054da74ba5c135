"""What `compare` matches, and with what freedom."""

from collections.abc import Callable, Mapping
from typing import Any

from bellmds.core import programs
from bellmds.results import usual_quantities as common
from bellmds.results.quantities import Options, Program, Refitting, Variant

_EXPONENT = r"(?:^|[ ,])(?:r|minkowski) = (\d*\.?\d+)"
_MONOTONE = {"ascending": "dissimilarities", "descending": "similarities"}
_LINES = {1: "ratio", 2: "interval"}  # by the number of coefficients


def _regression(name: str) -> dict[str, Any]:
    if name in _MONOTONE:
        return {"regression": "monotone", "kind": _MONOTONE[name]}
    return {"regression": name}


def _tidied(echoed: Mapping[str, Any]) -> dict[str, Any]:
    """A polynomial of degree 1 goes by the name that a table's command gives it."""
    options = dict(echoed)
    degree, constant = options.pop("degree", None), options.pop("constant", True)
    if options.get("regression") == "polynomial" and degree == 1:
        options["regression"] = _LINES[1 + constant]
    elif options.get("regression") == "polynomial" and degree:
        options |= {"degree": degree, "constant": constant}
    return options


def _options_of(field: Callable[[str], Any]) -> dict[str, Any]:
    options = {name: field(name) for name in ("formula", "ties", "minkowski") if field(name)}
    lists = [one if isinstance(one, Mapping) else vars(one) for one in field("lists")]
    regressions = {(one["regression"], len(one["coefficients"])) for one in lists}
    if len(regressions) == 1:
        name, count = regressions.pop()
        options |= _regression(_LINES[count] if name == "polynomial" and count in _LINES else name)
    return options


_OPTIONS = Options(
    {
        r"sform([12])|formula = ([12])|stress [\d.]+,? formula ([12])": lambda n: {
            "formula": int(n)
        },
        r"(?:^|,|ties =) (primary|secondary)(?= ,|$| [\w-]+ =)": lambda ties: {"ties": ties},
        _EXPONENT: lambda exponent: {"minkowski": float(exponent)},
        r"regression = (\w+scending|monotone|ratio|interval|polynomial|multivariate)": _regression,
        r"(?:polynomial|degree) = ([1-4])": lambda degree: {"degree": int(degree)},
        r"regression = ((?:no)?constant)|constant = (yes|no)": lambda word: {
            "constant": not word.startswith("no")
        },
        r"kind = ((?:dis)?similarities)": lambda kind: {"kind": kind},
    },
    _options_of,
    _tidied,
    {("formula", 1): "SFORM1", ("formula", 2): "SFORM2"}
    | {("ties", ties): ties.upper() for ties in ("primary", "secondary")}
    | {("kind", kind): f"REGRESSION={name.upper()}" for name, kind in _MONOTONE.items()},
)

PROGRAM = Program(
    (
        common.number(
            "stress",
            r"(the )?(final configuration[,:]? (of )?)?\d+ points,? (in )?"
            r"(?P<dims>\d+) dimensions?,? (has )?stress =? NUM.*"
            r"|stress [=:]? NUM,? (formula.*)?",
        ),
        common.history("stress", "history of computation.*|iteration stress srat .*"),
        common.coordinates("final configuration"),
        common.PLACED,
    ),
    "similarity",
    family="kyst",
    fit="stress",
    signature="srat sratav|final configuration",
    fallback=True,
    variant=Variant(
        "minkowski",
        _EXPONENT,
        lambda exponent: "order" if float(exponent) != 2 else None,
    ),
    punches_only="CONFIGURATION",
    options=_OPTIONS,
    refitting=Refitting(
        lambda points: {"start": points, "iterations": 0},
        lambda job, index, _: programs.deck_module("kyst").bound_fit(job, index),
    ),
)
