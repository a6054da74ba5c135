"""What a file's first bytes tell: a wrapping to take off, or a format to refuse by name."""

import io
import re
import zipfile
from importlib import import_module
from typing import IO

from bellmds.core.checks import require_memory
from bellmds.core.errors import InputError, name_some

MOST_UNPACKED = 2e9  # bytes
ZIP = b"PK\x03\x04"

COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh[1-9]1AY&SY)|(?P<lzma>\xfd7zXZ)")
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
_BY_PANDAS = "Convert it in Python with pandas.read_{}(FILE).to_csv('table.csv')"
_BY_SHEET = "Open it in a spreadsheet program, and save it as xlsx or CSV"
_DISTANCES = "Compute distances from it with {}, and give that matrix"
_FORMATS = [
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "Give the table itself, as CSV or xlsx"),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00", "a Stata file", _BY_PANDAS.format("stata")),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS data file", _BY_PANDAS.format("sas")),
    (rb"RD[XAB][23]\n|X\n\0\0\0", "an R data file", "In R, write the table with write.csv"),
    (rb"PAR1\x15", "a Parquet file", _BY_PANDAS.format("parquet")),
    (rb"ARROW1\0|FEA1\0", "a Feather (Arrow) file", _BY_PANDAS.format("feather")),
    (rb"MATLAB [57]\.[0-9] MAT", "a MATLAB file", "In MATLAB, write the table with writematrix"),
    (rb"\0\0\x02\0[\x04-\x06]\x04|\0\0\x1a\0.\x10", "a Lotus 1-2-3 worksheet", _BY_SHEET),
    (rb"SQLite format 3", "an SQLite database", "Export the table as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is never loaded", "Write the table as CSV"),
    (rb"%PDF-", "a PDF document", "Copy its table into a spreadsheet, and save that as CSV"),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", "Unpack it, and give the file with the table"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7-Zip, RAR or Zstandard file", "Unpack it first"),
    (rb"(?i:\s*<(!doctype html|html|table|\?xml)\b)", "an HTML or XML document", _BY_SHEET),
    (rb"(?i:#nexus)\s", "a NEXUS file", "Export its distances in PHYLIP's format"),
    (
        rb"##fileformat=VCF",
        "a VCF file of variants",
        _DISTANCES.format("PLINK (--distance square)"),
    ),
    (
        rb">[^\n]*\n[A-Za-z*?-]{10,}\r?\n",
        "a FASTA file of sequences",
        _DISTANCES.format("MEGA, mothur or Mash"),
    ),
    (
        rb" *[0-9]+ +[0-9]+ *\r?\n[^\n]*[ACGTUacgtu-]{10}[A-Za-z ?-]*\r?\n(?![^\n]* [0-9]+ +[0-9])",
        "a PHYLIP alignment of sequences",
        _DISTANCES.format("dnadist or protdist"),
    ),
    (
        rb"\(+[^\s(),]+:[0-9][-+.0-9eE]*,[^\n]*\)[^\n]*;\s*$",
        "a Newick tree",
        "In R, write its distances with write.csv(cophenetic(ape::read.tree(FILE)), 'table.csv')",
    ),
]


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
        if kind := COMPRESSED.match(content):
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
    except Exception as error:  # each kind of wrapping has errors of its own
        raise InputError(f"{name} is compressed, and cannot be unpacked: {error}") from None
    return content, tuple(notes)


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


def refuse_unread(head: bytes, name: str) -> None:
    if name.lower().endswith((".pri", ".pwk", ".sid")) and b"\0" in head:
        raise InputError(f"{name} is in PRIMER's own format. In PRIMER, save the sheet as xlsx.")
    for start, what, way_out in _FORMATS:
        if re.match(start, head):
            raise InputError(f"{name} is {what}. {way_out}.")
