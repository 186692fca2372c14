"""Copying a GeoPackage's layer in SQL, with new Z and new columns.

No feature becomes a GDAL or QGIS object, and since x and y stay, the spatial index is copied and
not rebuilt. The layouts are those of the OGC GeoPackage standard: the binary geometry header and
the R-tree extension.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
from osgeo import gdal, ogr

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.heights import HeightKind, HeightUnit
from ...algorithms.units import Array
from ..crs import as_wkt
from ..gdal_calls import gdal_errors, writing
from ..stored_crs import create_layer
from ..vertical import Vertical, length_name, with_vertical_of
from .features import LayerFile, kept_names

_KIND_TAG = "GEOID_HEIGHTS"
_UNIT_TAG = "GEOID_UNIT"
_UNITS = {length_name(unit.metres): unit.metres for unit in HeightUnit if unit.metres}
_NUMBERS = (ogr.OFTReal, ogr.OFTInteger, ogr.OFTInteger64)
#: A batch ends at this many features, or bytes of geometry.
_BATCH, _BATCH_BYTES = 20_000, 20_000_000
#: What every SQLite lets one statement bind.
_MOST_VALUES = 999
#: Where a geometry's WKB starts, by its header's flags: after 8 bytes and 0, 4, 6 or 8 numbers.
_WKB_START = [8 + (0, 32, 48, 48, 64, 0, 0, 0)[flags >> 1 & 7] for flags in range(256)]

#: From a batch's WKB and its field's numbers to new WKB, or None to keep it, and the new columns.
Change = Callable[[list[bytes], Optional[Array]], tuple[Optional[Sequence], Sequence[Array]]]


def quoted(name: str) -> str:
    """As an identifier in SQL."""
    return '"' + name.replace('"', '""') + '"'


def next_columns(reading: sqlite3.Cursor, size: int) -> list[list[Any]]:
    """The next rows by column, or nothing. Rows kept as tuples would busy the garbage collector."""
    width = len(reading.description)
    values = list(chain.from_iterable(islice(reading, size)))
    return [values[k::width] for k in range(width if values else 0)]


def wkb_of(blobs: Sequence[bytes | None]) -> list[bytes]:
    """A GeoPackage's geometries without their headers; empty for NULL."""
    try:
        return [blob[_WKB_START[blob[3]] :] if blob else b"" for blob in blobs]
    except (IndexError, TypeError):
        raise sqlite3.DataError("a geometry is damaged") from None


