"""railcap as users get it: installed in an environment of its own, far from the checkout."""

import ast
import csv
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from tests import browsing

ROOT = Path(__file__).parents[1]
SHIPPED = ("railcap", "data", "layers", "pyproject.toml", "README.md", "LICENSE")


def run(*command, cwd):
    done = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of what is shipped."""
    folder = tmp_path_factory.mktemp("source")
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    for step in (["init"], ["add", "."], ["commit", "-m", "Release"]):
        run("git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", *step, cwd=folder)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, source, tmp_path_factory):
    """The environment's programs. It borrows the libraries from this one, so as to need no network."""
    home = tmp_path_factory.mktemp("København øst")
    venv.create(home / "env")
    paths = sysconfig.get_paths("venv", {"base": home / "env", "platbase": home / "env"})
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    python, wanted = Path(paths["scripts"], "python"), f"git+{source.as_uri()}"
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", home, source, cwd=home)
        (wanted,) = home.glob("*.whl")
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        wanted,
        cwd=home,
    )
    assert "env" in Path(run(python, "-c", "import railcap; print(railcap.__file__)", cwd=home)).parts
    return python.parent


def test_the_installed_command_states_a_study_in_a_path_with_spaces_and_accents(installed):
    home = installed.parents[1]
    shutil.copytree(ROOT / "tests" / "cases" / "lines" / "koege-bay", home / "Køge Bugt")
    run(installed / "railcap", "statement", "Køge Bugt", "--out", "år 2007", cwd=home)
    with (home / "år 2007" / "sections.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["occupancy_s"]) for row in csv.DictReader(file) if row["window"] == "test"] == [
            3240
        ]
    assert "Hundige" in (home / "år 2007" / "report.html").read_text(encoding="utf-8")


@pytest.mark.browser
def test_the_installed_demo_shows_the_example(installed, page):
    with browsing.served(
        "-m", "railcap", "demo", "--no-browser", python=installed / "python", cwd=installed
    ) as address:
        page.goto(address)
        assert browsing.map_of(page).locator("path.section").count() > 80
        page.get_by_text("invented").first.wait_for()


def test_every_library_that_railcap_imports_is_declared_and_pinned():
    def plain(requirement):
        return re.split(r"[<>=]", requirement)[0].lower().replace("_", "-")

    modules = set()
    for file in (ROOT / "railcap").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
                )
                modules.update(name.split(".")[0] for name in names)
    declared = set(
        map(plain, tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"])
    )
    providers = packages_distributions()
    outside = modules - set(sys.stdlib_module_names) - {"railcap"}
    assert {module for module in outside if declared.isdisjoint(map(plain, providers[module]))} == set()
    assert declared <= set(map(plain, (ROOT / "requirements.txt").read_text("utf-8").splitlines()))
