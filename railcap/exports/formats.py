"""A set of tables and layers in each format. A statement and a history are written alike."""

import io
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from railcap.exports.gis import SHAPEFILE_PARTS, write_geojson, write_shapefile
from railcap.exports.layers import Colouring
from railcap.exports.placing import place
from railcap.exports.text import csv_bytes
from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.progress import Progress
from railcap.statement.saved.geopackage import Layer
from railcap.statement.tables import Table
from railcap.statement.workers import beside

FORMATS = ("csv", "geojson", "shp", "gpkg", "xlsx", "html")


@dataclass(frozen=True)
class FileNames:
    """What the files of a set are called. The GeoPackage and the workbook are named ``stem``."""

    stem: str
    record: str
    report: str
    tables: tuple[Table, ...]

    def of(self, formats: Iterable[str], optional: bool = True) -> list[str]:
        """The files of these formats, with or without those of the optional tables."""
        tables = [table for table in self.tables if optional or not table.optional]
        layers = [table.name for table in tables if table.shape_of]
        names = {
            "csv": [f"{table.name}.csv" for table in tables],
            "geojson": [f"{name}.geojson" for name in layers],
            "shp": [f"{name}.{part}" for name in layers for part in SHAPEFILE_PARTS],
            "gpkg": [f"{self.stem}.gpkg"],
            "xlsx": [f"{self.stem}.xlsx"],
            "html": [self.report],
        }
        return [name for each in formats for name in names[each]]


@dataclass(frozen=True, eq=False)
class Export:
    """``source`` has a frame for each table. ``about`` is for people, and ``summary`` for the record."""

    names: FileNames
    source: Any
    summary: Mapping[str, Any]
    about: Sequence[tuple[str, str]]
    colouring: Colouring
    schematic: bool
    make_layer: Callable[[Table], Layer]
    write_geopackage: Callable[[Path, Sequence[Layer]], None]
    write_report: Callable[[Path], None] | None = None

    @cached_property
    def tables(self) -> dict[Table, pd.DataFrame]:
        frames = {table: getattr(self.source, table.name) for table in self.names.tables}
        return {table: frame for table, frame in frames.items() if len(frame) or not table.optional}

    @cached_property
    def layers(self) -> list[Layer]:
        return [self.make_layer(table) for table in self.tables if table.shape_of]

    def into(self, out: Path, formats: Iterable[str] | None, progress: Progress) -> list[Path]:
        chosen = chosen_formats(formats)

        def write(some: Sequence[str], folder: Path, report: Progress) -> None:
            for done, each in enumerate(some):
                report(f"Writing {each}", done / len(some))
                # A worker that failed may have left a part of them.
                for name in self.names.of([each]):
                    (folder / name).unlink(missing_ok=True)
                self._write(each, folder)

        def write_all(folder: Path) -> None:
            # The report takes as long as all the others together. It stays here, to share out its pages.
            others = [each for each in chosen if each != "html"]
            with beside(partial(write, others, folder), progress) as written:
                write([each for each in chosen if each == "html"], folder, progress)
                written()

        return place(out, self.names.record, self.summary, self.names.of(FORMATS), write_all)

    def download(self, format: str) -> tuple[str, bytes]:
        (chosen,) = chosen_formats([format])
        with TemporaryDirectory(prefix="railcap-") as folder:
            self._write(chosen, Path(folder))
            files = sorted(Path(folder).iterdir())
            if len(files) == 1:
                return files[0].name, files[0].read_bytes()
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
                for file in files:
                    archive.write(file, file.name)
            return f"{self.names.stem}-{chosen}.zip", content.getvalue()

    def _write(self, format: str, folder: Path) -> None:
        match format:
            case "csv":
                for table, frame in self.tables.items():
                    (folder / f"{table.name}.csv").write_bytes(csv_bytes(frame[table.names]))
            case "geojson":
                for layer in self.layers:
                    write_geojson(layer, folder, self.colouring)
            case "shp":
                for layer in self.layers:
                    write_shapefile(layer, folder, self.colouring, self.schematic)
            case "gpkg":
                self.write_geopackage(folder / f"{self.names.stem}.gpkg", self.layers)
            case "xlsx":
                from railcap.exports.workbook import write_workbook

                colours = {self.colouring.column: self.colouring.colours}
                write_workbook(folder / f"{self.names.stem}.xlsx", self.about, self.tables, colours)
            case "html" if self.write_report:
                self.write_report(folder / self.names.report)


def chosen_formats(formats: Iterable[str] | None) -> list[str]:
    """All of them for None. A text may list several.

    >>> chosen_formats("XLSX, csv")
    ['csv', 'xlsx']
    """
    if formats is None:
        return list(FORMATS)
    listed = formats.replace(",", " ").split() if isinstance(formats, str) else formats
    words = [word.lower().removeprefix(".") for word in listed]
    choose = f"Choose from {', '.join(FORMATS)}."
    if not words:
        raise InputError(Problem("--format", "no format is named.", choose))
    raise_problems(
        Problem("--format", f"there is no format {word!r}.", f"{suggest(word, FORMATS)} {choose}".strip())
        for word in words
        if word not in FORMATS
    )
    return [each for each in FORMATS if each in words]
