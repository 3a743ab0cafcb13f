import pytest

from gnn_er.formats import ped
from gnn_er.records.errors import GnnErError, GnnErWarning

pytestmark = pytest.mark.filterwarnings("error::gnn_er.records.errors.GnnErWarning")
TRIO = "01 kid dad mum 2 2\n01 dad 0 0 1 1\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "s.ped").write_bytes(text.encode(encoding))
        return ped.read(tmp_path / "s.ped")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        TRIO,
        TRIO.replace(" ", "\t").replace("\n", "\tA C\tG G\r\n"),
        TRIO.replace(" ", "   ").replace("\n", " A C G G\r"),
        TRIO.replace(" ", "\t").replace("\n", " A C G G\n"),
        TRIO.replace(" ", ","),
        "FID IID PAT MAT SEX PHENO\n# a comment\n\n" + TRIO.replace(" 0", " -9"),
    ],
)
def test_a_trio_reads_with_its_unlisted_mother(read, text, encoding):
    mentions, relations, _ = read(text, encoding)
    assert mentions.to_dict(as_series=False) == {
        "report": ["s"] * 3,
        "mention": ["s:kid", "s:dad", "s:mum"],
        "family": ["01"] * 3,
        "sex": ["F", "M", None],
        "phenotype": ["2", "1", None],
    }
    assert relations.rows() == [("s:kid", "father", "s:dad"), ("s:kid", "mother", "s:mum")]


def test_ids_that_repeat_across_families_take_the_family_too(read):
    mentions, relations, _ = read("a 1 0 0 1 0\nb 1 0 0 1 1.5\nb 2 1 0 2 -9\n")
    assert mentions.select("mention", "phenotype").rows() == [("s:a:1", "0"), ("s:b:1", "1.5"), ("s:b:2", None)]
    assert relations.rows() == [("s:b:2", "father", "s:b:1")]


def test_a_woman_in_the_fathers_column_is_the_mother(read):
    with pytest.warns(GnnErWarning, match="line 1"):
        assert read("f kid ann 0 1 0\nf ann 0 0 2 0\n").relations.rows() == [("s:kid", "mother", "s:ann")]


@pytest.mark.parametrize(
    ("line", "message"),
    [("01 aunt 0", "line 3: a PED line needs"), ("01 dad 0 0 2 1", "line 3: 'dad' is also on line 2")],
)
def test_a_bad_line_is_named(read, line, message):
    with pytest.raises(GnnErError, match=message):
        read(TRIO + line)


def test_an_empty_file_is_refused(read):
    with pytest.raises(GnnErError, match="is empty"):
        read("\n")
