"""Reading a file of results as plain JSON."""

import json
from typing import Any

from bellmds.core.errors import InputError
from bellmds.core.files import FilePath, read_bytes

JSON_FORMAT = 1


def read_json(path: FilePath) -> dict[str, Any]:
    """A result file as a dictionary with `format`, `program` and `solutions`."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a bellmds result") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not (
        isinstance(document, dict)
        and isinstance(document.get("format"), int)
        and isinstance(document.get("program"), str)
        and isinstance(document.get("solutions"), list)
        and all(isinstance(solution, dict) for solution in document["solutions"])
    ):
        raise InputError(f"{path}: not a bellmds result, which has format, program and solutions")
    if document["format"] != JSON_FORMAT:
        raise InputError(
            f"{path}: written in format {document['format']}, and this release reads format "
            f"{JSON_FORMAT}. Upgrade bellmds."
        )
    return document
