import bz2
import csv
import gzip
import lzma
import zipfile

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mortdesk.core.errors import InputError
from mortdesk.reading import containers, text
from mortdesk.reading.small import ReadOptions, read_grid, read_table, sheet_names


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        "age,q\n60,0.5\n61,1.5",
        "age;q\n60;0,5\n61;1,5\n",
        "age, q\r\r\n60, 0.5\r\r\n61, 1.5\r\r\n",
        '"age", "q"\n"60", "0,5"\n"61", "1,5"\n',
        "'age','q'\n'60','0.5'\n'61','1.5'\n",
        '"age,q"\n"60,0.5"\n"61,1.5"\n',
        "age~q\n60~0.5\n61~1.5\n",
        "   age    q\n0   60  0.5\n1   61  1.5\n",
        '"age"\t"q"\n"1"\t60\t0.5\n"7"\t61\t1.5\n',
        "age q\n60 0.5\n61 1.5\n",
        "  Yr    age    Female    q    all\n  58  60   1.50  0.5  3.5\n  58  61   1.50  1.5  3.5\n",
        '"age" "q"\n"1" 60 0.5\n"2" 61 1.5\n',
        "Rates of Utopia, 2020 to 2022\n\n  age      q\n   60    0,5\n   61    1,5\n",
        "Rates,2020 basis\nage,q\n60,0.5\n\n61,1.5\nSource: the office\n",
        "```\nage,q\n(years),(rate)\n60,0.5\n61,１.５\n```\n",
        "# made by hand\nage,q\n60,0.5,\n61,1.5,\n\x1a",
        'age,q,"two\nlines"\n60,0.5,x\n61,1.5,y\n',
    ],
)
def test_layouts_of_one_table(save, content):
    table = read_table(save(content))
    assert table.numbers("age").tolist() == [60, 61]
    assert table.numbers("Q").tolist() == [0.5, 1.5]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_told_by_content(save, pack):
    assert read_grid(save(pack(b"a,b\n1\n"))) == [["a", "b"], ["1", ""]]


def test_an_archive_of_several_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("readme.txt", "Some rates.\n")
        archive.writestr("rates.csv", "age,q\n60,1\n61,2\n62,3\n")
    assert sheet_names(tmp_path / "both.zip") == ("readme.txt", "rates.csv")
    assert read_table(tmp_path / "both.zip").header == ("age", "q")


@pytest.mark.parametrize("block", [64, 1000, 1 << 20])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_quoted_line_breaks_survive_any_block_size(save, monkeypatch, block, end):
    monkeypatch.setattr(text, "BLOCK_BYTES", block)
    rows = [f'{n},"flat {n},{end}""the"" road",x' if n % 3 else f"{n},5'10\",x" for n in range(90)]
    table = read_table(save(end.join(["n,address,z", *rows, ""])))
    assert table.numbers("n").tolist() == list(range(90))
    assert table.text("address")[:2] == ["5'10\"", 'flat 1,\n"the" road']
    assert table.row[:4].tolist() == [2, 3, 5, 7]


@pytest.mark.parametrize(
    "names", [['"Lee', "Kay", '"Orr"'], ['"', '"', "Orr"], ["Lee", "Kay", '"Orr']]
)
def test_a_stray_quote_swallows_no_rows(save, names):
    rows = [f"{n},{name},{n}" for n, name in enumerate(names)]
    assert read_table(save("\n".join(["a,name,b", *rows]))).numbers("b").tolist() == [0, 1, 2]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_legacy_character_late_in_the_file(save, encoding):
    table = read_table(save(b"n,name\n" + b"1,plain\n" * 40_000 + "2,Zoë\n".encode(encoding)))
    assert table.factor("name").labels == ("plain", "Zoë")
    assert [each.code for each in table.notices] == ["encoding-detected"] * (encoding == "cp1252")


@pytest.mark.parametrize("rows", [6, 30_000])
@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", "Новгород Тверь"),
        ("cp932", "京都 名古屋"),
        ("cp932", "男 女"),
        ("gbk", "深圳 天津"),
        ("cp950", "台中 高雄"),
        ("cp949", "인천 광주"),
        ("cp1252", "£"),
        ("cp1252", "é"),
        ("cp1252", "£100 £250 O’Hara Siân"),
        ("utf-8", "東京都中央区 Москва £"),
        ("utf-16-le", "東京 Москва"),
    ],
)
def test_labels_are_read_in_their_own_code_page(save, encoding, labels, rows):
    labels = labels.split()
    cells = [labels[n % len(labels)] for n in range(rows)]
    content = "n,label\r\n" + "".join(f"{n},{cell}\r\n" for n, cell in enumerate(cells))
    assert read_table(save(content.encode(encoding))).text("label") == cells


