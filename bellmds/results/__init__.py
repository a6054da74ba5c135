"""What every result has in common: its declared parts, its JSON and its properties."""

from bellmds.core.json_files import plain, read_json
from bellmds.results.base import Result, write_json
from bellmds.results.validation import recommend

__all__ = ["Result", "plain", "read_json", "recommend", "write_json"]