@dataclass(frozen=True)
class StoredLayer:
    """A layer's file as GDAL sees it. QGIS may know less of its CRS, and nothing of its tags."""

    path: Path
    dataset: gdal.Dataset
    layer: ogr.Layer
    crs: str

    @classmethod
    def open(cls, file: LayerFile | None) -> StoredLayer | None:
        """None unless it is a GeoPackage's layer, known beyond doubt."""
        found = None
        if file is None or file.path.suffix.lower() != ".gpkg":
            return None
        with suppress(GeoidError), gdal_errors("Opening"):
            dataset = gdal.OpenEx(str(file.path), gdal.OF_VECTOR, ["GPKG"])
            names = [dataset.GetLayer(k).GetName() for k in range(dataset.GetLayerCount())]
            names = [name for name in names if name != "layer_styles" and file.layer in ("", name)]
            if len(names) == 1:
                layer = dataset.GetLayerByName(names[0])
                own = layer.GetSpatialRef()
                # GDAL stands in for a missing CRS with one that it calls undefined.
                unknown = own is None or own.GetName().lower().startswith("undefined")
                crs = with_vertical_of(file.crs, "" if unknown else as_wkt(own))
                found = cls(file.path, dataset, layer, crs)
        return found

    @property
    def tags(self) -> Vertical:
        """What this program's tags say of its Z."""
        kind, unit = (self.layer.GetMetadataItem(key) or "" for key in (_KIND_TAG, _UNIT_TAG))
        return Vertical(HeightKind.named(kind), _UNITS.get(unit))

    def can_copy(self, field: str) -> bool:
        """Whether it is a table of placed features, where any ``field`` holds numbers."""
        layer = self.layer
        numeric = [each.GetName() for each in layer.schema if each.GetType() in _NUMBERS]
        if not (self.crs and layer.GetGeometryColumn() and field in ("", *numeric)):
            return False
        try:
            with closing(sqlite3.connect(self.address, uri=True)) as source:
                query = "SELECT type FROM sqlite_master WHERE name = ?"
                kind = source.execute(query, [layer.GetName()]).fetchone()
        except sqlite3.Error:
            return False
        return kind == ("table",) and layer.GetFeatureCount() > 0

    @property
    def address(self) -> str:
        return f"{self.path.resolve().as_uri()}?mode=ro"

    def copy(
        self,
        target: Path,
        *,
        crs: str,
        field: str,
        added: Sequence[str],
        change: Change,
        feedback: Feedback,
    ) -> None:
        """Write this layer as a new GeoPackage, with the columns ``added`` by ``change``."""
        self._create(target, crs, added)
        try:
            with closing(sqlite3.connect(target.resolve(), uri=True)) as base:
                # The file is published only once it is whole, so it needs no journal.
                base.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
                base.execute("ATTACH ? AS source", [self.address])
                base.execute("BEGIN")
                copier = _Copier(base, self.layer, target.stem)
                copier.rows(field, change, feedback)
                indexed = copier.finish()
                base.commit()
        except sqlite3.Error as error:
            raise GeoidError(
                f"Cannot copy {self.path.name} to {target.name}: {error}. Check that the first is "
                "whole, and that the disk has room."
            ) from error
        if not indexed:
            with writing(target):
                package = ogr.Open(str(target), update=1)
                names = (target.stem, self.layer.GetGeometryColumn())
                texts = ", ".join("'" + name.replace("'", "''") + "'" for name in names)
                for verb in ("Disable", "Create"):
                    package.ReleaseResultSet(
                        package.ExecuteSQL(f"SELECT {verb}SpatialIndex({texts})")
                    )
                del package

    def _create(self, target: Path, crs: str, added: Sequence[str]) -> None:
        old = self.layer
        names = kept_names([each.GetName() for each in old.schema], added)
        with writing(target):
            package = gdal.GetDriverByName("GPKG").Create(str(target), 0, 0, 0, gdal.GDT_Unknown)
            options = [
                f"FID={old.GetFIDColumn() or 'fid'}",
                f"GEOMETRY_NAME={old.GetGeometryColumn()}",
            ]
            layer = create_layer(package, target.stem, crs, old.GetGeomType(), options)
            for name, each in zip(names, old.schema):
                definition = ogr.FieldDefn(name, each.GetType())
                definition.SetSubType(each.GetSubType())
                definition.SetWidth(each.GetWidth())
                layer.CreateField(definition)
            for name in added:
                layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
            del layer, package


