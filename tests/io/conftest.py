import openpyxl
import pytest

import lexis


@pytest.fixture
def read(tmp_path):
    def read(kind, table, name="table", **options):
        if isinstance(table, str):
            path = tmp_path / f"{name}.csv"
            path.write_text(table.replace("|", "\n"), encoding="utf-8")
        else:
            path, book = tmp_path / f"{name}.xlsx", openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in table.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        return lexis.read_counts(**{kind: path}, **options)

    return read
