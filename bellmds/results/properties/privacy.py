"""Columns that say who or what a sample is, which a result must not repeat unasked."""

import re

import numpy as np

from bellmds.tables.variables import Variable

_PERSONAL = re.compile(
    r"\b((first|last|sur|full|user|nick)?names?|owners?|contacts?|e ?mails?|mail|(tele)?phones?|tel"
    r"|mobile|fax|address(es)?|street|post(al)? ?code|zip ?(code)?|(date of )?birth(day|date)?|dob"
    r"|ssn|passport|iban|ids?|uuid|barcodes?|comments?|notes?|remarks?|descriptions?)\b"
)
# Common names of things, such as site_name, are categories like any other.
_OF_A_THING = re.compile(
    r"\b(site|group|treatment|species|region|product|brand|plot|block|habitat|country)"
    r" (names?|ids?)\b"
)
_REACHES_SOMEONE = re.compile(r"\S@\S|://|(\d[ ()./-]{0,2}){9}")
_MOST_WORDS = 5  # in the name of a category
_ON_A_GRID = re.compile(r"^[nexy]$|\b(north|east)(ing)?\b|\butm")  # metres make long numbers
_SERIAL = 1_000_000  # distinct whole numbers above it, all as long, are telephones or accounts


def identifies(variable: Variable) -> bool:
    """Whether a column holds identifiers or free text, by its heading or by its values."""
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", variable.name).lower()
    if _PERSONAL.search(heading) and not _OF_A_THING.search(heading):
        return True
    known = variable.values[~np.isnan(variable.values)]
    distinct = np.unique(known)
    if variable.categories is None:
        is_long = len(distinct) and distinct[0] >= _SERIAL and distinct[-1] < 3 * distinct[0]
        is_long = is_long and not _ON_A_GRID.search(heading)
        return bool(is_long and not (distinct % 1).any() and (distinct % 100).any())
    names = [variable.categories[int(code)] for code in distinct]
    return 2 * len(names) > len(known) or any(
        _REACHES_SOMEONE.search(name) or len(name.split()) > _MOST_WORDS for name in names
    )
