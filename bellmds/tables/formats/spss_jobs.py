"""SPSS syntax for PROXSCAL or ALSCAL: what it asks for, and the matrices that it would fit."""

import re
from collections.abc import Iterable
from itertools import cycle
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from bellmds.core.arrays import Array
from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, counted, name_some
from bellmds.core.files import read_bytes
from bellmds.tables.formats.spss import read_variables
from bellmds.tables.formats.ucinet import held_cells
from bellmds.tables.sheets.cells import Converter
from bellmds.tables.table import Table, numbered

# The keywords of each subcommand that have a counterpart here, with the default first.
KEYWORDS = {
    "PROXSCAL": {
        "SHAPE": "LOWER UPPER BOTH",
        "PROXIMITIES": "DISSIMILARITIES SIMILARITIES",
        "MODEL": "IDENTITY WEIGHTED GENERALIZED",
        "TRANSFORMATION": "RATIO INTERVAL ORDINAL",
        "CONDITION": "MATRIX UNCONDITIONAL",
        "INITIAL": "SIMPLEX TORGERSON RANDOM",
        "CRITERIA": "DIMENSIONS MAXITER DIFFSTRESS MINSTRESS",
    },
    "ALSCAL": {
        "SHAPE": "SYMMETRIC ASYMMETRIC RECTANGULAR",
        "INPUT": "ROWS",
        "MODEL": "EUCLID INDSCAL",
        "LEVEL": "ORDINAL INTERVAL RATIO",
        "CONDITION": "MATRIX ROW UNCONDITIONAL",
        "CRITERIA": "DIMENSIONS CUTOFF CONVERGE STRESSMIN ITERATIONS",
    },
    "MATRIX DATA": {
        "FORMAT": "LIST FREE LOWER UPPER FULL DIAGONAL NODIAGONAL",
        "CONTENTS": "CORR PROX MAT COV",
    },
}
UNUSED = "PRINT PLOT OUTFILE ACCELERATION"  # subcommands that do not change the model
_COMMAND = re.compile(
    r"\s*(?:BEGIN DATA\b\.?(.*?)^\s*END DATA\b\.?|(\S.*?)(?:\.[ \t]*$|\n[ \t]*$|\Z))",
    re.I | re.M | re.S,
)
_HARMLESS = re.compile(
    r"(?i)\*|(COMMENT|(SUB)?TITLE|EXE\w*|FINISH|LIST|SET|FORMATS?|NEW FILE|DATASET (NAME|ACT\w*)"
    r"|VA[RL]\w* (LAB|LEV)\w*)\b"
)
_NEAREST = {"PREFSCAL": "unfold", "CORRESPONDENCE": "ca", "PROXIMITIES": "distances"}
_RUN = re.compile(r"(?i)([\w.@#$]+)(?: TO ([\w.@#$]+))?")
_VALUE = re.compile(r"""'[^']*'|"[^"]*"|[-+]?(?:[DEde][-+](?<=[\d.]..)|[^\s,+-])+""")


def full_word(word: str, known: str) -> str | None:
    """SPSS lets a keyword be cut to three letters."""
    return next((one for one in known.split() if one.startswith(word.upper()) and word[2:]), None)


