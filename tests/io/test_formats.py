"""Files as grids: archives, encodings, delimited text and frames."""

import bz2
import contextlib
import csv
import gzip
import io
import lzma
import tarfile
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexis import LexisError
from lexis._core import limits
from lexis.io.formats import splitting
from lexis.io.formats.archives import read_bytes
from lexis.io.formats.delimited import find_separator, from_text
from lexis.io.formats.files import open_pages
from lexis.io.formats.frames import from_frame
from tests.io.grids import load, pages, rows, zipped

TABLE = b"age,count\n0,11\n1,12\n"
CELLS = [["age", "count"], ["0", "11"], ["1", "12"]]


def tarred(data):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as tar:
        info = tarfile.TarInfo("./table.csv")
        info.size = len(data)
        tar.addfile(info, io.BytesIO(data))
    return file.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, tarred, lambda data: zipped({"t": data})]


@pytest.mark.parametrize("outer", PACKERS)
@pytest.mark.parametrize("inner", [bytes, *PACKERS])
def test_archives_within_archives(tmp_path, outer, inner):
    assert rows(load(tmp_path, outer(inner(TABLE)))) == CELLS
    assert read_bytes(tmp_path / "file") == TABLE


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_too_large_too_deep_or_cut_short(tmp_path, monkeypatch, pack):
    with pytest.raises(LexisError, match="cannot be read"):
        load(tmp_path, pack(TABLE)[: 520 if pack is tarred else -9])
    deep = TABLE
    for _ in range(7):
        deep = pack(deep)
    with pytest.raises(LexisError, match="more than 6 deep"):
        load(tmp_path, deep)
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    with pytest.raises(LexisError, match="20,000 bytes when unpacked"):
        load(tmp_path, pack(TABLE * 2000))


def test_the_limit_holds_for_all_files_together(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 3000)
    with pytest.raises(LexisError, match="when unpacked"):
        pages(tmp_path, zipped({"a": TABLE * 100, "b": gzip.compress(TABLE * 100)}))


def test_metadata_beside_a_table_are_its_remarks(tmp_path):
    metadata = b'"Cube Title","Id"\n"On July 1st","9"\n\n"Note ID","Note"\n1,"In thousands."\n'
    files = {"9_MetaData.csv": metadata, "9.csv": TABLE, "README.txt": "A.\n\nB.", "a.pdf": "%PDF-"}
    grid = load(tmp_path, zipped(files))
    assert rows(grid) == CELLS and grid.form[-1] == "file 9.csv"
    notes = [("note", text) for text in ("In thousands.", "A.", "B.")]
    assert list(grid.remarks) == [("title", "On July 1st"), *notes]


