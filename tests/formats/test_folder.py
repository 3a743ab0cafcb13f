import json
import os
from contextlib import nullcontext, suppress
from itertools import count

import pytest

from gnn_er.formats.folder import check_destination, new_folder, read_manifest, write_atomically
from gnn_er.records.errors import GnnErError, GnnErWarning


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(path, files, kind="results"):
    with new_folder(path, kind) as scratch:
        fill(scratch, files)


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != "manifest.json")
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def test_a_folder_appears_only_when_it_is_whole(tmp_path):
    out, fields = tmp_path / "new" / "out", {"seed": 1}
    with new_folder(out, "results", fields) as scratch:
        fill(scratch, {"a.csv": "1"})
        fields["people"] = 3
        assert not out.exists()
    expected = {"tool": "gnn-er", "kind": "results", "version": 3, "files": ["a.csv"], "seed": 1, "people": 3}
    assert read_manifest(out, "results") == expected
    assert list(out.parent.iterdir()) == [out]


def test_an_interrupted_run_leaves_the_old_folder(tmp_path):
    write(tmp_path / "out", {"a.csv": "old"})
    with pytest.raises(KeyboardInterrupt), new_folder(tmp_path / "out", "results") as scratch:
        fill(scratch, {"a.csv": "new"})
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"out/a.csv": "old"}


@pytest.mark.parametrize("from_inside", [False, True])
def test_a_second_run_replaces_our_files_and_keeps_the_users(tmp_path, monkeypatch, from_inside):
    out = tmp_path / "out"
    write(out, {"a.csv": "old", "stale.csv": "old", "pages/1": "old", "gone/1": "old"})
    theirs = {"notes.txt": "mine", "pages/mine": "mine", "plots/x": "mine"}
    fill(out, theirs)
    monkeypatch.chdir(out if from_inside else tmp_path)
    write(os.path.relpath(out), {"a.csv": "new", "pages/2": "new"})
    assert contents(out) == {"a.csv": "new", "pages/2": "new", **theirs}
    assert sorted(entry.name for entry in out.iterdir()) == ["a.csv", "manifest.json", "notes.txt", "pages", "plots"]
    assert list(tmp_path.iterdir()) == [out]


def test_a_users_file_in_our_folder_is_never_overwritten(tmp_path):
    write(tmp_path / "out", {"a.csv": "old"})
    fill(tmp_path / "out", {"tree.ged": "mine"})
    with pytest.raises(GnnErError, match=r"tree\.ged was not written by gnn-er"):
        write(tmp_path / "out", {"a.csv": "new", "tree.ged": "new"})
    assert contents(tmp_path) == {"out/a.csv": "old", "out/tree.ged": "mine"}


def test_an_empty_folder_is_used_and_keeps_its_mode_and_hidden_files(tmp_path):
    fill(tmp_path / "out", {".gitkeep": ""})
    (tmp_path / "out").chmod(0o750)
    (tmp_path / "link").symlink_to("out")
    write(tmp_path / "link", {"a.csv": "1"})
    assert contents(tmp_path / "out") == {".gitkeep": "", "a.csv": "1"}
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o750


def test_new_files_and_folders_have_ordinary_permissions(tmp_path):
    fill(tmp_path, {"plain/a": ""})
    write(tmp_path / "out", {})
    write_atomically(tmp_path / "out" / "a", b"1")
    for name in ("", "a"):
        assert (tmp_path / "out" / name).stat().st_mode == (tmp_path / "plain" / name).stat().st_mode


@pytest.mark.parametrize(
    ("files", "path", "message"),
    [
        ({"out/thesis.tex": ""}, "out", "holds files that gnn-er did not write"),
        ({"out/manifest.json": '{"name": "app"}'}, "out", "is not ours"),
        ({"out/manifest.json": "{"}, "out", "no readable manifest"),
        ({"out/manifest.json": '{"tool": "gnn-er", "version": 4}'}, "out", "newer gnn-er"),
        ({"out/manifest.json": '{"tool": "gnn-er", "kind": "model"}'}, "out", "a gnn-er model folder"),
        ({"out": ""}, "out", "is a file"),
        ({"out": ""}, "out/deeper", "is a file"),
    ],
)
def test_a_bad_destination_is_refused_before_any_work(tmp_path, files, path, message):
    fill(tmp_path, files)
    with pytest.raises(GnnErError, match=message):
        check_destination(tmp_path / path, "results")


