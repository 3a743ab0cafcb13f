from pathlib import Path

import pytest

from gnn_er.formats.text import decode
from gnn_er.records.errors import GnnErError, GnnErWarning

PATH = Path("family.csv")
TEXT = "report,name\n1,Zoë Muñoz\n1,José Weiß\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding):
    assert decode(TEXT.encode(encoding), PATH) == TEXT


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", TEXT),
        ("cp1252", "report,name\n1,Zoë"),
        ("cp1252", "report,name\n1,Mª Àngels O’Neill\n"),
        ("mac_roman", TEXT),
        ("cp850", TEXT),
        ("cp1250", "report,name\n1,Łukasz Wałęsa\n1,Małgorzata Dąbrowska\n"),
        ("cp1251", "report,name\n1,Иван\n"),
        ("koi8_r", "report,name\n1,Иван Петров\n"),
        ("gb18030", "report,name\n1,李明\n"),
        ("cp949", "report,name\n1,김민수\n"),
        ("cp1255", "report,name\n1,דוד כהן\n1,רחל לוי\n"),
        ("cp1251", "report,name\n1,Анна Петровна Иванова\n1,Сергей Николаевич Иванов\n1,Мария Сергеевна\n"),
    ],
)
def test_a_code_page_is_guessed_and_named(encoding, text):
    with pytest.warns(GnnErWarning, match=f"family.csv, line 2: .* read as {encoding}"):
        assert decode(text.encode(encoding), PATH) == text


def test_one_stray_byte_does_not_garble_the_rest():
    with pytest.warns(GnnErWarning, match="stray bytes"):
        assert decode(TEXT.encode().replace("ë".encode(), b"\xeb"), PATH) == TEXT


def test_a_stated_encoding_is_obeyed_or_refused():
    assert decode("Dvořák".encode("cp1250"), PATH, "cp1250") == "Dvořák"
    with pytest.raises(GnnErError, match="line 2: the text is not valid utf-8"):
        decode(TEXT.encode("cp1252"), PATH, "utf-8")
    with pytest.raises(GnnErError, match="unknown encoding 'klingon'"):
        decode(b"a", PATH, "klingon")
