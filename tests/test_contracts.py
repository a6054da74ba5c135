"""What every program promises, tried on its job in jobs.py."""

import inspect
import json
import os
import re
from collections import Counter
from dataclasses import fields, is_dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import click
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.core import ParameterSource

import bellmds as package
from bellmds import InputError, load, nmds, pcoa, permanova
from bellmds.cli import main
from bellmds.compare.programs import described
from bellmds.core.programs import PROGRAMS, result_class
from bellmds.results import write_json
from bellmds.results.base import PROPERTY_TABLES
from bellmds.tables.writing import csv_text
from tests.jobs import DUNE, JOBS, MEADOWS, VOLES
from tests.support import bellmds

every_program = pytest.mark.parametrize("name", PROGRAMS)
# These tell of the search or of chance, and not of the solution.
NEVER_COMPARED = re.compile(
    r"history|starts|properties|groups|permuted_stress|\w*p_value|stability"
)


def solutions(name, arguments, folder):
    bellmds(name, *arguments, "--json", folder / "result.json")
    return json.loads((folder / "result.json").read_text())["solutions"]


@pytest.fixture(scope="module", params=PROGRAMS)
def job(request, tmp_path_factory):
    """A program's name, its solutions by the command, their file, and the reads of each input.

    No listing may be made, and the screen is kept beside the file.
    """
    name, reads = request.param, Counter()
    path = tmp_path_factory.mktemp(name) / "result.json"
    with pytest.MonkeyPatch.context() as patch:
        read_bytes = Path.read_bytes
        patch.setattr(Path, "read_bytes", lambda path: reads.update([path]) or read_bytes(path))
        patch.delattr("bellmds.show.printer.listing.Listing._write")
        screen = bellmds(name, *JOBS[name], "--json", path, summary=True).stdout
    path.with_name("screen").write_text(screen.rpartition("Wrote")[0], "utf-8")
    return name, json.loads(path.read_text())["solutions"], path, reads


def test_a_table_gets_one_screen_without_raw_names(job):
    name, text = job[0], job[2].with_name("screen").read_text("utf-8")
    assert text.startswith(name.upper()) and text.count("\n") <= 57
    raw = r"(?<!')\b[a-z]+_[a-z]+\b|\b(?:vaf|nan|(?:dim|axis|cluster)\d+)\b|None(?! of)"
    own = f"{JOBS[name]} {[path.read_bytes()[:200] for path in job[3]]}"  # users' headings stay
    assert [one for one in re.findall(raw, text) if one not in own] == []


def test_the_command_equals_python_and_every_chart_has_a_title_and_caption(job):
    name, found, _, _ = job
    context = main.get_command(click.Context(main), name).make_context(
        name, [*map(str, JOBS[name])]
    )
    typed = [
        n for n in context.params if context.get_parameter_source(n) is ParameterSource.COMMANDLINE
    ]
    options, fit = {n: context.params[n] for n in typed}, getattr(package, name).fit
    files = options.pop("inputs")
    options |= {"dims": options["dims"][0]} if "dims" in options else {}
    is_one = "data" in inspect.signature(fit).parameters
    result = fit(list(files), **options) if is_one and files[1:] else fit(*files, **options)
    assert result.to_dict() == found[0]
    for names, known in (  # those that the command checks before the work
        (result.tables(), f"{result.table_names()} {PROPERTY_TABLES}"),
        (result.charts(), result.chart_names()),
    ):
        assert [n for n in names if not any(fnmatchcase(n, k) for k in known.split())] == []
    assert [n for n, one in result.charts().items() if not (one.title and one.caption)] == []


def test_each_input_is_read_once(job):
    name, _, _, reads = job
    assert {reads[path] for path in JOBS[name] if isinstance(path, Path)} == {1}


def test_json_comes_back_whole(job, tmp_path):
    write_json(tmp_path / "again.json", load(job[2]))
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(job[2].read_text())


def test_a_loaded_result_can_be_shown(job):
    result = load(job[2])[0]
    assert type(result) is result_class(job[0])
    assert len(result.to_frame()) and result.findings() and result.method()
    assert result.plot().has_data()
    plt.close("all")