def test_an_unwritable_place_is_a_clear_error(tmp_path, monkeypatch):
    with pytest.raises(GnnErError, match="it is a folder"):
        write_atomically(tmp_path, b"")
    monkeypatch.setattr(os, "access", lambda *_: False)  # file modes would not stop root
    with pytest.raises(GnnErError, match="no permission"):
        check_destination(tmp_path / "out", "results")


def test_a_manifest_cannot_make_us_delete_outside_its_folder(tmp_path):
    write(tmp_path / "out", {})
    manifest = read_manifest(tmp_path / "out", "results") | {"files": ["../precious"]}
    fill(tmp_path, {"precious": "mine", "out/manifest.json": json.dumps(manifest)})
    write(tmp_path / "out", {})
    assert contents(tmp_path) == {"precious": "mine"}


class Killed(BaseException):
    pass


def killed_at(step, patch):
    """Let so many changes to the disk through. As after a kill, none that follows has any effect."""
    taken = count()

    def stopping(change):
        def attempt(*arguments, **options):
            if next(taken) >= step:
                raise Killed
            return change(*arguments, **options)

        return attempt

    for name in ("rename", "unlink", "rmdir", "mkdir"):
        patch.setattr(os, name, stopping(getattr(os, name)))
    patch.setattr("gnn_er.formats.folder._locked", lambda _: nullcontext())  # the system frees a killed run's lock


@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
@pytest.mark.parametrize("old", [{"a.csv": "old", "run/1": "old", "gone/1": "old"}, {}], ids=["second", "first"])
@pytest.mark.parametrize("place", ["outside", "inside", "mounted"])
def test_after_a_kill_at_any_step_the_next_run_finds_one_whole_folder_with_the_users_files(
    tmp_path, monkeypatch, place, old
):
    new, outcomes = {"a.csv": "new", "b.csv": "new", "run/2": "new"}, []
    theirs = {"notes.txt": "mine", "run/mine": "mine", "plots/x": "mine"} if old else {".gitkeep": ""}
    monkeypatch.setattr(os.path, "ismount", lambda path: place == "mounted" and path.name == "out")
    for step in count():
        out = tmp_path / str(step) / "out"
        if old:
            write(out, old)
        fill(out, theirs)
        monkeypatch.chdir(out if place == "inside" else tmp_path)
        with monkeypatch.context() as patch, suppress(Killed):
            killed_at(step, patch)
            write(out, new)
            break
        check_destination(out, "results")
        found = {name: text for name, text in contents(out).items() if not name.startswith("out.before/")}
        assert found in (old | theirs, new | theirs), step
        outcomes.append(found == new | theirs)
        if old or outcomes[-1]:
            assert set(read_manifest(out, "results")["files"]) == found.keys() - theirs.keys()
        assert [path.name for path in out.parent.rglob(".out.*")] == []
        for kept in out.parent.rglob("out.before"):
            assert contents(kept) == old
    assert outcomes == sorted(outcomes) and not outcomes[0] and outcomes[-1]


def test_reading_a_folder_finishes_the_swap_that_left_none(tmp_path):
    write(tmp_path / "out", {"a.csv": "old"})
    write(tmp_path / "new", {"b.csv": "new"})
    (tmp_path / "out").rename(tmp_path / ".out.0123abcd.old")
    (tmp_path / "new").rename(tmp_path / ".out.0123abcd.partial")
    with pytest.warns(GnnErWarning, match="out.before, because a run was interrupted"):
        assert read_manifest(tmp_path / "out", "results")["files"] == ["b.csv"]
    assert contents(tmp_path) == {"out/b.csv": "new", "out.before/a.csv": "old"}


def test_only_a_folders_own_unfinished_ones_are_cleared(tmp_path):
    fill(tmp_path, {".o[u]t.0123abcd.partial/a": "", ".out.0123abcd.partial/a": "", ".o[u]t.2.0123abcd.partial/a": ""})
    write(tmp_path / "o[u]t", {})
    assert set(contents(tmp_path)) == {".out.0123abcd.partial/a", ".o[u]t.2.0123abcd.partial/a"}