def test_each_table_of_an_archive_is_a_page(tmp_path):
    bad, good = pages(tmp_path, zipped({"a.csv": b"7z\xbc\xaf", "b.csv": TABLE}))
    assert (bad.name, good.name, rows(good.load())) == ("a.csv", "b.csv", CELLS)
    assert good.load() is good.load()
    with pytest.raises(LexisError, match="a.csv: a 7z archive"):
        bad.load()
    with pytest.raises(LexisError, match="must hold one file"):
        read_bytes(tmp_path / "file")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"Rar!\x1a\x07\0", "RAR archive.*Unpack"),
        (b"%PDF-1.7\n\xe2\xe3", "PDF"),
        (bytes(range(256)) * 9, "binary file"),
        (TABLE * 999 + b"2,1\x003\n", "row 2998: a zero byte"),
        (b"<!DOCTYPE html><p>Not found", "web page"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "text document"),
        (zipped({}), "holds no file"),
        (b"PAR1\0\0PAR1", "Parquet|pyarrow"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_what_the_file_is(tmp_path, data, cause):
    with pytest.raises(LexisError, match=cause):
        load(tmp_path, data)


@pytest.mark.parametrize(
    ("encoding", "headings"),
    [
        ("cp1252", "Âge révolu;Année;Décès;Liège;Nièvre"),
        ("cp1252", "Côte d’Ivoire;São Tomé;Curaçao;Åland;Türkiye;Forlì"),
        ("cp1252", "Ár;Fæðingarár;Þórshöfn;Suðurnes"),
        ("cp1252", "Population¹;Deaths³;£;Nº;km²;1\xa0000"),
        ("cp1252", "Ålder;År"),
        ("cp1252", "Età;Sesso"),
        ("cp1252", "Põlva;Võru;Jõgeva"),
        ("cp1250", "płeć;wiek;mężczyźni"),
        ("cp1250", "Věk;Muži;Ženy"),
        ("cp1250", "Korév;Férfi;Nő"),
        ("cp1250", "Starost;Muškarci;Općina"),
        ("cp1250", "Vârsta;Bărbaţi;Femei"),
        ("cp1254", "Yaş;Erkek;Kadın;Yıl"),
        ("cp1257", "Amžius;Vyrai;Mirusiųjų skaičius"),
        ("cp1257", "Vecums;Vīrieši;Sievietes"),
        ("cp1253", "Ηλικία;Άνδρες;Γυναίκες"),
        *[(page, "Возраст;Пол;Год") for page in ("cp1251", "koi8-r", "cp866")],
        *[(page, "оба пола;лицa;года") for page in ("cp1251", "koi8-r")],
        ("cp1251", "МУЖЧИНЫ;ЖЕНЩИНЫ"),
        ("cp1251", "Вік;Чоловіки;Жінки"),
        ("gb18030", "年龄;性别;死亡人数"),
        ("gb18030", "age;男;女"),
        ("gb18030", "北京;天津;河北;山西"),
        ("big5", "年齡;性別;死亡人數"),
        *[(page, "年齢;男;女;総数") for page in ("cp932", "euc_jp")],
        ("cp949", "연령별;남자;여자;사망자수"),
        ("cp949", "age;0세;1세"),
        ("utf-16-be", "age;年齢"),
        ("utf-32", "age;年齢"),
    ],
)
def test_the_encoding_is_found(tmp_path, encoding, headings):
    grid = load(tmp_path, f"{headings}\n0;1\n1;2\n".encode(encoding))
    assert ";".join(rows(grid)[0]) == headings and grid.form[1] == encoding
    assert any("encoding=" in note for note in grid.notes) != encoding.startswith("utf")


def test_a_named_encoding_is_obeyed(tmp_path):
    grid = load(tmp_path, "Âge;x\n0;1".encode("cp850"), encoding="cp850")
    assert rows(grid)[0] == ["Âge", "x"] and not grid.notes


def test_rows_are_ragged_and_numbered_by_line():
    grid = from_text('Title\r\n\r\nage; "a\r\nb"\r\n007;1,5;NA\r\n1;2', "f")
    expected = [["Title"], [], ["age", "a\nb"], ["007", "1,5", "NA"], ["1", "2"]]
    assert rows(grid) == [row + [""] * (3 - len(row)) for row in expected]
    assert grid.numbers.tolist() == [1, 2, 4, 5, 6]


def test_a_stated_separator():
    grid = from_text("sep=;\na,b;c\n1,2;3\n", "f")
    assert rows(grid) == [["", ""], ["a,b", "c"], ["1,2", "3"]]
    assert rows(from_text("a,b~c\n1,2~3", "f", "~")) == rows(grid)[1:]


@pytest.mark.parametrize("separator", ["\t", ";", ",", "|", " "])
@pytest.mark.parametrize("note", ['"A note, of 2020"', "Data, as revised by the office", "End"])
def test_a_long_footer_does_not_hide_the_separator(separator, note):
    table = "age,year,count\n0,2020,1\n1,2020,2\n".replace(",", separator)
    assert find_separator(table + f"{note}\n" * 40) == separator


def test_prose_stays_whole_among_spaces():
    title = 'Nowhere, Deaths (1x1), \tLast modified: 01 Jan 2020;  "Protocol: v6 (2017)'
    lines = [title, "", "  Year  Age  Total", "  2020\t0  1.50 ", "  2020  1", '2020 "2 +" .']
    grid = from_text("\n".join([*lines, "Source: the office, 2021"]), "f")
    assert rows(grid) == [
        [title.replace("\t", " "), "", ""],
        ["", "", ""],
        ["Year", "Age", "Total"],
        ["2020", "0", "1.50"],
        ["2020", "1", ""],
        ["2020", "2 +", "."],
        ["Source: the office, 2021", "", ""],
    ]
    assert (grid.decimal, grid.separator) == (".", ",")


def test_spaces_with_decimal_commas():
    grid = from_text('"age" "2020"\n"0, men" 1,5\n"1, men" 2,5\n', "f")
    assert rows(grid)[1] == ["0, men", "1,5"] and grid.decimal is None


def test_eurostat_bulk_file():
    grid = from_text("sex,age\\TIME_PERIOD\t2020 \nF,Y1\t5 p\nM,Y1\t: \n", "f")
    assert rows(grid) == [["sex", "age", "2020 "], ["F", "Y1", "5 p"], ["M", "Y1", ": "]]
    assert (grid.header, grid.flagged, grid.decimal) == (1, True, ".")
    with pytest.raises(LexisError, match="row 3: 3 labels under 2"):
        from_text("sex,age\\time\t2020\nF,Y1\t5\nM,Y1,X\t6\n", "f")


@contextlib.contextmanager
def blocks_of(size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splitting, "HEAD_BYTES", size)
        patch.setattr(splitting, "BLOCK_BYTES", size)
        yield


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([*'xé ;;"\n\n\r', "NA", "\r\n", '";"', "\t"]), max_size=40),
    st.sampled_from("; \t"),
    st.integers(1, 12),
)
def test_blocks_give_what_the_csv_module_gives(pieces, separator, size):
    text = "".join(pieces) + 'x"\n'
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    expected, numbers = zip(*[(row, reader.line_num) for row in reader], strict=True)
    with blocks_of(size):
        columns, found = splitting.split_columns(text.encode(), separator, "f")
    cells = zip(*(column.values[column.codes] for column in columns), strict=True)
    assert list(map(list, cells)) == [row + [""] * (len(columns) - len(row)) for row in expected]
    assert tuple(found) == numbers