class _Copier:
    """From a table of the database attached as ``source`` to an empty one of the same columns.

    Names cannot be bound as values, so they are quoted into the statements.
    """

    def __init__(self, base: sqlite3.Connection, layer: ogr.Layer, name: str) -> None:
        self._base = base
        self._layer = layer
        self._name = name
        # The triggers keep the index and the count, with functions that only GDAL has.
        self._triggers = base.execute(
            "SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = ?",
            [name],
        ).fetchall()
        for trigger, _ in self._triggers:
            base.execute(f"DROP TRIGGER main.{quoted(trigger)}")
        query = "SELECT srs_id FROM main.gpkg_geometry_columns"
        self._srs_id = base.execute(query).fetchone()[0]
        self._count = 0

    def rows(self, field: str, change: Change, feedback: Feedback) -> None:
        layer, base = self._layer, self._base
        table = f"source.{quoted(layer.GetName())}"
        total = layer.GetFeatureCount()
        value = quoted(field) if field else "NULL"
        number = f"CASE WHEN typeof({value}) IN ('real', 'integer') THEN {value} END"
        geometry = quoted(layer.GetGeometryColumn())
        reading = base.execute(f"SELECT _rowid_, {geometry}, {number} FROM {table}")  # nosec B608
        size = 100
        while batch := next_columns(reading, size):
            feedback.progress(self._count / total)
            ids, blobs, numbers = batch
            shapes = wkb_of(blobs)
            new, values = change(shapes, np.array(numbers, float) if field else None)
            self._insert([ids, self._blobs(blobs, new or shapes), *(v.tolist() for v in values)])
            self._count += len(ids)
            size = min(_BATCH, 1 + _BATCH_BYTES * len(ids) // (sum(map(len, shapes)) + 1))

    def _insert(self, columns: Sequence[Sequence[object]]) -> None:
        """Copy the rows with these ids, geometries and added values. SQLite stores NaN as NULL.

        A statement costs more than a row does, so each takes as many rows as it can.
        """
        width = len(columns)
        values: list[object] = [None] * (width * len(columns[0]))
        for k, column in enumerate(columns):
            values[k::width] = column
        key, geometry, *added = (f"given.column{k + 1}" for k in range(width))
        kept = [f"kept.{quoted(each.GetName())}" for each in self._layer.schema]
        chosen = ", ".join([key, geometry, *kept, *added])
        row = f"({','.join('?' * width)})"
        step = _MOST_VALUES // width * width
        for start in range(0, len(values), step):
            part = values[start : start + step]
            self._base.execute(
                f"INSERT INTO main.{quoted(self._name)} SELECT {chosen} "  # nosec B608
                f"FROM (VALUES {','.join([row] * (len(part) // width))}) AS given CROSS JOIN "
                f"source.{quoted(self._layer.GetName())} AS kept ON kept._rowid_ = {key}",
                part,
            )

    def _blobs(self, old: Sequence[bytes], shapes: Sequence[bytes | None]) -> list[bytes | None]:
        """Geometries under their old headers, with the new CRS and without a range of Z."""
        heads = {}
        for flags in {blob[3] for blob in old if blob}:
            boxed = bool(flags & 0b1110)
            order = "<" if flags & 1 else ">"
            head = struct.pack(f"{order}2sBBi", b"GP", 0, flags & ~0b1110 | 2 * boxed, self._srs_id)
            heads[flags] = head, 8 + 32 * boxed
        return [
            (found := heads[blob[3]])[0] + blob[8 : found[1]] + shape if shape else None
            for blob, shape in zip(old, shapes)
        ]

    def finish(self) -> bool:
        """Bring the package's own tables up to date. False if there was no index to copy."""
        base = self._base
        old = self._layer.GetName()
        base.execute("UPDATE main.gpkg_ogr_contents SET feature_count = ?", [self._count])
        base.execute(
            "UPDATE main.gpkg_contents SET (min_x, min_y, max_x, max_y) = (SELECT min_x, min_y, "
            "max_x, max_y FROM source.gpkg_contents WHERE table_name = ?) WHERE table_name = ?",
            [old, self._name],
        )
        base.execute(
            "UPDATE main.gpkg_geometry_columns SET (z, m) = (SELECT z, m FROM "
            "source.gpkg_geometry_columns WHERE table_name = ?)",
            [old],
        )
        tables = {name for (name,) in base.execute("SELECT name FROM source.sqlite_master")}
        if "gpkg_extensions" in tables:
            base.execute(
                "INSERT OR IGNORE INTO main.gpkg_extensions SELECT ?, column_name, extension_name, "
                "definition, scope FROM source.gpkg_extensions WHERE table_name = ? AND "
                "extension_name LIKE 'gpkg_geom%'",
                [self._name, old],
            )
        for _, statement in self._triggers:
            base.execute(statement)
        given, made = (
            f"rtree_{name}_{self._layer.GetGeometryColumn()}" for name in (old, self._name)
        )
        try:
            for part in ("_node", "_parent", "_rowid"):
                to, of = f"main.{quoted(made + part)}", f"source.{quoted(given + part)}"
                base.execute(f"INSERT OR REPLACE INTO {to} SELECT * FROM {of}")  # nosec B608
        except sqlite3.OperationalError:
            # There is none, or this SQLite guards an index's own tables.
            return False
        return True


def tag_heights(path: Path, stated: Vertical) -> None:
    """Record what the Z of a new GeoPackage's only layer is, which a 2D CRS cannot say."""
    if stated.kind == HeightKind.UNKNOWN:
        return
    with writing(path):
        package = ogr.Open(str(path), update=1)
        package.GetLayer(0).SetMetadataItem(_KIND_TAG, stated.kind.value)
        if stated.unit:
            package.GetLayer(0).SetMetadataItem(_UNIT_TAG, length_name(stated.unit))
        del package
