import socket
import tomllib
from dataclasses import replace

import pandas as pd
import pytest

from railcap import InputError, read_study
from railcap.dashboard.library import Library, history_of, read_sources
from railcap.dashboard.server import OPTIONS, free_port
from railcap.dashboard.upload import state_upload
from railcap.model.progress import silent
from railcap.model.settings import SectionSpec
from tests.browsing import ROOT
from tests.dashboard.fork import write_fork
from tests.readers.samples import zipped
from tests.views.lines import stated


def test_the_latest_year_comes_first_and_studies_of_one_year_go_by_name():
    library = Library([stated(2, year=2025), stated(2, year=2026), stated(3, year=2026)])
    assert [entry.label for entry in library.entries] == ["Study, 2026", "Study, 2026 (2)", "2025"]
    assert len({entry.key for entry in library.entries}) == 3
    assert history_of(library.entries).latest is library.entries[0].statement


def test_a_year_that_cannot_be_stated_does_not_stop_the_others(tmp_path):
    good, bad = (read_study(write_fork(tmp_path / str(year), year)) for year in (2025, 2026))
    sections = (SectionSpec(id="lost", points=("W", "Atlantis")),)
    library = Library([good, replace(bad, settings=bad.settings.model_copy(update={"sections": sections}))])
    library.first_page_drawn.set()
    library.start().join()
    assert "Atlantis" in library.entries[0].error
    assert library.entries[1].statement.year == 2025
    assert library.done


def test_all_missing_paths_are_named_at_once(tmp_path):
    with pytest.raises(InputError, match=r"(?s)one\.zip.*two\.gpkg"):
        read_sources([tmp_path / "one.zip", tmp_path / "two.gpkg"])


def test_a_port_in_use_is_refused_with_the_mend():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="another --port"):
        free_port("127.0.0.1", taken.getsockname()[1])


def test_streamlit_run_has_the_settings_of_the_command():
    written = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text("utf-8"))
    assert pd.json_normalize(written).to_dict("records") == [OPTIONS]


@pytest.mark.parametrize("packed", [False, True])
def test_an_upload_cannot_name_a_file_of_the_server(tmp_path, packed):
    outside = write_fork(tmp_path / "private", 2026) / "timetable.csv"
    name, content = "study.toml", f"format = 1\n[[timetables]]\npath = '{outside}'\n".encode()
    if packed:
        name, content = "study.zip", zipped(tmp_path / "study.zip", {name: content}).read_bytes()
    with pytest.raises(InputError, match="leads out of the study's folder"):
        state_upload(name, content, None, None, silent)
