"""Compressed files and archives, which are unpacked in memory and only up to a limit."""

import io
import re
import zipfile
import zlib
from importlib import import_module
from typing import IO

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, name_some

MOST_UNPACKED = 2e9  # bytes
ZIP = b"PK\x03\x04"

_COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh[1-9]1AY&SY)|(?P<lzma>\xfd7zXZ)")
_PIECE = 1 << 24
_QIIME_DATA = re.compile(
    r"[^/]+/data/(feature-table\.biom|distance-matrix\.tsv|ordination\.txt|metadata\.tsv"
    r"|alpha-diversity\.tsv|taxonomy\.tsv|tree\.nwk)"
)
_OTHER_ARCHIVES = {
    "word/document.xml": "a Word document. Copy its table into a spreadsheet, and save that as CSV",
    "xl/workbook.bin": "a binary Excel workbook (xlsb). Save it as xlsx",
    "Index/Document.iwa": "a Numbers document. Export it as xlsx or CSV",
}


def is_compressed(head: bytes) -> bool:
    return bool(_COMPRESSED.match(head))


def is_workbook(file: str | IO[bytes]) -> bool:
    """Of a zip file. One too damaged to tell counts, and is refused as a workbook."""
    try:
        with zipfile.ZipFile(file) as archive:
            return bool({"xl/workbook.xml", "content.xml"} & {*archive.namelist()})
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return True


def unpacked(content: bytes, name: str) -> tuple[bytes, tuple[str, ...]]:
    """The one file inside, or `content` itself, and notes on its wrappings."""
    notes = []
    try:
        if kind := _COMPRESSED.match(content):
            with import_module(str(kind.lastgroup)).open(io.BytesIO(content)) as stream:
                content = _within_limit(stream, name)
            notes.append("compressed")
        if content.startswith(ZIP) and not is_workbook(io.BytesIO(content)):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                member = _member(archive, name)
                with archive.open(member) as stream:
                    content = _within_limit(stream, name)
            notes.append(f"{member.rpartition('/')[2]} of an archive")
    except (InputError, MemoryError):
        raise
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        zipfile.BadZipFile,
        _lzma_error(),
    ) as error:
        raise InputError(f"{name} is compressed, and cannot be unpacked: {error}") from None
    return content, tuple(notes)


def _lzma_error() -> type[Exception]:
    from lzma import LZMAError

    return LZMAError


def _within_limit(stream: IO[bytes], name: str) -> bytes:
    """The size that a file claims may be false, so it is counted as it comes."""
    whole = io.BytesIO()
    while piece := stream.read(_PIECE):
        whole.write(piece)
        if whole.tell() > MOST_UNPACKED:
            raise InputError(
                f"{name} unpacks to more than the limit of {MOST_UNPACKED / 1e9:g} GB. "
                "Unpack it yourself, and give the file inside."
            )
        require_memory(8 * whole.tell(), f"unpacking {name}")
    return whole.getvalue()


def _member(archive: zipfile.ZipFile, name: str) -> str:
    members = [one for one in archive.namelist() if not re.match(r"__MACOSX/|.*/$", one)]
    for member in filter(_QIIME_DATA.fullmatch, members):
        return member
    for member in members:
        if re.fullmatch(r"[^/]+/metadata\.yaml", member):
            with archive.open(member) as stream:
                kind = re.search(r"type: *(.*)", stream.read(1000).decode(errors="replace"))
            raise InputError(
                f"{name} is a QIIME 2 archive of the type {kind[1] if kind else 'unknown'}. Those "
                "that can be read are feature tables, distance matrices and ordinations."
            )
        if member in _OTHER_ARCHIVES:
            raise InputError(f"{name} is {_OTHER_ARCHIVES[member]}.")
    if len(members) != 1:
        raise InputError(
            f"{name} is a zip archive of {name_some(members) or 'nothing'}. Unpack it, and give "
            "the file that holds the table."
        )
    return members[0]
