"""Draw the listings of the example decks, read them with tesseract, and count right verdicts.

A scan is compared with its own result, and must not be DIFFERENT. Then one coordinate of that
result is moved, and the verdict must be DIFFERENT, with that point named and no other.
"""

import hashlib
import io
import json
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from bellmds import BellmdsWarning, InputError
from bellmds.cli import main as bellmds
from bellmds.compare import Report, compare
from bellmds.compare.images import recognised
from bellmds.core.programs import DECK_PROGRAMS

DECKS = Path(__file__).parents[2] / "decks"
# Files of Debian's fonts. The reader was made to suit the first set, and never the second.
SETS = {
    "tuning": (
        *("DejaVuSansMono.ttf", "LiberationMono-Regular.ttf", "FreeMono.ttf", "FreeMonoBold.ttf"),
        *("Hack-Regular.ttf", "Inconsolata.otf", "Go-Mono.ttf", "Anonymous Pro.ttf"),
    ),
    "unseen": (
        *("NimbusMonoPS-Regular.otf", "NimbusMonoPS-Bold.otf", "Courier Prime.otf"),
        *("cmuntt.ttf", "OCRB.otf", "NotoMono-Regular.ttf"),
    ),
}
RESOLUTIONS = (210, 230, 270, 290, 320)  # dots an inch
CHANGES = 10  # of each scan. The first counts among the verdicts, and all may be a false SAME


def drawn(page: str, font: str, dpi: int, seed: int) -> bytes:
    """At 10 characters and 6 lines to the inch, with blur, skew, uneven ink and noise."""
    random, lines = np.random.default_rng(seed), page.splitlines()
    face = ImageFont.truetype(font, 100)
    face = face.font_variant(size=min(10 * dpi / face.getlength("0"), dpi / 6))
    width, height = (max(map(len, lines)) + 10) * dpi // 10, (len(lines) + 6) * dpi // 6
    image = Image.new("L", (width, height), 255)
    pen = ImageDraw.Draw(image)
    for row, line in enumerate(lines, 3):
        for column, character in enumerate(line, 5):
            if character != " ":
                ink = int(random.integers(0, 70))
                pen.text((column * dpi // 10, row * dpi // 6), character, ink, face)
    image = image.rotate(random.uniform(-0.3, 0.3), Image.Resampling.BILINEAR, fillcolor=255)
    pixels = np.asarray(image.filter(ImageFilter.GaussianBlur(dpi / 300)), dtype=np.float32)
    pixels += 8 * random.standard_normal(pixels.shape, dtype=np.float32)
    stream = io.BytesIO()
    Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(stream, "TIFF", dpi=(dpi, dpi))
    return stream.getvalue()


def scanned(page: str, font: str, dpi: int, folder: Path) -> str:
    digest = hashlib.sha256(f"{font} {dpi} {page}".encode()).hexdigest()[:12]
    if not (kept := folder / f"{font}-{dpi}-{digest}.txt").exists():
        kept.write_text(recognised(drawn(page, font, dpi, int(digest, 16)), kept.stem), "utf-8")
    return kept.read_text("utf-8")


def compared(pages: list[str], result: Any, folder: Path, **options: Any) -> Report:
    old, new = folder / "old.txt", folder / "new.json"
    old.write_text("\f".join(pages), "utf-8")
    new.write_text(json.dumps(result))
    try:
        return compare(old, new, dims=result["solutions"][0]["dims"], **options)
    except InputError:
        return Report(())


def first_solution(deck: Path, folder: Path) -> tuple[list[str], Any]:
    """The pages that hold what is compared of a deck's first solution, and that solution."""
    listing, stored = folder / f"{deck.name}.lst", folder / f"{deck.name}.json"
    if not stored.exists():
        bellmds(
            ["run", str(deck), "-o", str(listing), "--json", str(stored)], standalone_mode=False
        )
        pages, result = listing.read_text("utf-8").split("\f"), json.loads(stored.read_text())
        del result["solutions"][1:]
        for page in pages[::-1]:
            others = [one for one in pages if one != page]
            pages = others if compared(others, result, folder, strict=True) else pages
        listing.write_text("\f".join(pages), "utf-8")
        stored.write_text(json.dumps(result))
    return listing.read_text("utf-8").split("\f"), json.loads(stored.read_text())


def moved(result: Any, random: np.random.Generator) -> Iterator[tuple[str, Any]]:
    """A point's label, and the result with one of its coordinates moved by 5-50% of the largest."""
    (solution,) = result["solutions"]
    for _ in range(CHANGES):
        points = np.array(solution["coordinates"])
        row, axis = random.integers(points.shape)
        points[row, axis] += random.choice([-1, 1]) * random.uniform(0.05, 0.5) * abs(points).max()
        changed = solution | {"coordinates": points.tolist()}
        yield solution["labels"][row], result | {"solutions": [changed]}


def outcomes(pages: list[str], result: Any, folder: Path, seed: int) -> Iterator[str]:
    report = compared(pages, result, folder)
    yield f"true scans called {report.verdict.upper()}" if report.findings else "true scans refused"
    for number, (label, changed) in enumerate(moved(result, np.random.default_rng(seed))):
        report = compared(pages, changed, folder)
        named = [one.worst for one in report.findings if one.verdict == "different"]
        if number == 0:
            yield f"changed ones {'' if named == [(label,)] else 'not '}named alone"
        yield "changes called SAME" if report.same else "changes not called SAME"


def scans(which: str, rounds: int, folder: Path) -> Iterator[tuple[str, list[str], Any]]:
    """In each round, every deck's pages in the next font: a name, their text and the result."""
    decks = sorted(deck for deck in DECKS.iterdir() if deck.suffix[1:] in DECK_PROGRAMS)
    for turn in range(rounds):
        for number, deck in enumerate(decks):
            font = SETS[which][(number + turn) % len(SETS[which])]
            dpi = RESOLUTIONS[(number + 2 * turn) % len(RESOLUTIONS)]
            pages, result = first_solution(deck, folder)
            read = [scanned(page, font, dpi, folder) for page in pages]
            yield f"{deck.name} {font} {dpi}", read, result


@click.command(help=__doc__)
@click.argument("which", type=click.Choice(list(SETS)))
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--rounds", default=4, help="How often each deck is scanned.")
def main(which: str, folder: Path, rounds: int) -> None:
    warnings.simplefilter("ignore", BellmdsWarning)
    folder.mkdir(exist_ok=True)
    counts: Counter[str] = Counter()
    for seed, (name, pages, result) in enumerate(scans(which, rounds, folder)):
        found = list(outcomes(pages, result, folder, seed))
        click.echo(f"{name}: {found[0]}; {found[1]}")
        counts.update([*found, *["pages"] * len(pages)])
    click.echo("\n".join(f"{count:5} {what}" for what, count in sorted(counts.items())))


if __name__ == "__main__":
    main()
