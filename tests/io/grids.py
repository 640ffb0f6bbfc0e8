"""Opening bytes as a file, for the tests of formats."""

import io
import zipfile

from lexis.io.formats.files import open_pages


def pages(folder, data, **options):
    (folder / "file").write_bytes(data.encode() if isinstance(data, str) else data)
    return open_pages(folder / "file", **options)


def load(folder, data, **options):
    (page,) = pages(folder, data, **options)
    return page.load()


def rows(grid):
    return grid.rows(slice(None))


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()
