"""Write the table of compared quantities in compare.md from each program's `comparing.py`."""

import re
from pathlib import Path

from bellmds.compare.programs import PROGRAMS

PAGE = Path(__file__).with_name("compare.md")
TABLE = re.compile(r"(?s)(<!-- quantities -->\n).*(<!-- end of quantities -->)")


def table() -> str:
    rows: dict[str, list[str]] = {}
    for name, program in PROGRAMS.items():
        quantities = dict.fromkeys(f"`{one.name}`" for one in program.quantities)
        rows.setdefault(f"`{program.freedom}` | {', '.join(quantities)}", []).append(f"`{name}`")
    lines = [f"| {', '.join(names)} | {rest} |\n" for rest, names in rows.items()]
    return "".join(["| program | freedom | quantities |\n|---|---|---|\n", *lines])


if __name__ == "__main__":
    text = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(TABLE.sub(lambda old: old[1] + table() + old[2], text), encoding="utf-8")
