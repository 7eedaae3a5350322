"""An output folder appears whole or not at all, and never costs the user a file."""

import errno
import os
import shutil
import sys
from pathlib import Path

import pytest

import fishabm
from fishabm import InputError
from fishabm.cli.main import main
from fishabm.results.files import folders
from fishabm.results.files.folders import free_folder, new_folder


def write(out, text="first", **options):
    with new_folder(out, **options) as folder:
        (folder / "tables").mkdir()
        (folder / "tables" / "a.csv").write_text(text)


def content(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_nothing_is_replaced_unasked(tmp_path):
    write(tmp_path / "out")
    with pytest.raises(InputError, match="not empty"):
        write(tmp_path / "out", "second")
    write(tmp_path / "out", "third", overwrite=True)
    assert (tmp_path / "out/tables/a.csv").read_text() == "third"
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize("theirs", ["notes.txt", "tables/a.csv", "tables/mine.csv"])
def test_a_file_that_the_user_added_or_edited_is_never_deleted(tmp_path, theirs):
    write(tmp_path / "out")
    (tmp_path / "out" / theirs).write_text("mine")
    before = content(tmp_path)
    with pytest.raises(InputError, match=theirs):
        write(tmp_path / "out", overwrite=True)
    assert content(tmp_path) == before


def test_a_folder_or_file_of_the_users_is_refused(tmp_path):
    (tmp_path / "thesis.doc").write_text("mine")
    with pytest.raises(InputError, match="not written by fishabm"):
        write(tmp_path, overwrite=True)
    with pytest.raises(InputError, match="is a file"):
        write(tmp_path / "thesis.doc" / "out")


def test_an_empty_folder_is_used(tmp_path):
    (tmp_path / "out").mkdir()
    write(tmp_path / "out")
    assert (tmp_path / "out/tables/a.csv").exists()


def test_a_full_disk_leaves_the_earlier_folder_as_it_was(tmp_path, monkeypatch, capsys):
    write(tmp_path / "out")
    before = content(tmp_path / "out")

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert main(["run", "starter", "--replicates", "2", "--out", str(tmp_path / "out"), "--overwrite"]) == 1
    assert "No space left on device" in capsys.readouterr().err
    assert content(tmp_path / "out") == before
    assert not list(tmp_path.glob(".unfinished-*"))


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs special rights")
def test_links_are_followed_to_the_folder_but_never_out_of_it(tmp_path):
    write(tmp_path / "out")
    (tmp_path / "link").symlink_to("out")
    write(f"{tmp_path}/link/", "second", overwrite=True)
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "out/tables/a.csv").read_text() == "second"
    (tmp_path / "out/tables").rename(tmp_path / "mine")
    (tmp_path / "out/tables").symlink_to(tmp_path / "mine")
    with pytest.raises(InputError, match="did not write"):
        write(tmp_path / "out", overwrite=True)
    assert (tmp_path / "mine/a.csv").read_text() == "second"


@pytest.mark.parametrize("out", [".", "", "..", "../tables/"])
def test_the_working_folder_is_never_replaced(tmp_path, monkeypatch, out):
    write(tmp_path / "out")
    monkeypatch.chdir(tmp_path / "out/tables")
    with pytest.raises(InputError, match="working folder"):
        write(out, overwrite=True)


def test_a_file_added_during_the_work_is_kept(tmp_path):
    write(tmp_path / "out")
    with pytest.raises(InputError, match="mine"), new_folder(tmp_path / "out", overwrite=True):
        (tmp_path / "out/mine").write_text("mine")
    assert (tmp_path / "out/mine").exists()


@pytest.mark.parametrize("stop_after", [1, 2, 3])
def test_ctrl_c_while_replacing_leaves_one_whole_folder(tmp_path, monkeypatch, stop_after):
    write(tmp_path / "out")
    renames = []

    def rename(folder, name):
        renames.append(folder.rename(name))
        if len(renames) == stop_after:
            raise KeyboardInterrupt

    monkeypatch.setattr(folders, "_rename", rename)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", "second", overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert (tmp_path / "out/tables/a.csv").read_text() == ("first" if stop_after == 1 else "second")


def test_only_a_draft_that_was_abandoned_is_cleared(tmp_path):
    with new_folder(tmp_path / "first") as draft:
        (draft / "years.csv").write_text("half")
        assert not (tmp_path / "first").exists()
        old, recent, mine = (shutil.copytree(draft.parent, tmp_path / f".unfinished-{each}") for each in "abc")
    (mine / "UNFINISHED.txt").write_text("my thesis")
    for path in (*old.rglob("*"), *mine.rglob("*")):
        os.utime(path, (1e9, 1e9))
    write(tmp_path / "second")
    assert sorted(tmp_path.glob(".unfinished-*")) == [recent, mine]


def test_default_folders_are_numbered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(free_folder("my river"))
    assert free_folder("my river") == Path("runs/my-river-2")


@pytest.mark.parametrize("left", ["Thumbs.db", "tables/desktop.ini", ".DS_Store"])
def test_what_explorer_and_finder_leave_does_not_block_overwriting(tmp_path, left):
    write(tmp_path / "out")
    (tmp_path / "out" / left).write_text("icons")
    write(tmp_path / "out", "second", overwrite=True)
    assert (tmp_path / "out/tables/a.csv").read_text() == "second"


def test_a_folder_that_finder_has_looked_at_is_still_empty(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/.DS_Store").write_text("icons")
    write(tmp_path / "out")
    assert (tmp_path / "out/tables/a.csv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs special rights")
def test_the_working_folder_is_known_under_a_second_name_as_on_a_mapped_drive(tmp_path, monkeypatch):
    write(tmp_path / "out")
    (tmp_path / "Z").symlink_to("out")
    monkeypatch.setattr(Path, "cwd", lambda: tmp_path / "Z")
    with pytest.raises(InputError, match="working folder"):
        write(tmp_path / "Z", overwrite=True)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))

    assert main(["new", "~/river"]) == 0
    assert main(["run", "~/river", "--replicates", "2", "--years", "12", "--out", "~/run"]) == 0
    assert str(tmp_path / "home/run/report.html") in capsys.readouterr().err
    assert fishabm.open_result("~/run").run["replicates"] == 2
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
