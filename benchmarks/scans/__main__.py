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
# Fonts and dots per inch. The reader now suits all of these, so a fair test needs a new set.
SETS = {
    "first": (("DejaVuSansMono", 200), ("LiberationMono-Regular", 300), ("FreeMono", 300)),
    "bold": (
        ("DejaVuSansMono-Bold", 250),
        ("LiberationMono-Bold", 180),
        ("FreeMonoBold", 240),
        ("FreeMonoBold", 400),
    ),
    "italic": (("DejaVuSansMono-Oblique", 220), ("LiberationMono-BoldItalic", 260)),
}
CHANGES = (
    10  # for each scan. The first counts among the verdicts, and all as chances of a false SAME
)


def drawn(page: str, font: str, dpi: int, seed: int) -> bytes:
    """At 10 characters and 6 lines to the inch, with blur, skew, uneven ink and noise."""
    random, lines = np.random.default_rng(seed), page.splitlines()
    face = ImageFont.truetype(f"{font}.ttf", dpi / 6)  # these fonts' characters are .6 as wide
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


@click.command(help=__doc__)
@click.argument("which", type=click.Choice(list(SETS)))
@click.argument("folder", type=click.Path(path_type=Path))
def main(which: str, folder: Path) -> None:
    warnings.simplefilter("ignore", BellmdsWarning)
    folder.mkdir(exist_ok=True)
    decks = sorted(deck for deck in DECKS.iterdir() if deck.suffix[1:] in DECK_PROGRAMS)
    counts: Counter[str] = Counter()
    for font, dpi in SETS[which]:
        for deck in decks:
            pages, result = first_solution(deck, folder)
            pages = [scanned(page, font, dpi, folder) for page in pages]
            found = list(outcomes(pages, result, folder, seed=counts["pages"]))
            click.echo(f"{font} {dpi} {deck.name}: {found[0]}; {found[1]}")
            counts.update([*found, *["pages"] * len(pages)])
    click.echo("\n".join(f"{count:5} {what}" for what, count in sorted(counts.items())))


if __name__ == "__main__":
    main()
