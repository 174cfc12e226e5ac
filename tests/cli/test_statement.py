import json
import shutil
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from railcap import InputError
from railcap.cli.commands import app
from tests.statement.samples import SAMPLE


def run(*arguments):
    printed = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout
    return [" ".join(line.split()) for line in printed.splitlines()]


def test_the_statement_is_told_and_written(tmp_path):
    lines = run("statement", SAMPLE, "--out", tmp_path, "--format", "csv", "--format", "gpkg,geojson")
    assert lines[:3] == [
        "Sample, 2026",
        "Everything here is invented.",
        "13 trains read: 13 used, 0 merged, 0 dropped",
    ]
    assert any(line.startswith("København – Køge 13 ") and " 20 % " in line for line in lines)
    assert any(line.startswith("Timişoara 13 ") for line in lines)
    assert "statement.gpkg" in lines[-1]
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["trains_read"] == 13


def test_the_yearly_routine_keeps_the_sections_and_finds_the_trend(tmp_path):
    study = shutil.copytree(SAMPLE, tmp_path / "study")
    run("statement", study, "--out", tmp_path / "2026", "--format", "gpkg")
    text = (study / "study.toml").read_text("utf-8").replace("2026", "2027")
    (study / "study.toml").write_text(
        text.replace('[[sections]]\nid = "=trunk"\npoints = ["KH", "KG"]', ""), "utf-8"
    )
    with (study / "timetable.csv").open("a") as file:
        file.write("X,regional,KH,,08:30\nX,regional,KG,08:36,\n")
    lines = run(
        "statement", study, "--previous", tmp_path / "2026", "--out", tmp_path / "2027", "--format", "gpkg"
    )
    assert any("4 of the 4 sections of 2026 were kept" in line for line in lines)
    lines = run("history", tmp_path / "2027", tmp_path / "2026/statement.gpkg", "--out", tmp_path)
    assert "2027" in (tmp_path / "history.html").read_text("utf-8")
    # A train more at 180 s, in two hours with a limit of 75 %.
    assert "København – Køge 2026 +3.3 +1 23 %" in lines


def test_check_lists_a_conflict_and_writes_nothing(tmp_path):
    study = shutil.copytree(SAMPLE, tmp_path / "study")
    with (study / "timetable.csv").open("a") as file:
        file.write("X,regional,KH,,07:01\nX,regional,KG,07:07,\n")
    before = set(tmp_path.rglob("*"))
    assert any(
        line.startswith("Warning (conflict), =trunk:") and " X " in line for line in run("check", study)
    )
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--format", "pdf"], "no format 'pdf'"),
        (["--route-types", "metro"], "not a list of GTFS route types"),
        (["--date", "someday"], "someday"),
        (["--previous", SAMPLE], "a study, not a statement"),
    ],
)
def test_a_bad_option_is_refused_and_nothing_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        run("statement", SAMPLE, "--out", tmp_path / "out", *arguments)
    assert not list(tmp_path.iterdir())


def test_bad_input_exits_with_2_and_no_traceback(tmp_path):
    command = [sys.executable, "-m", "railcap", "history", tmp_path, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "one statement makes no history" in done.stderr


@pytest.mark.parametrize(
    ("error", "code", "said"), [("MemoryError", 2, "not enough memory"), ("KeyboardInterrupt", 130, "")]
)
def test_running_out_of_memory_or_an_interrupt_gives_no_traceback(tmp_path, error, code, said):
    script = f"def fail(*_, **__): raise {error}\n"
    script += "import railcap.cli, railcap.readers.study as s; s.read_study = fail; railcap.cli.main()"
    command = [sys.executable, "-c", script, "statement", SAMPLE, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == code
    assert said in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.real_data
def test_a_public_feed_is_said_to_lack_freight(real_data, tmp_path):
    feed = real_data / "gtfs/caltrain-2024.zip"
    lines = run("statement", feed, "--date", "2024-10-16", "--out", tmp_path, "--format", "csv")
    assert lines[0] == "caltrain-2024, Wednesday 2024-10-16"
    assert lines[1].startswith("112 trains read")
    assert any("passenger-only" in line and "freight" in line for line in lines)
