"""The round that a user makes of a program's outputs."""

from bellmds import load
from bellmds.results.base import matches
from tests.support import bellmds, solutions


def checked_outputs(folder, program, *job):
    """The listing and the loaded result, once they are seen to agree with the JSON."""
    listing, document = folder / "listing.txt", folder / "result.json"
    written = solutions(folder, program, *job, "-o", listing)
    assert "SAME" in bellmds("compare", listing, document, "--strict").stdout
    results = load(document)
    assert [result.to_dict() for result in results] == written
    result = results[0]
    assert all(matches(name, result.table_names()) for name in result.tables())
    assert all(matches(name, result.chart_names()) for name in result.charts())
    assert all(text.endswith(".") for text in [*result.findings(), result.method()])
    return listing.read_text(), result


def doubted(result, words):
    return any(words in warning for warning in result.warnings)