def test_no_whole_number_is_written_as_a_decimal(job):
    for table in load(job[2])[0].tables().values():
        cells = pd.read_csv(pd.io.common.StringIO(csv_text(table)), dtype=str).fillna("")
        for heading in {"df", "residual_df", "cluster", "points", "size"} & {*cells}:
            assert not cells[heading].str.contains(".", regex=False).any()
    assert load(job[2])[0].tables()


@every_program
def test_every_field_of_numbers_is_compared_or_exempt(name):
    kind = result_class(name)
    quantities = described(name).quantities
    compared = {(one.field or one.name).split(".")[0] for one in quantities} | kind.exempt
    numeric = [
        one.name
        for one in fields(kind)
        if one.name[0] != "_" and re.search(r"float|ndarray|bellmds\.", str(one.type))
    ]
    settings = {part.name for part in kind.parts.values() if part.kind == "setting"}
    left = [n for n in numeric if n not in compared | settings and not NEVER_COMPARED.fullmatch(n)]
    assert left == []


def test_the_order_of_rows_is_irrelevant(job, tmp_path):
    name, found, _, _ = job

    def shuffled(path):
        header, *rows = path.read_text("utf-8").splitlines()
        order = np.random.default_rng(0).permutation(len(rows))
        (tmp_path / path.name).write_text("\n".join([header, *np.array(rows)[order]]), "utf-8")
        return tmp_path / path.name

    arguments = [shuffled(one) if isinstance(one, Path) else one for one in JOBS[name]]
    again = solutions(name, arguments, tmp_path)[0]
    measure = result_class(name).fit_measure or {"profit": "r_squared", "dca": "eigenvalues"}.get(
        name
    )
    if measure:
        assert again[measure] == pytest.approx(found[0][measure], rel=1e-3, abs=1e-9)
    else:
        assert np.sort(again["distances"], None) == pytest.approx(
            np.sort(found[0]["distances"], None)
        )


def test_arrays_are_read_only(job):
    def arrays(value):
        if isinstance(value, np.ndarray):
            yield value
        elif is_dataclass(value):
            yield from arrays([v for n, v in vars(value).items() if n[0] != "_"])
        elif isinstance(value, dict | list | tuple):
            for item in value.values() if isinstance(value, dict) else value:
                yield from arrays(item)

    assert {array.flags.writeable for array in arrays(load(job[2]))} == (
        set() if job[0] == "varpart" else {False}
    )


@every_program
def test_workers_do_not_change_the_result(name, tmp_path):
    has_starts = "starts" in inspect.signature(getattr(package, name).fit).parameters
    words = re.sub(r"--starts\n\d+", "", "\n".join(map(str, JOBS[name]))).splitlines()
    arguments = [*filter(None, words), *["--starts", 3] * has_starts, "--jobs"]
    one, two = (solutions(name, [*arguments, jobs], tmp_path) for jobs in (1, 2))
    assert one == two


def test_a_pipe_gives_what_its_file_gives(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, DUNE.read_bytes())
    os.close(writing)
    piped = solutions("nmds", [f"/dev/fd/{reading}", "--dims", "2-1"], tmp_path)
    assert piped == solutions("nmds", [DUNE, "--dims", "2-1"], tmp_path)


def test_python_takes_what_the_flags_take():
    assert nmds.fit([VOLES, VOLES], starts=1).stress == pytest.approx(
        nmds.fit(VOLES, starts=1).stress, abs=1e-3
    )
    assert len(pcoa.fit(DUNE, metric="braycurtis", between="columns").labels) == 30
    result = permanova.fit(DUNE, metric="braycurtis", env=MEADOWS, terms="A1,Use", permutations=0)
    assert result.term_names == ("A1", "Use")
    assert {"between", "properties"} <= {*inspect.signature(nmds.fit).parameters}


def test_properties_of_other_things_are_refused_before_the_search(tmp_path, monkeypatch):
    pd.read_csv(DUNE, index_col=0).T.to_csv(tmp_path / "turned.csv")
    monkeypatch.delattr("bellmds.methods.proximity.kyst.solving.best_descent")
    with pytest.raises(InputError, match="do not match"):
        nmds.fit(tmp_path / "turned.csv", properties=MEADOWS)
    failed = bellmds("nmds", tmp_path / "turned.csv", "--properties", MEADOWS, code=2)
    assert "--transpose" in failed.stderr
