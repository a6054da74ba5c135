"""Data, reference values and comparisons that the tests share."""

import csv
import json
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from bellmds.cli import main
from bellmds.core.programs import PROGRAMS
from bellmds.numerics.procrustes import procrustes
from bellmds.tables import Table

ROOT = Path(__file__).parent.parent
DECKS = ROOT / "decks"
DATA = DECKS / "data"
WRONG_ANSWERS = ROOT / "tests" / "data" / "wrong_answers"  # made up, to catch particular faults
TEST_ONLY = ROOT.parent / "shared" / "data" / "test-only"


def reference(name):
    """Another program's results."""
    return json.loads((ROOT / "reference_outputs" / "other_programs" / f"{name}.json").read_text())


def data_path(name):
    """The file of a data set. Skips the test if the data may not be distributed and are absent."""
    for folder in (DATA, TEST_ONLY):
        if (folder / f"{name}.csv").exists():
            return folder / f"{name}.csv"
    assert not TEST_ONLY.exists(), f"there is no data set {name}"
    return pytest.skip(f"{name} may not be distributed, and ../shared/data/test-only is absent")


def load(name):
    """A numeric data set as a read-only Table, read without the package's reader."""
    header, *rows = csv.reader(data_path(name).read_text().splitlines())
    values = read_only([[float(cell or "nan") for cell in row[1:]] for row in rows])
    return Table(values, tuple(row[0] for row in rows), tuple(header[1:]), name, headings=(name,))


def read_only(values):
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def invoked(arguments, summary=False):
    """Most tests read the listing, so a program is asked for that unless `summary` is set."""
    if (
        not summary
        and arguments
        and arguments[0] in PROGRAMS
        and not {"-o", "--output"} & {*map(str, arguments)}
    ):
        arguments = [arguments[0], "-o", "-", *arguments[1:]]
    separate = {"mix_stderr": False} if hasattr(CliRunner(), "mix_stderr") else {}  # click 8.1
    return CliRunner(**separate).invoke(main, [*map(str, arguments)], catch_exceptions=False)


def bellmds(*arguments, code=0, summary=False):
    """Run the command in this process. The outcome has `stdout` and `stderr`."""
    outcome = invoked(arguments, summary)
    assert outcome.exit_code == code, outcome.stderr
    return outcome


def solutions(folder, *arguments):
    """Run the command and return the solutions of its JSON."""
    path = Path(folder) / "result.json"
    bellmds(*arguments, "--json", path, summary=True)
    return json.loads(path.read_text())["solutions"]


def assert_same_axes(actual, expected, atol):
    """Equal but for the sign of each column."""
    actual, expected = np.asarray(actual), np.asarray(expected)
    signs = np.where((actual * expected).sum(axis=0) < 0, -1, 1)
    np.testing.assert_allclose(actual * signs, expected, atol=atol, rtol=0)


def misfit(actual, expected):
    """What is left after rotation, shift and scaling, as a share of the size of `expected`."""
    actual, expected = np.asarray(actual), np.asarray(expected)
    residuals = procrustes(expected, actual).apply(actual) - expected
    return np.linalg.norm(residuals) / np.linalg.norm(expected - expected.mean(axis=0))


def numerical_gradient(function, point, step=1e-6):
    """Central differences."""
    gradient = np.zeros_like(point, dtype=float)
    for index in np.ndindex(point.shape):
        shift = np.zeros_like(gradient)
        shift[index] = step
        gradient[index] = (function(point + shift) - function(point - shift)) / (2 * step)
    return gradient


def shuffled_orders(samples, seed, count):
    """The orders that a permutation test of independent samples tries, the data's own first."""
    from bellmds.numerics.shuffling import Shuffler

    tried = []
    shuffler = Shuffler(np.zeros(samples, int), count, seed, 1)
    shuffler.test(lambda orders: tried.extend(orders) or np.zeros(len(orders)), 1)
    return tried


def parameter_reference(layout):
    """The table of parameters in a program's docs page, which a test keeps equal to this."""
    lines = ["| card | columns | name | meaning | legal values | default |", "|---" * 6 + "|"]
    for number, row in enumerate(layout, 1):
        for one, end in zip(row, accumulate(parameter.width for parameter in row), strict=True):
            default = "" if one.default is None else f"{one.default:g}"
            default += " (also for 0)" if one.zero_is_default else ""
            lines.append(
                f"| {number} | {end - one.width + 1}-{end} | `{one.name}` | {one.meaning} "
                f"| {one.legal} | {default} |"
            )
    return "\n".join(lines)
