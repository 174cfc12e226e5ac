"""An editable study, written from a bare timetable."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from railcap.exports.node_file import toml_value, write_node_files
from railcap.exports.placing import check_folder
from railcap.exports.study_layers import write_links, write_points
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.railway import Railway
from railcap.model.settings import Defaults
from railcap.readers.archive import Archive
from railcap.readers.study import STUDY_FILE

POINTS_FILE, LINKS_FILE, NODES_FOLDER = "points.geojson", "links.geojson", "nodes"

# The study file comes last, so that a folder which has one is whole.
_OWN_NAMES = (POINTS_FILE, LINKS_FILE, NODES_FOLDER, STUDY_FILE)

_STUDY = """\
# Written by `railcap init`. State it with: railcap statement THIS_FOLDER --out DIR
# A line that starts with # is a comment. Remove the # before a key to set it.
format = 1
name = {name}
{date}

# In both layers, the column `assumed` lists railcap's own values. Type your value over one, and
# it counts as given. To confirm a value as it stands, delete it from `assumed`.
# The layers may be saved in another format, such as xlsx or GeoPackage: then name that file here.
[network]
points = "{points}"
links = "{links}"
# signals = "signals.csv"  # from, to, position_km of each main signal

[[timetables]]
path = {timetable}
{route_types}
# Timetables add up. Public ones lack freight and empty runs, which a table can supply.
# [[timetables]]
# path = "freight.xlsx"  # train, point, arrival, departure, category

# [categories.freight]
# length_m = 740

# What holds wherever the network says nothing.
[defaults]
{defaults}

[statement]
# scheme = "uic"  # or "sweden", or "quality-factor"

# Hours to state beside `day` and `peak`.
# [[windows]]
# name = "morning"
# start = "07:00"
# end = "09:00"

# A section of your own. The rest of the network is divided automatically.
# [[sections]]
# id = "my section"
# points = {ends}

# A node file counts as soon as you change a value in it.
"""
_NODE = "[[nodes]]\npoint = {point}\npath = {path}\n"


def check_study_folder(timetable: Path, out: Path) -> None:
    """Raise ``InputError`` if writing the study would replace anything."""
    check_folder(out)
    copies = [] if _lies_in(timetable, out) else [_copy_name(timetable)]
    mend = "Move it away, or name another folder with --out."
    raise_problems(
        Problem(str(out / name), "it is already there, and `railcap init` overwrites nothing.", mend)
        for name in (*_OWN_NAMES, *copies)
        if os.path.lexists(out / name)
    )


def write_study(
    railway: Railway, timetable: Path, out: Path, route_types: Sequence[int] | None = None
) -> None:
    """Write the railway that was prepared from a bare timetable, with a copy of that timetable.

    Raises ``InputError`` if a file is in the way or cannot be written.
    """
    check_study_folder(timetable, out)
    # Listed first, since the study may be written into the feed's own folder.
    members = list(Archive(timetable).names) if timetable.is_dir() else None
    inside = _lies_in(timetable, out)
    named = timetable.resolve().relative_to(out.resolve()).as_posix() if inside else _copy_name(timetable)
    try:
        out.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".railcap-init-", dir=out) as scratch:
            work = Path(scratch)
            if not inside:
                _copy(timetable, members, work / named)
            _write_files(railway, work, named, route_types)
            check_study_folder(timetable, out)
            for path in sorted(work.iterdir(), key=lambda path: path.name == STUDY_FILE):
                path.rename(out / path.name)
    except OSError as error:
        message = f"the study cannot be written ({error.strerror or error})."
        raise InputError(
            Problem(str(out), message, "Check the folder, and that its disk has room.")
        ) from error


def _write_files(railway: Railway, folder: Path, timetable: str, route_types: Sequence[int] | None) -> None:
    network = railway.network
    write_points(network, folder / POINTS_FILE)
    write_links(network, folder / LINKS_FILE)
    nodes = write_node_files(railway, folder / NODES_FOLDER)
    text = _STUDY.format(
        name=toml_value(railway.settings.name),
        date=f"date = {railway.date}" if railway.date else "# year = 2026",
        points=POINTS_FILE,
        links=LINKS_FILE,
        timetable=toml_value(timetable),
        route_types=f"route_types = {list(route_types)}\n" if route_types else "",
        defaults="\n".join(_defaults()),
        ends=toml_value([point.id for point in network.points if not point.virtual][:2]),
    )
    text += "\n".join(
        _NODE.format(point=toml_value(point), path=toml_value(path.relative_to(folder).as_posix()))
        for point, path in nodes.items()
    )
    (folder / STUDY_FILE).write_text(text, encoding="utf-8", errors="replace")


def _defaults() -> list[str]:
    defaults = Defaults.model_validate({})
    values = defaults.model_dump() | {"headway_s": defaults.assumed_headway_s("mixed")}
    fields = Defaults.model_fields
    return [
        f"# {f'{name} = {toml_value(value)}':<24}# {fields[name].description}"
        for name, value in values.items()
    ]


def _lies_in(timetable: Path, out: Path) -> bool:
    return out.resolve() in timetable.resolve().parents


def _copy_name(timetable: Path) -> str:
    name = timetable.resolve().name if timetable.is_dir() else timetable.name
    return f"timetable-{name}" if name.casefold() in ("", *_OWN_NAMES) else name


def _copy(timetable: Path, members: list[str] | None, copy: Path) -> None:
    """The contents alone: a read-only timetable must not give a read-only copy."""
    if members is None:
        shutil.copyfile(timetable, copy)
    for name in members or ():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(timetable / name, copy / name)
