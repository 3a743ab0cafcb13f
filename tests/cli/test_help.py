import re

import pytest
import typer

from gnn_er.cli import app, main

COMMANDS = typer.main.get_command(app).commands


@pytest.fixture
def help_of(capsys):
    def help_of(*command):
        with pytest.raises(SystemExit, match="0"):
            main([*command, "--help"])
        return re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out)

    return help_of


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_no_python_notation(help_of, command):
    text = help_of(*command.split())
    assert "--help" in text
    assert re.findall(r"[<>{}]|\[default: \(", text) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_explained_and_names_its_value(help_of, command):
    text = help_of(command)
    for option in COMMANDS[command].params:
        assert option.help
        if option.param_type_name == "option" and not option.is_flag:
            assert re.search(rf"{option.opts[0]} +[A-Z]+  ", text), option.opts


def test_the_options_of_predict_stand_in_panels(help_of):
    usage, *rest = re.split(r"[╭┌]─ (.+?) ─", help_of("predict"))
    panels = dict(zip(rest[::2], (" ".join(text.split()) for text in rest[1::2]), strict=True))
    assert "Usage: gnn-er predict [INPUT...] [OPTIONS]" in usage
    assert "--out DIR" in panels["Output"]
    assert "--show Print the merged family and its health." in panels["Output"]
    assert "--decisions FILE" in panels["Matching"]
    assert "--workers N" in panels["Where it runs"]
