import openpyxl
import pytest

from accbench import DataError, read_text_table

EXPECT = ("file", "subject", "label")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_table_as_people_save_it(encoding, delimiter, tmp_path):
    text = "My study, wave 2\r\n\r\nFile| Subject |LABEL|\r\n"
    text += 'a.csv|007|"café, loud"|\r\n|||\r\nb.csv|NA\r\n'
    (tmp_path / "t").write_bytes(text.replace("|", delimiter).encode(encoding))
    assert read_text_table(tmp_path / "t", expect=EXPECT).to_dict("index") == {
        4: {"file": "a.csv", "subject": "007", "label": "café, loud"},
        6: {"file": "b.csv", "subject": "NA", "label": ""},
    }


def test_the_header_is_found_without_expected_names(tmp_path):
    (tmp_path / "t").write_text('sep=;\nTitle;;\na;b;c\n1,5;"two\nlines";3\n4;5;6\n')
    table = read_text_table(tmp_path / "t")
    assert (list(table), list(table.index), table["a"][4]) == (["a", "b", "c"], [4, 6], "1,5")


def test_without_a_header_every_row_is_kept(tmp_path):
    (tmp_path / "t").write_text("0,5\t1,5\ttalk\n2\t3\t\n")
    rows = read_text_table(tmp_path / "t", header=False).to_numpy().tolist()
    assert rows == [["0,5", "1,5", "talk"], ["2", "3", ""]]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in ([], EXPECT, ["a.csv", 7, "talk"]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    table = read_text_table(tmp_path / "t.xlsx", expect=EXPECT)
    assert table.to_dict("index") == {3: {"file": "a.csv", "subject": "7", "label": "talk"}}


def test_a_guessed_code_page_is_announced(tmp_path, caplog):
    (tmp_path / "t").write_bytes("file,label\na,разговор\nb,дыхание спокойное\n".encode("cp1251"))
    assert read_text_table(tmp_path / "t")["label"][2] == "разговор"
    assert "cp1251" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("file,label\na,b\nc,d,e\n", "Line 3 has more cells"),
        ("file,File\na,b\n", "twice"),
        ('file,label\na,"b\nc,d\n', "Line 2 has a quotation mark"),
    ],
)
def test_a_broken_table_names_its_fault(text, cause, tmp_path):
    (tmp_path / "t").write_text(text)
    with pytest.raises(DataError, match=cause):
        read_text_table(tmp_path / "t", expect=EXPECT)


def test_names_of_two_words_do_not_make_the_space_a_delimiter(tmp_path):
    (tmp_path / "a.csv").write_text("file name, subject id, label\na.csv, p1, talk\n")
    table = read_text_table(tmp_path / "a.csv", expect=("file", "subject", "label"))
    assert list(table.columns) == ["file name", "subject id", "label"]
