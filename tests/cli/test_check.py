from gnn_er.cli.check import check


def test_check_prints_columns_relations_and_suspect_rows(tmp_path, capsys):
    path = tmp_path / "family.csv"
    path.write_text("Household,Relationship,Town\n1,Mom,Vic\n" + "1,wizard,\n" * 12)
    check([path])
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    expected = {
        "Household report",
        "Town carried",
        "mom parent (female)",
        f"{path}, row 3 wizard",
        "and 2 more (see --all)",
    }
    assert expected <= set(lines)
    assert lines[-1] == "13 mentions in 1 report; 12 suspect rows."


def test_a_cell_cannot_control_the_terminal(tmp_path, capsys):
    path = tmp_path / "family.csv"
    path.write_text("report,relation\n1,wiz\x9b2J\u202eard\n", encoding="utf-8")
    check([path])
    assert r"wiz\x9b2J\u202eard" in capsys.readouterr().out