class Job:
    def __init__(self, text: str, path: Path) -> None:
        self.path, self.inline, self.definition, self.procedure = path, "", "", ""
        text = re.sub(r"(?m)/\*.*?(\*/|$)", " ", re.sub(r"\r\n?", "\n", text))
        for values, spread in _COMMAND.findall(text):
            command = " ".join(spread.split())
            first = re.split(r"\W", command.upper() or "BEGIN")[0]
            if first in ("PROXSCAL", "ALSCAL") and not self.procedure:
                self.procedure, others = first, f"TABLE MATRIX {UNUSED}"
                self.subcommands = self._split(command[len(first) :], first, others)
            elif _HARMLESS.match(command):
                continue
            elif self.procedure:
                raise self.fault(f"{first} follows {self.procedure}. Keep one analysis in a file.")
            elif first == "BEGIN":
                self.inline = re.sub(r",(?=[ \t]*,)", ", .", values)  # an empty field is missing
            elif re.match(r"(?i)MATRIX DATA|DATA LIST|GET\W+FILE", command):
                self.definition = command
            else:
                advice = "Run it in SPSS, save the data as .sav, and name that in GET FILE."
                if first in _NEAREST:
                    advice = f"The nearest here is bellmds {_NEAREST[first]}."
                raise self.fault(f"its command {first} is not run. {advice}")
        if not self.procedure:
            raise self.fault("it has neither PROXSCAL nor ALSCAL.")

    def fault(self, why: str) -> InputError:
        return InputError(f"{self.path.name} is SPSS syntax, but {why}")

    def _split(self, text: str, command: str, others: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for part in filter(str.strip, re.findall(r"""(?:'[^']*'|"[^"]*"|[^/])+""", text)):
            word, rest = re.findall(r"\s*(\w*)\s*=?(.*)", part)[0]
            name = full_word(word, f"VARIABLES {' '.join(KEYWORDS[command])} {others}")
            if not name and (found or "=" in part):
                raise self.fault(f"its subcommand {word.upper()} has no counterpart in bellmds.")
            name, rest = (name, rest) if name else ("VARIABLES", part)
            found[name] = f"{found.get(name, '')} {rest}".strip()
            if name in KEYWORDS[command]:
                self._keywords(name, rest, KEYWORDS[command][name])
        return found

    def _keywords(self, name: str, text: str, known: str) -> dict[str, list[str]]:
        found = {}
        for word, arguments in re.findall(r"""(\w+|['(].*)\s*(?:\(([^)]*)\))?""", text):
            if not (keyword := full_word(word, known)):
                raise self.fault(f"its {name}={word.upper()} has no counterpart in bellmds.")
            found[keyword] = re.findall(r"[^\s,]+", arguments.upper())
        return found

    def asked(self, name: str) -> dict[str, list[str]]:
        """A subcommand's keywords with their arguments, or else its default."""
        known = KEYWORDS[self.procedure].get(name, "")
        return self._keywords(name, self.subcommands.get(name) or known.partition(" ")[0], known)

    def choice(self, name: str) -> str:
        return [*self.asked(name)][-1]

    def numbers(self, name: str, keyword: str) -> list[float]:
        return self._numbers(self.asked(name).get(keyword, []), f"{name}={keyword}").tolist()

    def _numbers(self, cells: Iterable[Any], where: str) -> Array:
        texts = ["." if cell is None else str(cell) for cell in cells]
        if np.isinf(values := Converter().values(texts)).any():
            raise self.fault(f"{texts[np.isinf(values).argmax()]!r} in {where} is no number.")
        return values

    def _names(self, text: str, columns: Iterable[str] = ()) -> list[str]:
        """`a TO e` runs through the `columns`, or in their definition counts as `v1 TO v9` does."""
        known, names = {one.upper(): one for one in columns}, []
        for first, last in _RUN.findall(re.sub(r"\(.*?\)", "", text)):
            ends = first.upper(), (last or first).upper()
            if known and (absent := set(ends) - known.keys()):
                raise self.fault(f"{absent.pop()} is not among {name_some(known.values())}.")
            if known:
                start, end = map([*known].index, ends)
                names += [*known.values()][start : end + 1]
            elif run := re.fullmatch(r"(?i)(.*?)(\d{1,4}) \1(\d{1,4})", f"{first} {last}"):
                stem, low, high = run.groups()
                names += [f"{stem}{k:0{len(low)}}" for k in range(int(low), int(high) + 1)]
            elif last:
                raise self.fault(f"in {first} TO {last}, both new names must end in numbers.")
            else:
                names.append(first)
        return names

    def _columns(self) -> dict[str, list[Any]]:
        """The variables of the data, from a file beside the job or from its own lines."""
        source = self.subcommands.get("MATRIX", "") + self.definition
        if not self.inline and (quoted := re.search(r"""['"](.+?)['"]""", source)):
            path = self.path.parent / quoted[1]  # a path from another computer is of no use here
            path = path if path.exists() else self.path.parent / PureWindowsPath(quoted[1]).name
            return read_variables(read_bytes(path), path.name)[0]
        if not self.inline or "'" in self.subcommands.get("MATRIX", "").replace('"', "'"):
            raise self.fault("it needs its data: either BEGIN DATA, or GET FILE='NAME.sav'.")
        if self.definition.upper().startswith("MATRIX"):
            return self._matrix_data(self._split(self.definition[11:], "MATRIX DATA", "SPLIT N"))
        style, _, variables = self.definition.partition("/")
        if not (free := re.fullmatch(r"(?i)DATA LIST (FREE|LIST) ?(NOTABLE ?)?", style)):
            raise self.fault("only DATA LIST FREE and DATA LIST LIST are read, without options.")
        names, cells = self._names(variables), _VALUE.findall(self.inline)
        if free[1].upper() == "LIST":  # a short line ends in missing values
            lines = [*filter(None, map(_VALUE.findall, self.inline.splitlines()))]
            for line in (line for line in lines if len(line) > len(names)):
                raise self.fault(f"its line {' '.join(line)[:40]!r} has over {len(names)} values.")
            cells = [one for line in lines for one in line + ["."] * (len(names) - len(line))]
        if not names or len(cells) % len(names):
            raise self.fault(f"its {len(cells)} values do not fill cases of {len(names)}.")
        return {name: cells[k :: len(names)] for k, name in enumerate(names)}

    def _matrix_data(self, given: dict[str, str]) -> dict[str, list[Any]]:
        """As SPSS keeps it: whole matrices, with each row's name in VARNAME_."""
        form = self._keywords("FORMAT", given.get("FORMAT", ""), KEYWORDS["MATRIX DATA"]["FORMAT"])
        names, stubs = self._names(given.get("VARIABLES", "")), f"ROWTYPE_ {given.get('SPLIT', '')}"
        own = [name for name in names if name.upper() not in stubs.upper().split()]
        half = "upper" if "UPPER" in form else "" if "FULL" in form else "lower"
        held = held_cells(len(own), len(own), half, "NODIAGONAL" not in form)
        lengths, values = cycle(filter(None, held.sum(axis=1))), []
        words, stub = _VALUE.findall(self.inline), len(names) - len(own)
        while words and held.any():
            is_vector = re.search(r"(?i)\b(MEAN|SD|STDDEV|N|N_VECTOR)\b", " ".join(words[:stub]))
            end = stub + (len(own) if is_vector else next(lengths))
            values += [] if is_vector else words[stub:end]
            del words[:end]
        if not values or len(values) % held.sum():
            raise self.fault(f"it has {len(values)} values, and each matrix needs {held.sum()}.")
        matrices = np.full((len(values) // held.sum(), *held.shape), np.nan)
        matrices[:, held] = self._numbers(values, "BEGIN DATA").reshape(len(matrices), -1)
        rows = np.where(held, matrices, matrices.mT).reshape(-1, len(own))
        return dict(zip(own, rows.T.tolist(), strict=True), VARNAME_=own * len(matrices))

    def tables(self) -> list[Table]:
        """A table for each source. Of a symmetric one, only the lower half has values."""
        columns = self._columns()
        usable = [one for one in columns if one.upper() not in ("ROWTYPE_", "VARNAME_")]
        names = self._names(self.subcommands.get("VARIABLES", ""), usable) or usable
        values = np.column_stack([self._numbers(columns[name], name) for name in names])
        shape, rows = self.choice("SHAPE"), len(names)
        if "TABLE" in self.subcommands:
            values = self._of_cells(columns, values)
            names = [*numbered(rows := values.shape[1])]
        elif shape == "RECTANGULAR":
            rows = int((self.numbers("INPUT", "ROWS") or [len(values)])[0])
        elif "VARNAME_" in columns:  # so the rows of other variables and of sums can be left out
            places = [[k for k, own in enumerate(columns["VARNAME_"]) if own == n] for n in names]
            values = values[[k for matrix in zip(*places, strict=False) for k in matrix]]
        if rows < 1 or not len(values) or len(values) % rows:
            raise self.fault(f"its {counted(len(values), 'case')} make no matrices of {rows} rows.")
        matrices = values.reshape(-1, rows, len(names))
        if self.procedure == "ALSCAL":
            matrices[matrices < (self.numbers("CRITERIA", "CUTOFF") or [0])[0]] = np.nan
        if shape == "BOTH":
            matrices = (np.fmax(matrices, matrices.mT) + np.fmin(matrices, matrices.mT)) / 2
        if is_square := shape != "RECTANGULAR":
            held = held_cells(rows, rows, "" if shape == "ASYMMETRIC" else "lower", diagonal=False)
            matrices = np.where(held, matrices.mT if shape == "UPPER" else matrices, np.nan)
        if np.isnan(matrices).all():
            raise self.fault(f"no value stands where SHAPE={shape} looks.")
        sides = tuple(names) if is_square else numbered(rows), tuple(names)
        notes = (f"the data of an SPSS {self.procedure} job",)
        return [Table(one, *sides, self.path.name, is_square, notes=notes) for one in matrices]

    def content(self) -> Table | list[Table]:
        """As a file of tables gives it."""
        first, *others = self.tables()
        return [first, *others] if others or first.rows == first.columns else first

    def _of_cells(self, columns: dict[str, list[Any]], values: Array) -> Array:
        """TABLE has a case for each cell, and a variable or a third index for each source."""
        names = self._names(re.sub(r"(?i)\bBY\b", ",", self.subcommands["TABLE"]), columns)
        indices = np.array([self._numbers(columns[name], name) for name in names])
        if len(names) not in (2, 3) or not ((indices >= 1) & (indices % 1 == 0)).all():
            raise self.fault("TABLE needs ROW BY COLUMN, perhaps BY SOURCE, all counted from 1.")
        row, column, source = [*(indices.astype(int) - 1), np.zeros(len(values), int)][:3]
        points, sources = max(*row, *column) + 1, source.max() + 1
        require_memory(24.0 * points * points * sources * values.shape[1], "this TABLE")
        matrices = np.full((values.shape[1], sources, points, points), np.nan)
        matrices[:, source, row, column] = values.T  # of duplicates, the last counts
        return matrices.reshape(-1, points)
