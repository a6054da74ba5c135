"""SPSS's data files, with the words of their value labels."""

import io
from collections import Counter
from typing import Any

from bellmds.core.errors import InputError, import_optional, name_some
from bellmds.tables.sheets.cells import number_text
from bellmds.tables.sheets.text import Sheet

SAV = (b"$FL2", b"$FL3")
_BATTERY = 3  # variables that share their value labels, from which those are a rating scale


def read_variables(content: bytes, name: str) -> tuple[dict[str, Any], Any]:
    """The columns, with None for what is missing or declared so, and pyreadstat's description."""
    reader = import_optional("pyreadstat", f"{name}, an SPSS data file,")
    try:
        columns, about = reader.read_sav(io.BytesIO(content), output_format="dict")
    except (reader.ReadstatError, reader.PyreadstatError, UnicodeError, OverflowError) as error:
        raise InputError(f"{name}: this SPSS data file cannot be read: {error}") from None
    return {n: [v if v == v else None for v in own] for n, own in columns.items()}, about


def read_sav(content: bytes, name: str) -> Sheet:
    """Codes become their labels, unless they are ratings: ordered, partly labelled or a battery."""
    columns, about = read_variables(content, name)
    labels = about.variable_value_labels
    uses = Counter(str(own) for own in labels.values())
    worded = [
        variable
        for variable, own in labels.items()
        if set(columns[variable]) <= {None, *own} and uses[str(own)] < _BATTERY
        if about.variable_measure[variable] not in ("scale", "ordinal")
    ]
    columns |= {one: [labels[one].get(code) for code in columns[one]] for one in worded}
    is_matrix = columns.pop("ROWTYPE_", None) and "VARNAME_" in columns  # whose other rows are sums
    rows = [
        ["" if v is None else number_text(v) if isinstance(v, float) else str(v) for v in row]
        for k, row in enumerate(zip(*columns.values(), strict=True))
        if not is_matrix or columns["VARNAME_"][k]
    ]
    notes = ["an SPSS data file"]
    for some, how in ((worded, "labels"), ([n for n in labels if n not in worded], "numbers")):
        notes += [f"the codes of {name_some(some, 4)} as {how}"] if some else []
    return Sheet(name, [list(columns), *rows], tuple(notes))
