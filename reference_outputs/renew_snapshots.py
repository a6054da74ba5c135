"""Run every deck in decks/ and keep its result in snapshots/, saying what has changed.

python reference_outputs/renew_snapshots.py
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from bellmds import InputError
from bellmds.cli import main
from bellmds.compare import compare
from bellmds.core.programs import DECK_PROGRAMS

SNAPSHOTS = Path(__file__).parent / "snapshots"
DECKS = Path(__file__).parent.parent / "decks"


def renew(decks: Path = DECKS, snapshots: Path = SNAPSHOTS) -> None:
    snapshots.mkdir(exist_ok=True)
    found = sorted(deck for deck in decks.iterdir() if deck.suffix[1:] in DECK_PROGRAMS)
    for deck in found:
        with TemporaryDirectory() as scratch:
            result, listing = Path(scratch, "result.json"), Path(scratch, "listing")
            arguments = ["run", str(deck), "--json", str(result), "-o", str(listing)]
            if main(arguments, standalone_mode=False):
                raise SystemExit(f"{deck.name} does not run, so its snapshot is kept")
            snapshot = snapshots / f"{deck.name}.json"
            print(f"{snapshot.name}: {_change(snapshot, result)}")
            snapshot.write_bytes(result.read_bytes())
    for snapshot in snapshots.glob("*.json"):
        if decks / snapshot.stem not in found:
            print(f"{snapshot.name}: removed, as its deck was")
            snapshot.unlink()


def _change(snapshot: Path, result: Path) -> str:
    if not snapshot.exists():
        return "new"
    try:
        report = compare(snapshot, result, strict=True)
    except InputError as error:
        return f"CHANGED: {error}"
    return "the same numbers" if report else f"CHANGED\n{report}"


if __name__ == "__main__":
    renew()