def test_an_encoding_named_for_another_file_does_not_garble_unicode(save):
    for encoding in ("utf-8", "cp1250"):
        path = save("n,name\n1,Łódź\n".encode(encoding))
        assert read_table(path, ReadOptions(usual_encoding="cp1250")).text("name") == ["Łódź"]


def test_an_encoding_can_be_named(save):
    path = save("n,name\n1,死亡\n".encode("shift-jis"))
    assert read_table(path, ReadOptions(encoding="shift-jis")).text("name") == ["死亡"]
    for encoding, says in (("utf-8", "not valid utf-8"), ("rot13", "no encoding called")):
        with pytest.raises(InputError, match=says):
            read_table(path, ReadOptions(encoding=encoding))


def test_a_bad_number_is_named(save):
    with pytest.raises(InputError, match=r"Row 3 of table\.csv has 'low' in the column 'q'"):
        read_table(save("age,q\n60,0.5\n61,low\n")).numbers("q")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n,,\r\n", "is empty"),
        (b"age,q\n", "no rows of data"),
        (b"age,q\n60,0,5\n61,1\n62,1\n", "Row 2 .* more cells"),
        (bytes(range(256)) * 9, "not text"),
        (b"<html><table><tr><td>1", "web page"),
        (gzip.compress(b"age,q\n" + b"60,1\n" * 999)[:-9], "cut short"),
        (b"PK\x03\x04 and no more", "cut short"),
        (b"PAR1 and no more", "cut short"),
        (b"\xd0\xcf\x11\xe0 and no more", "cannot be read as a workbook"),
        (b"age,q\n60," + b"1" * (1 << 21), "longer than the limit"),
        (b",".join([b"a"] * 2001) + b"\n", "2,001 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_by_name(save, content, says):
    with pytest.raises(InputError, match=says) as raised:
        read_table(save(content))
    assert "table.csv" in str(raised.value)


def test_a_file_that_unpacks_absurdly_is_refused(save, monkeypatch):
    monkeypatch.setattr(containers, "HARMLESS_SIZE", 1 << 20)
    with pytest.raises(InputError, match="times its size"):
        read_table(save(gzip.compress(b"age,q\n" + b"60,1\n" * (1 << 20))))


def test_a_missing_file_and_a_folder(tmp_path):
    for path, says in ((tmp_path / "no.csv", "does not exist"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=says):
            read_table(path)


def test_an_empty_aligned_cell_beside_a_value_of_two_words(save):
    lines = [
        "age  entry       exit        status",
        "60   2010-01-20  2015-05-05  Death",
        "61   2010-01-20              In force",
    ]
    table = read_table(save("\n".join(lines)))
    assert table.text("exit") == ["2015-05-05", ""]
    assert table.text("status") == ["Death", "In force"]


CELLS = st.text(st.sampled_from('ab1 ,;"\n\r\té'), max_size=12).map(lambda cell: f"x{cell}x")


@settings(max_examples=150)
@given(
    rows=st.lists(st.lists(CELLS, min_size=2, max_size=2), min_size=1, max_size=30),
    block=st.integers(16, 200),
    separator=st.sampled_from(",;\t"),
    end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_whatever_the_csv_module_writes_is_read_back(
    tmp_path_factory, rows, block, separator, end, quoting
):
    # Before Python 3.13 the module leaves a lone carriage return unquoted, which is not valid.
    assume(end != "\n" or quoting != csv.QUOTE_MINIMAL or "\r" not in "".join(map("".join, rows)))
    path = tmp_path_factory.mktemp("csv") / "notes.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=separator, lineterminator=end, quoting=quoting)
        writer.writerows([["id", "note", "more"], *([at, *row] for at, row in enumerate(rows))])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_BYTES", block)
        table = read_table(path)
    assert table.text("id", "") == [str(at) for at in range(len(rows))]
    for at, name in enumerate(("note", "more")):
        assert [cell.split() for cell in table.text(name, "")] == [row[at].split() for row in rows]
