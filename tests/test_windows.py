"""The ways in which Windows differs, imitated on any system."""

import os
import re
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.formats.folder import read_manifest
from gnn_er.server import work
from gnn_er.server.schema import Limits, Options
from tests.formats.test_folder import contents, fill, write


def test_a_folder_is_replaced_without_asking_pathlib_about_mounts(tmp_path, monkeypatch):
    def unsupported(path):
        raise NotImplementedError("Path.is_mount() is unsupported on this system")

    monkeypatch.setattr(Path, "is_mount", unsupported)
    for text in ("old", "new"):
        write(tmp_path / "out", {"a.csv": text})
    assert contents(tmp_path) == {"out/a.csv": "new"}


def test_explorers_own_files_leave_a_folder_empty(tmp_path):
    fill(tmp_path / "out", {"desktop.ini": "", "Thumbs.db": ""})
    write(tmp_path / "out", {"a.csv": "new"})
    assert contents(tmp_path / "out") == {"desktop.ini": "", "Thumbs.db": "", "a.csv": "new"}


@pytest.mark.parametrize("from_inside", [False, True])
def test_a_table_that_is_open_in_excel_leaves_the_old_result_whole(tmp_path, monkeypatch, from_inside):
    out, old = tmp_path / "out", {"a.csv": "old", "open.csv": "old"}
    write(out, old)

    def locked(change):
        def attempt(path, *arguments, **options):
            if (out / "open.csv").is_relative_to(path):
                error = PermissionError(13, "Access is denied")
                error.winerror = 5
                raise error
            return change(path, *arguments, **options)

        return attempt

    for name in ("rename", "unlink"):
        monkeypatch.setattr(Path, name, locked(getattr(Path, name)))
    monkeypatch.chdir(out if from_inside else tmp_path)
    with pytest.raises(GnnErError, match=r"Access is denied\. Close any program"):
        write(out, {"a.csv": "new"})
    assert (contents(out), read_manifest(out, "results")["files"]) == (old, list(old))


def test_a_pipe_with_a_code_page_gets_escapes_and_no_file_depends_on_it(tmp_path):
    (tmp_path / "names.csv").write_text("report,name\na,Zoë Łoś\nb,王 芳\n", "utf-8")
    strict = [sys.executable, "-X", "warn_default_encoding", "-m", "gnn_er"]
    variables = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [*strict, "predict", tmp_path / "names.csv", "--out", tmp_path / "wynik-ł", "--show"],
        env=variables,
        capture_output=True,
        check=True,
    )
    assert r"Zoë \u0141o\u015b" in done.stdout.decode("cp1252")
    assert not re.search(rb"gnn_er\S+ EncodingWarning", done.stderr)


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("D:mine.ged", "D_mine.ged"),
        (r"C:\trees\mine.ged", "mine.ged"),
        ("mine.ged:stream", "mine.ged_stream"),
        ("NUL.ged", "_NUL.ged"),
        ("com¹ .ged", "_com¹ .ged"),
        ("CONOUT$", "_CONOUT$"),
        ("who?.ged.", "who_.ged_"),
        ("..", "upload"),
        ("console.ged", "console.ged"),
    ],
)
def test_an_upload_stays_a_plain_file_in_its_folder(monkeypatch, given, kept):
    monkeypatch.setattr(work, "_ON_WINDOWS", True)
    assert PureWindowsPath(r"C:\temp", work._file_name(given)) == PureWindowsPath(rf"C:\temp\{kept}")


def test_uploads_whose_names_become_one_are_refused(monkeypatch):
    monkeypatch.setattr(work, "_ON_WINDOWS", True)
    uploads = [work.Upload(name, b"report,name\na,Ann\n") for name in ("a?.csv", "a*.csv")]
    with pytest.raises(GnnErError, match=r"two files are named 'a_\.csv'"):
        work.resolve(uploads, gnn_er.load_model(), "cpu", Limits(body_bytes=1000, mentions=10, requests=1), Options())
