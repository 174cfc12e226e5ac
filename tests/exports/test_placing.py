"""No run leaves half a statement, and none touches a file of the user's."""

import errno
import json
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from railcap import InputError, read_statement, write_statement
from railcap.exports.placing import WORK_FOLDER, place
from tests.statement.samples import sample, stated, trains

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

WRITER = """
import sys, railcap
def progress(step, share):
    if step == "Writing gpkg":
        print(step, flush=True)
        sys.stdin.read()
railcap.write_statement(railcap.read_statement(sys.argv[1]), sys.argv[2], "csv,gpkg", progress)
"""
SIGNALLED_WHILE_RENAMING = """
import os, pathlib, sys
from railcap.exports.placing import place
rename = pathlib.Path.replace
def replace(file, target):
    if file.name == "b":
        os.kill(os.getpid(), int(sys.argv[2]))
    return rename(file, target)
pathlib.Path.replace = replace
def write(folder):
    for name in ("a", "added", "b"):
        (folder / name).write_text("new")
place(pathlib.Path(sys.argv[1]), "record.json", {"railcap_version": "1"}, ["a", "b", "c"], write)
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != WORK_FOLDER}


def place_texts(out, text, names="abc"):
    def write(folder):
        for name in names:
            (folder / name).write_text(text)

    return place(out, "record.json", {"railcap_version": "1"}, list("abc"), write)


@pytest.fixture
def earlier(tmp_path):
    out = tmp_path / "out"
    write_statement(stated(2025, "AB", trains("AB", 2)), out, ["csv", "gpkg", "shp"])
    (out / "notes.txt").write_text("mine")
    return out


def test_a_format_that_is_no_longer_asked_for_goes_and_the_users_files_stay(earlier):
    (earlier / "sections.geojson").write_text("mine too")
    written = write_statement(sample(), earlier, "csv")
    assert set(earlier.iterdir()) == {*written, earlier / "notes.txt", earlier / "sections.geojson"}


@pytest.mark.parametrize("name", ["nodes.csv", "summary.json"])
def test_a_file_of_the_users_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text('{"files": ["nodes.csv"]}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}, which would be overwritten"):
        write_statement(sample(), tmp_path, "csv")
    assert contents(tmp_path) == before


def test_a_record_cannot_claim_other_files(tmp_path):
    out = tmp_path / "out"
    place_texts(out, "old")
    for path in (tmp_path / "outside", out / "thesis.docx"):
        path.write_text("mine")
    (out / "record.json").write_text(
        json.dumps({"railcap_version": "1", "files": ["../outside", "thesis.docx"]})
    )
    place_texts(out, "new", names="")
    assert (tmp_path / "outside").exists()
    assert (out / "thesis.docx").exists()


@posix
def test_a_killed_run_leaves_the_earlier_statement_whole_and_the_next_one_tidies_up(earlier, tmp_path):
    write_statement(sample(), tmp_path / "new", "gpkg")
    before = contents(earlier)
    command = [sys.executable, "-c", WRITER, tmp_path / "new", earlier]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        assert run.stdout.readline() == b"Writing gpkg\n"
        with pytest.raises(InputError, match="another run is writing here"):
            write_statement(sample(), earlier, "csv")
        assert (earlier / WORK_FOLDER / "new" / "sections.csv").exists()
        run.kill()
    assert contents(earlier) == before
    assert read_statement(earlier).year == 2025
    write_statement(sample(), earlier, "csv")
    assert not (earlier / WORK_FOLDER).exists()


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_waits_for_the_last_file(tmp_path, number):
    place_texts(tmp_path, "old")
    command = [sys.executable, "-c", SIGNALLED_WHILE_RENAMING, tmp_path, str(int(number))]
    assert subprocess.run(command, capture_output=True).returncode == -number
    files = contents(tmp_path)
    assert json.loads(files.pop("record.json"))["files"] == ["a", "added", "b"]
    assert files == {"a": b"new", "added": b"new", "b": b"new"}


@posix
def test_a_kill_between_two_renames_is_undone_by_the_next_run(tmp_path):
    place_texts(tmp_path, "old")
    before = contents(tmp_path)
    subprocess.run([sys.executable, "-c", SIGNALLED_WHILE_RENAMING, tmp_path, str(int(signal.SIGKILL))])
    assert contents(tmp_path) != before
    with pytest.raises(ZeroDivisionError):
        place(tmp_path, "record.json", {}, [], lambda folder: 1 / 0)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("fails", [False, True])
def test_at_no_instant_do_files_of_two_runs_lie_side_by_side(tmp_path, monkeypatch, fails):
    def run(text, names):
        def write(folder):
            for name in names:
                (folder / name).write_text(text)

        place(tmp_path, "record.json", {"railcap_version": text}, ["a", "b", "c", "s.gpkg"], write)

    def watched(change):
        def step(file, *target, **options):
            if fails and file.parts[-2:] == ("new", "record.json"):
                raise OSError(errno.EIO, "broken")
            change(file, *target, **options)
            seen.append(contents(tmp_path))

        return step

    run("old", ["a", "b", "s.gpkg"])
    before, seen = contents(tmp_path), []
    for change in ("replace", "unlink"):
        monkeypatch.setattr(Path, change, watched(getattr(Path, change)))
    with pytest.raises(InputError) if fails else nullcontext():
        run("new", ["a", "c", "s.gpkg"])
    assert (seen[-1] == before) == fails
    for files in seen:
        assert len({b"old" in content for content in files.values()}) == 1
        assert "s.gpkg" in files
        assert "record.json" not in files or len(files) == 4


def test_ctrl_c_leaves_nothing_behind(tmp_path):
    def progress(step, share):
        if share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_statement(sample(), tmp_path / "a" / "b", progress=progress)
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_held_open_is_named_and_the_others_are_put_back(earlier, monkeypatch):
    before, unlink = contents(earlier), Path.unlink

    def as_on_windows(file, missing_ok=False):
        if file == earlier / "sections.csv":
            raise PermissionError(errno.EACCES, "Access is denied", str(file))
        unlink(file, missing_ok)

    monkeypatch.setattr(Path, "unlink", as_on_windows)
    with pytest.raises(InputError, match=r"sections\.csv: it is open in another program"):
        write_statement(sample(), earlier, ["csv", "geojson"])
    assert contents(earlier) == before
    assert not (earlier / WORK_FOLDER).exists()


def test_a_geopackage_with_unsaved_changes_is_not_replaced(earlier):
    (earlier / "statement.gpkg-wal").write_text("changes")
    with pytest.raises(InputError, match="another program has it open"):
        write_statement(sample(), earlier, "gpkg")


@posix
@pytest.mark.parametrize("format", ["csv", "geojson", "shp", "gpkg", "xlsx"])
def test_a_full_disk_is_a_message(earlier, format):
    import resource

    made, before = sample(), contents(earlier)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # summary.json fits, so the format's own writer must notice.
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        with pytest.raises(InputError, match=r"room.*earlier files are as they were") as raised:
            write_statement(made, earlier, format)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "summary.json" not in str(raised.value)
    assert contents(earlier) == before


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a file, not a folder"):
        write_statement(sample(), tmp_path / "file" / "out")
