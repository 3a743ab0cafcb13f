"""Whatever the layout, a row that names someone gives a mention, a warning or an error."""

from random import Random

import pytest

from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, collected_warnings

NAMES = ["Agnes", "Barbara", "Dorothy", "Edmund", "Frederick", "Gilbert"]


def mentions(pick, names):
    return ["report,relation,name"], [f"{k},self,{name} Lee" for k, name in enumerate(names)]


def register(pick, names):
    header = pick.choice(["Baptised,Child,Father", "Fecha,Nombre del bautizado,Padre", "Buried,Forename,Witness"])
    return [header], [f"{1790 + k},{name},Job Lee" for k, name in enumerate(names)]


def pedigree(pick, names):
    header = pick.choice(["id,father,mother,sex,name", "IID PAT MAT SEX name"])
    rows = [f"{k + 1},8,9,1,{name}" for k, name in enumerate(names)]
    return [header], rows if "," in header else [row.replace(",", " ") for row in rows]


def redcap(pick, names):
    prefix, form = pick.choice(["fh_", "rel_", "x1_", ""]), pick.choice(["family", "siblings", "contacts", "form_2"])
    fields = [prefix + pick.choice(["name", "first_name"]), prefix + pick.choice(["relation", "dob", "phone"])]
    fields.append(pick.choice(["redcap_data_access_group", f"{form}_timestamp", "notes"]))
    rows = [f"1,{form},,{name},{'sister' if 'relation' in fields[1] else 1950},x" for name in names[1:]]
    return [f"record_id,redcap_repeat_instrument,your_name,{','.join(fields)}"], [f"1,,{names[0]},,,", *rows]


def gramps(pick, names):
    rows = [f"{pick.choice([f'[I{k}]', ''])},{pick.choice(['Lee', ''])},{name}" for k, name in enumerate(names)]
    return ["Person,Surname,Given"], [*rows, "[I9],Lee,Job"]


def read(path, lines):
    path.write_text("\n".join(lines) + "\n")
    with collected_warnings() as warnings:
        found = read_reports(path).mentions["first_name"].to_list()
    return found, " ".join(warning for warning in warnings if "gave no mention" in warning)


@pytest.mark.parametrize("layout", [mentions, register, pedigree, redcap, gramps])
def test_everyone_is_either_read_or_reported(tmp_path, layout):
    for seed in range(12):
        pick = Random(seed)
        header, rows = layout(pick, pick.sample(NAMES, len(NAMES)))
        above = pick.choice([0, 0, 1, 2])  # as when a spreadsheet sorts the headers with the rows
        try:
            found, reported = read(tmp_path / "a.csv", [*rows[:above], *header, *rows[above:]])
        except GnnErError as error:
            assert above and "no 'report' column" in str(error), seed
        else:
            assert [name for name in NAMES if (name in found) == (name in reported)] == [], seed


def test_the_warning_gives_the_row_and_the_name(tmp_path):
    lines = ["record_id,redcap_repeat_instrument,name,gp_surname", "1,,Ann,", "2,,Xiu,", "1,doctors,,Xiu"]
    found, reported = read(tmp_path / "a.csv", lines)
    assert found == ["Ann", "Xiu"]
    assert "a.csv, row 4: a row names someone" in reported and reported.endswith("'Xiu'")


@pytest.mark.parametrize(
    "lines",
    [
        ["Ann Lee's family,,", "Exported,2024-01-02,", "name,report,relation", "Ann,1,self", "name,report,relation"],
        ["record_id,redcap_repeat_instrument,name,med_name", "1,drugs,,Aspirin", "1,,Ann,", "1,,Ann,"],
    ],
)
def test_titles_things_and_repeats_are_not_reported(tmp_path, lines):
    assert read(tmp_path / "a.csv", lines) == (["Ann"], "")
