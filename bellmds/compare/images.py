"""The text of scanned pages, as tesseract reads them."""

import io
import os
import subprocess

import numpy as np

from bellmds.core.errors import InputError, import_optional

SIGNATURES = (b"\x89PNG\r\n", b"\xff\xd8\xff", b"II*\0", b"MM\0*")  # PNG, JPEG and TIFF
# One block of text, so that rows are not read as columns, and with its gaps.
_COMMAND = ["tesseract", "stdin", "stdout", "--psm", "6", "-c", "preserve_interword_spaces=1"]
_COMMAND += ["-c", "tessedit_do_invert=0"]  # no time is spent on looking for white print
_PAPER = 0.8  # of the median brightness. Tesseract takes grain for ink, and misreads twice as much


def recognised(content: bytes, name: str) -> str:
    """The pages, of which a TIFF file may have several, with form feeds between them."""
    images, pages = import_optional("PIL.Image", "reading an image"), []
    upright = import_optional("PIL.ImageOps", "reading an image").exif_transpose
    try:
        image = images.open(io.BytesIO(content))
        for number in range(getattr(image, "n_frames", 1)):
            image.seek(number)
            grey = np.asarray((sheet := upright(image)).convert("F"))
            if "A" in sheet.getbands():  # what is transparent is paper
                grey = 255 - (255 - grey) * np.asarray(sheet.getchannel("A")) / 255
            whitened = (255 * grey / (_PAPER * np.median(grey) or 1)).clip(0, 255)
            images.fromarray(whitened.astype(np.uint8)).save(page := io.BytesIO(), "TIFF")
            pages.append(_text_of(page.getvalue(), name))
    except (OSError, images.DecompressionBombError) as error:
        raise InputError(f"{name}: the image cannot be read: {error}") from None
    return "\f".join(pages)


def _text_of(page: bytes, name: str) -> str:
    one_thread = os.environ | {"OMP_THREAD_LIMIT": "1"}  # its threads mostly wait for each other
    try:
        done = subprocess.run(_COMMAND, input=page, capture_output=True, env=one_thread)
    except FileNotFoundError:
        raise InputError(
            f"{name} is an image, and reading it needs the program tesseract. Install it with "
            "apt install tesseract-ocr, brew install tesseract or conda install tesseract."
        ) from None
    if done.returncode:
        why = " ".join(done.stderr.decode(errors="replace").split())
        raise InputError(f"{name}: tesseract cannot read it: {why}")
    return done.stdout.decode()
