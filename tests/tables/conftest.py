import pytest


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Write sheets, given by name as Tables or lists of rows, and return the path."""
    openpyxl = pytest.importorskip("openpyxl")

    def save(name="book.xlsx", **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            if hasattr(rows, "values"):
                body = zip(rows.rows, rows.values.tolist(), strict=True)
                rows = [[None, *rows.columns], *([label, *row] for label, row in body)]
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return save