def test_a_large_file_goes_through_the_compiled_parser(monkeypatch):
    plain, seen = splitting._plain, []
    monkeypatch.setattr(splitting, "_plain", lambda b, *more: seen.append(b) or plain(b, *more))
    grid = from_text("Title\nage,count\n" + '"0, 1",5\n\n' * 50_000 + "Note", "f")
    assert len(seen) == 1 and len(seen[0]) < 70_000
    assert grid.rows(slice(-3, None)) == [["0, 1", "5"], ["", ""], ["Note", ""]]
    assert grid.numbers[-1] == 100_003 and len(grid.columns[1].values) == 3


@pytest.mark.parametrize("size", [500, 2**22])
@pytest.mark.parametrize("rest", ["2,5\n", '2,5\n"3,5\n4,5\n', "2,5\n" * 40_000], ids=len)
def test_an_open_quotation_mark_swallows_no_rows(size, rest):
    with blocks_of(size), pytest.raises(LexisError, match="f, row 302: .*not closed"):
        from_text("age,count\n" + "0,5\n" * 300 + '"1,5\n' + rest, "f")


def test_an_open_quotation_mark_in_a_last_note_does_no_harm():
    assert rows(from_text(TABLE.decode() + '"Source: us', "f"))[:3] == CELLS


def test_a_frame_with_levels_of_columns():
    long = pd.DataFrame({"age": [0, 0], "sex": ["f", "m"], "year": 2020, "count": [1.5, None]})
    grid = from_frame(long.pivot(index="age", columns=["sex", "year"], values="count"), "f")
    assert rows(grid) == [["", "f", "m"], ["age", "2020", "2020"], [0, 1.5, ""]]
    assert (grid.header, grid.numbers.tolist()) == (2, [-1, 0, 1])


def test_a_series_an_index_and_kinds_of_value():
    series = pd.Series([1, True, Decimal("2.5"), None], index=pd.Index(list("abcd"), name="age"))
    expected = [["age", "count"], ["a", 1], ["b", True], ["c", 2.5], ["d", ""]]
    assert repr(rows(from_frame(series, "f"))) == repr(expected)
    frame = pd.DataFrame({"age": pd.Categorical(["0", None]), "n": pd.array([None, 2], "Int64")})
    for same in (frame, frame.set_index("age", drop=False)):
        assert rows(from_frame(same, "f")) == [["age", "n"], ["0", ""], ["", 2]]
    with pytest.raises(LexisError, match="'n' holds lists"):
        from_frame(pd.DataFrame({"n": [[1]]}), "f")
    with pytest.raises(LexisError, match="not list"):
        from_frame([], "f")


def test_parquet_as_a_file_or_a_folder(tmp_path):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"count": [5, 6], "sex": ["f", "m"]})
    expected = [["count", "sex"], [5, "f"], [6, "m"]]
    assert rows(load(tmp_path, gzip.compress(frame.to_parquet()))) == expected
    frame.to_parquet(tmp_path / "parts", partition_cols=["sex"])
    assert rows(open_pages(tmp_path / "parts")[0].load()) == expected
    (tmp_path / "none").mkdir()
    with pytest.raises(LexisError, match="no Parquet"):
        open_pages(tmp_path / "none")[0].load()
