import warnings

import pytest

import gnn_er
from gnn_er.formats import ped
from gnn_er.records.errors import GnnErError, GnnErWarning
from tests.helpers import table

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
        TRIO.replace(" ", "\t").replace("kid\tdad", "kid dad"),
        "01 kid\tdad mum\t2\t2\tA C\n01\tdad\t0 0\t1\t1\tG G\n",
        'My study\n"ped" "id" "father" "mother" "sex" "pheno"\n"a" 01 kid dad mum 2 2\n"b" 01 dad 0 0 1 1\n',
        "".join(f'"{line}",,\n' for line in TRIO.splitlines()),
        TRIO.replace("2\n", "2\0\n"),
        "1 01 kid dad mum 2 2\n2 01 dad 0 0 1 1\n",
        "#IID\tSEX\tMAT\tPAT\tFID\tPHENO1\nkid\t2\tmum\tdad\t01\t2\ndad\t1\t0\t0\t01\t1\n",
        "# columns: family id father mother sex\n" + TRIO,
        "FID IID PAT MAT SEX PHENO\n# a comment\n\n" + TRIO.replace(" 0", " -9"),
    ],
)
def test_a_trio_reads_with_its_unlisted_mother(read, text, encoding):
    warnings.filterwarnings("ignore", ".*taken for genotypes")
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


@pytest.mark.parametrize(
    "text",
    [
        "3 1 2 1 2\n1 0 0 1 1\n2 0 0 2 1\n",
        "3 1 2 1\n1 0 0 1\n2 0 0 2\n",
        "id dadid momid sex\n3 1 2 M\n1 NA NA M\n2 NA NA F\n",
        "7 3 1 2 1\n7 1 0 0 1\n7 2 0 0 2\n",
    ],
)
def test_the_family_and_the_phenotype_may_each_be_left_out(read, text):
    mentions, relations, _ = read(text)
    assert mentions.select("mention", "sex").rows() == [("s:3", "M"), ("s:1", "M"), ("s:2", "F")]
    assert relations.rows() == [("s:3", "father", "s:1"), ("s:3", "mother", "s:2")]


def test_ids_between_tabs_may_hold_spaces(read):
    mentions, relations, _ = read("de Wit\tAnn W\tJo W\t0\t2\t1\nde Wit\tJo W\t0\t0\t1\t1\n")
    assert set(mentions["family"]) == {"de Wit"}
    assert relations.rows() == [("s:Ann W", "father", "s:Jo W")]


def test_under_the_header_affected_one_beside_zero_is_affected(read):
    mentions = read("id father mother sex affected\n1 0 0 1 0\n2 0 0 2 1\n3 1 2 1 NA\n").mentions
    assert mentions["phenotype"].to_list() == ["unaffected", "affected", None]


def test_beside_a_man_in_the_mothers_column_an_unlisted_parent_is_not_a_second_father(read):
    with pytest.warns(GnnErWarning, match="line 1"):
        relations = read("f kid x y 1 0\nf y 0 0 1 0\n").relations
    assert relations.rows() == [("s:kid", "parent", "s:x"), ("s:kid", "father", "s:y")]


@pytest.mark.parametrize(
    ("text", "header", "value"),
    [
        ("famid id fid mid sex name\nf 1 0 0 1 Job Lee\n", "name", "Job Lee"),
        ("#FID\tIID\tcentre\tPAT\tMAT\tSEX\nf\t1\tSt Luke\t0\t0\t1\n", "centre", "St Luke"),
        ("#family_id name paternal_id maternal_id sex phenotype ancestry\nf 1 0 0 1 2 EUR\n", "ancestry", "EUR"),
        ('"id" "father" "mother" "sex" "avail"\n"7" 1 0 0 1 yes\n', "avail", "yes"),
        ('IID,PAT,MAT,name\n1,0,0,"Lee, Job"\n', "name", "Lee, Job"),
        ("f 1 0 0 1 2 1950\n", "column 7", "1950"),
    ],
)
def test_further_columns_are_kept(read, text, header, value):
    assert read(text).mentions.select("mention", header).rows() == [("s:1", value)]


@pytest.mark.parametrize("genotypes", ["A C", "1 2 0 0", "A G " * 500])
def test_genotypes_are_left_out_with_a_warning(read, genotypes):
    with pytest.warns(GnnErWarning, match="columns from number 7 on were taken for genotypes"):
        assert read(f"f 1 0 0 1 2 {genotypes}\n").mentions.width == 5


def test_a_written_parent_has_the_sex_of_their_column_and_anyone_else_only_their_own(tmp_path):
    with pytest.warns(GnnErWarning, match="tree.ped gives a parent of unknown sex"):
        gnn_er.predict(table("report,mention,relation\n1,a,self\n1,b,parent"), out=tmp_path / "out")
    lines = [line.split() for line in (tmp_path / "out/tree.ped").read_text().splitlines()]
    sexes = {line[1]: line[4] for line in lines}
    ((_, child, father, mother, _, _),) = (line for line in lines if line[2] != "0")
    assert sexes == {child: "0", father: "1", mother: "2"}
