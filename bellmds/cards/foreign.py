"""Jobs for later programs, which are no decks of ours: what they are, and what does the same."""

import re

from bellmds.cards.deck import Deck
from bellmds.core.errors import InputError

_MDSX_COMMAND = re.compile(
    r"^ *(RUN NAME|TASK NAME|(?:NO?\.?|#) ?OF (?:STIMULI|SUBJECTS)|READ (?:MATRI|CONFIG)|FINISH\b"
    r"|PARAMETERS\b|INPUT (?:FORMAT|MEDIUM)|DIMENSIONS\b)",
    re.MULTILINE,
)
_SPSS_COMMAND = re.compile(
    r"^ *(?:(ALSCAL|PROXSCAL|PREFSCAL|CORRESPONDENCE|ANACOR)\b|MATRIX DATA\b|DATA LIST\b)",
    re.MULTILINE,
)
_SPSS_SYNTAX = re.compile(r"/ *[A-Z]+ *=|\bVARIABLES *=|^ *BEGIN DATA", re.MULTILINE)
_OURS = {
    **dict.fromkeys(("MINISSA", "ALSCAL", "PROXSCAL"), "kyst"),
    **dict.fromkeys(("MINIRSA", "MINI-RSA", "PREFSCAL"), "unfold"),
    **dict.fromkeys(("CORRESP", "CORRESPONDENCE", "ANACOR"), "ca"),
    **{name.upper(): name for name in ("indscal", "candecomp", "mdpref", "prefmap", "paramap")},
    "MRSCAL": "kyst",
    "HICLUS": "hiclus",
    "PROFIT": "profit",
    "CONJOINT": "monanova",
}
_INPUTS = {
    "indscal": "SOURCE1.csv SOURCE2.csv ...",
    "prefmap": "DATA.csv --configuration MAP.csv",
    "profit": "DATA.csv --configuration MAP.csv",
    "monanova": "DATA.csv --response COLUMN",
}
_WITHOUT_DIMS = ("hiclus", "profit", "monanova", "prefmap")


class ForeignJobError(InputError):
    """The file is a job for another package."""


def foreign_job(deck: Deck) -> str:
    """What to tell the user, if these cards are a job for NewMDSX or SPSS."""
    text = "\n".join(card.text for card in deck.cards).upper()
    if len(set(_MDSX_COMMAND.findall(text))) > 1:
        what, command = "a job for NewMDSX or MDS(X)", _from_mdsx(text)
    elif _SPSS_COMMAND.search(text) and _SPSS_SYNTAX.search(text):
        procedure = next(filter(None, _SPSS_COMMAND.findall(text)), "")
        what, command = f"a job for SPSS {procedure}".strip(), _from_spss(text, procedure)
    else:
        return ""
    advice = f"Save its data as a table, and run:\n    {command}"
    if re.match("bellmds (kyst|indscal) ", command) and "--kind" not in command:
        advice += "\nAdd --kind similarities if large values mean that two things are alike."
    return f"{deck.name} is {what}, not a deck of the Bell Labs programs. {advice}"


def _from_mdsx(text: str) -> str:
    """Such a job need not name its program, and then its counts suggest one."""
    named = re.search(rf"\b({'|'.join(_OURS)})\b", text)
    if named:
        program = _OURS[named[1]]
    elif not re.search(r"OF SUBJECTS", text):
        program = "kyst"
    else:
        subjects = re.search(r"OF SUBJECTS +(\d{1,9})", text)
        rows = len(re.findall(r"(?m)^[-+.,\d ]*\d[-+.,\d ]*$", text))
        a_row_each = subjects and rows and rows <= 3 * int(subjects[1])
        program = "prefmap" if "READ CONFIG" in text else "mdpref" if a_row_each else "indscal"
    dims = re.search(r"(?m)^ *DIMENSIONS +(.*)", text)
    metric = ["--regression interval"] if named and named[1] == "MRSCAL" else []
    return _command(program, dims[1] if dims else "", metric)


def _from_spss(text: str, procedure: str) -> str:
    program, flags = _OURS.get(procedure, "kyst"), []
    if program == "kyst" and re.search(r"MODEL *=? *(INDSCAL|WEIGHTED)", text):
        program = "indscal"
    elif program == "kyst" and re.search(r"MODEL *=? *(GEMSCAL|GENERALIZED)", text):
        program = "idioscal"
    elif program == "kyst" and re.search(r"SHAPE *=? *RECT", text):
        program = "unfold"
    level = re.search(r"(?:LEVEL|TRANSFORMATION) *=? *(RATIO|INTERVAL|ORDINAL)", text)
    level_name = level[1].lower() if level else "ratio" if procedure == "PROXSCAL" else "ordinal"
    if program == "kyst" and level_name != "ordinal":
        flags.append(f"--regression {level_name}")
    if program in ("kyst", "indscal", "idioscal") and re.search(r"\bSIMILAR", text):
        flags.append("--kind similarities")
    dims = re.search(r"DIMENS\w* *[=(] *([\d, ]+)", text)
    return _command(program, dims[1] if dims else "", flags)


def _command(program: str, dimensions: str, flags: list[str]) -> str:
    dims = sorted({int(one) for one in re.findall(r"\d{1,2}", dimensions)}, reverse=True)
    if dims and program not in _WITHOUT_DIMS:
        flags = [f"--dims {dims[0]}" + f"-{dims[-1]}" * (len(dims) > 1), *flags]
    inputs = _INPUTS.get("indscal" if program == "idioscal" else program, "DATA.csv")
    return " ".join(["bellmds", program, inputs, *flags])
