"""Formats that are not read, each called by its name with the way to convert it."""

import re

from bellmds.core.errors import InputError

_BY_PANDAS = "Convert it in Python with pandas.read_{}(FILE).to_csv('table.csv')"
_DISTANCES = "Compute distances from it with {}, and give that matrix"
_FORMATS = [
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "Give the table itself, as CSV or xlsx"),
    (rb"\$FL[23]", "an SPSS data file", "In SPSS, save it as CSV or xlsx"),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00", "a Stata file", _BY_PANDAS.format("stata")),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS data file", _BY_PANDAS.format("sas")),
    (rb"RD[XAB][23]\n|X\n\0\0\0", "an R data file", "In R, write the table with write.csv"),
    (rb"PAR1\x15", "a Parquet file", _BY_PANDAS.format("parquet")),
    (rb"ARROW1\0|FEA1\0", "a Feather (Arrow) file", _BY_PANDAS.format("feather")),
    (rb"MATLAB [57]\.[0-9] MAT", "a MATLAB file", "In MATLAB, write the table with writematrix"),
    (rb"SQLite format 3", "an SQLite database", "Export the table as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is never loaded", "Write the table as CSV"),
    (rb"%PDF-", "a PDF document", "Copy its table into a spreadsheet, and save that as CSV"),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", "Unpack it, and give the file with the table"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7-Zip, RAR or Zstandard file", "Unpack it first"),
    (
        rb"(?i:\s*<(!doctype html|html|table|\?xml)\b)",
        "an HTML or XML document",
        "Open it in a spreadsheet program, and save it as xlsx or CSV",
    ),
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


def refuse_unread(head: bytes, name: str) -> None:
    if name.lower().endswith((".pri", ".pwk", ".sid")) and b"\0" in head:
        raise InputError(f"{name} is in PRIMER's own format. In PRIMER, save the sheet as xlsx.")
    for start, what, way_out in _FORMATS:
        if re.match(start, head):
            raise InputError(f"{name} is {what}. {way_out}.")
