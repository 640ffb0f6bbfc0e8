"""The compiled parsers and the bulk numerals give what the plain way gives, errors included."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lexis
from lexis.io.counts.numbers import CountCells
from lexis.io.counts.table import Table
from lexis.io.formats import splitting
from lexis.io.formats.grid import Cells
from lexis.io.guess.decimals import guess_decimal
from lexis.io.labels import numerals

NEVER = re.compile("(?!)")
PLACES = ("Liège", "Namur", "Évora")
ROWS = [f"{x},2000,{age},{(7 * age + len(x)) % 50 + 1}" for x in PLACES for age in range(60)]


def text(changed=(), rows=ROWS):
    """The file, with other text on some lines."""
    lines = dict(enumerate(["place,year,age,count", *rows], 1)) | dict(changed)
    return "\n".join(lines.values()) + "\n"


def counts(**cells):
    """The file, with other counts on the lines that are named as `at170`."""
    lines = {int(name[2:]): cell for name, cell in cells.items()}
    return text({at: ROWS[at - 2].rpartition(",")[0] + "," + cell for at, cell in lines.items()})


def outcome(path):
    try:
        return lexis.read_counts(path)
    except lexis.LexisError as error:
        return str(error)


FILES = {
    "plain": (text(), None),
    "no last line end": (text().rstrip(), None),
    "quotes": (text().replace("Évora", '"Évora, ""old"" town"'), None),
    "all quoted": (re.sub(r"[^,\n]+", r'"\g<0>"', text()), None),
    "spaces": (text().replace(",", ", "), None),
    "spaces before quotes": (text().replace("Évora", ' "Évora"'), None),
    "line breaks": (text().replace("Namur", '"Na\nmur"'), None),
    "CRLF": (text().replace("\n", "\r\n"), None),
    "blank lines": (text().replace("\nNamur,2000,3", "\n\n\nNamur,2000,3"), None),
    "a short row": (text({170: "Évora,2000,48"}), None),
    "a footnote": (text() + "\nSource: the office\n", None),
    "cp1252": (text().encode("cp1252"), None),
    "UTF-16": (text().encode("utf-16"), None),
    "decimal commas": (text(rows=[x + ".25" for x in ROWS]).translate({44: 59, 46: 44}), None),
    "marks": (counts(at100=":", at150="..", at160="", at170="NA", at175="12 p"), None),
    "thousands": (counts(at160='"1,234,567"', at170="1 234"), None),
    "a long row": (text({170: "Évora,2000,48,1,5"}), "row 170"),
    "bad cells": (counts(at170="z3x", at171="a3x"), "row 170"),
    "bad cells in ragged rows": (counts(at178="z3x", at179="a3x") + "Source: x\n", "row 178"),
    "a bad cell below breaks": (counts(at170="3x3").replace("Namur", '"Na\nmur"'), "row 230"),
    "a bad cell below blanks": (counts(at170="3x3").replace("\nN", "\n\nN"), "row 230"),
    "a negative count": (counts(at170="-4"), "row 170"),
    "a dash": (counts(at170="-"), "row 170"),
    "mixed marks": (counts(at20="1.5", at30="2.5", at170='"1,5"'), "row 170"),
    "a duplicate": (text({170: ROWS[3]}), "row 170: a duplicate of the cell in row 5"),
    "an open quote": (text({170: '"' + ROWS[168]}), "row 170"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_large_file_is_read_as_a_small_one_is(tmp_path, monkeypatch, name):
    content, problem = FILES[name]
    path = tmp_path / "deaths.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with monkeypatch.context() as patch:
        patch.setattr(numerals, "_NUMERAL", NEVER)
        small = outcome(path)
    monkeypatch.setattr(splitting, "HEAD_BYTES", 40)
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 500)
    large = outcome(path)
    if problem:
        assert problem in small and large == small
    else:
        assert small.deaths.sum() > 4000 and large.identical(small)


CELLS = st.lists(st.sampled_from([*'a1 ";\n\t\\\ufeff', '""', "NA"]), max_size=3).map("".join)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[CELLS | CELLS.map('"{}"'.format)] * 2), min_size=1, max_size=3))
def test_arrow_takes_only_a_block_that_it_reads_as_the_csv_module_does(rows):
    block = "".join(";".join(row) + "\n" for row in rows)
    if columns := splitting._regular(block.encode(), ";", block.count("\n")):
        expected = csv.reader(io.StringIO(block), delimiter=";", skipinitialspace=True)
        found = zip(*(column.to_pylist() for column in columns), strict=True)
        assert list(map(list, found)) == [row or [""] * len(columns) for row in expected]


NUMERALS = st.tuples(
    st.sampled_from(["", "", "", "-", "+"]),
    st.sampled_from(["0", "1", "7", "10", "01", "274", "100", "1234", "9007199254740993"]),
    st.lists(st.sampled_from([".5", ",5", ".200", ".234", ",200", ",234", " 234"]), max_size=2),
    st.sampled_from(["", "", "", "", "", "e3", "E-02", " p"]),
).map(lambda parts: "".join(map("".join, parts)))


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(NUMERALS, min_size=1, max_size=5), st.sampled_from(",;"), st.booleans())
def test_numerals_in_bulk_are_those_read_singly(cells, separator, mapped):
    def parsed():
        rows = np.arange(len(cells))
        table = Table("f", {}, Cells.of(np.array(cells, dtype=object)), rows)
        try:
            read = CountCells(table, False, {"1": "5"} if mapped else {})
            found = read.parse(guess_decimal(read, separator))
        except lexis.LexisError as error:
            return str(error)
        return found.values.tolist(), table.notes, table.facts

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numerals, "_NUMERAL", NEVER)
        singly = parsed()
    assert parsed() == singly
