import numpy as np
import pytest

from bellmds import InputError, indscal, sindscal
from bellmds.tables import Table, write_csv
from tests.methods.three_way.planted import assert_close, labelled, planted, source_files
from tests.support import bellmds, solutions

STACK, POINTS, WEIGHTS = planted(9, 3)
FITTED, NEW = slice(7), slice(7, 9)
FLAGS = ("--kind", "distances", "--tolerance", "1e-15", "--starts", "1")


def assert_planted(solution):
    design = np.hstack([POINTS, np.ones((9, 1))])
    change = np.linalg.lstsq(design[FITTED], solution["coordinates"])[0]
    assert list(solution["placed_labels"]) == ["h", "i"]
    assert_close(solution["placed_coordinates"], design[NEW] @ change, 1e-5)


def new_tables():
    backwards = np.arange(7)[::-1]
    return [labelled(one).take_rows(np.arange(9)[NEW]).take_columns(backwards) for one in STACK]


def place_flags(folder, names, tables):
    folder.mkdir()
    for name, table in zip(names, tables, strict=True):
        write_csv(folder / f"{name}.csv", table)
    return [word for name in names for word in ("--place", folder / f"{name}.csv")]


@pytest.mark.parametrize("program", [indscal, sindscal])
def test_the_option_fills_the_fields_the_table_and_the_map(program):
    data = [labelled(one[FITTED, FITTED]) for one in STACK]
    result = program.fit(data, kind="distances", tolerance=1e-15, place=new_tables())
    assert_planted(result.to_dict())
    assert_close(result.place(new_tables()), result.tables()["placed"].values)
    assert result.charts()["map"].layers[-1].name == "placed"
    plain = program.fit(data, kind="distances", starts=1)
    assert (plain.placed_labels, plain.placed_coordinates.shape) == ((), (0, 2))


def test_files_are_matched_by_order_or_by_the_names_of_the_sources(tmp_path):
    files = source_files(tmp_path, STACK[:, FITTED, FITTED])
    in_order = place_flags(tmp_path / "a", "zyx", new_tables())
    by_name = place_flags(tmp_path / "b", [path.stem for path in files[::-1]], new_tables()[::-1])
    assert_planted(*solutions(tmp_path, "indscal", *files, *FLAGS, *in_order))
    assert_planted(*solutions(tmp_path, "sindscal", *files, *FLAGS, *by_name))
    listing = bellmds("indscal", *files, *FLAGS, *in_order).stdout
    assert "judge1: z.csv" in listing
    assert "PLACED POINTS" in listing
    assert "each of 3 sources" in bellmds("indscal", *files, *in_order[:4], code=2).stderr
    flags = (*FLAGS, *in_order, "--write-deck", tmp_path / "job.sindscal")
    assert "cannot place" in bellmds("sindscal", *files, *flags, code=2).stderr


def test_with_a_metric_the_new_stimuli_are_raw_data(tmp_path):
    raw = [Table(POINTS * np.sqrt(row), tuple("abcdefghi"), ("x", "y")) for row in WEIGHTS]
    files = place_flags(tmp_path / "old", "uvw", [one.take_rows(np.arange(7)) for one in raw])[1::2]
    new = place_flags(tmp_path / "new", "uvw", [one.take_rows(np.arange(7, 9)) for one in raw])
    assert_planted(*solutions(tmp_path, "indscal", *files, *FLAGS, "--metric", "euclidean", *new))


def test_new_stimuli_are_refused_after_preprocessing():
    options = {"starts": 1, "preprocess": lambda matrix, source: matrix**2}
    with pytest.raises(InputError, match="after preprocess"):
        sindscal.fit(STACK, place=STACK, **options)
    with pytest.raises(InputError, match="after preprocess"):
        sindscal.fit(STACK, **options).place(STACK)
