"""LAS and LAZ point clouds, copied in chunks with another Z, through laspy."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..algorithms.errors import Cancelled, GeoidError
from ..algorithms.feedback import Feedback
from ..algorithms.heights import HeightKind
from ..algorithms.units import Array
from . import geokeys, vertical
from .crs import spatial_reference, whole_reference
from .gdal_calls import gdal_errors

SUFFIXES = (".las", ".laz")
_CHUNK = 250_000
_PROJECTION = "LASF_Projection"
_WKT = 2112
#: The record that holds our tag, which says what the heights are.
_OURS = "GeoidToolbox"
#: Records that would be false of the output: other copies of the CRS, and COPC's index of bytes.
_DROPPED = (_PROJECTION, _OURS, "liblas", "copc")
_LARGEST_INTEGER = 2**31 - 1
_INSTALL = (
    "Install it for the Python that runs this program, in the OSGeo4W Shell on Windows: "
    'python -m pip install "laspy[lazrs]".'
)


def _laspy(*paths: Path) -> Any:
    try:
        import laspy
    except ImportError:
        raise GeoidError(f"Point clouds need the package laspy. {_INSTALL}") from None
    if any(path.suffix.lower() == ".laz" for path in paths) and not (
        laspy.LazBackend.detect_available()
    ):
        raise GeoidError(f"LAZ files need the package lazrs beside laspy. {_INSTALL}")
    return laspy


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """laspy and its LAZ backends have no common family of errors."""
    try:
        yield
    except (GeoidError, Cancelled, MemoryError):
        raise
    except Exception as error:
        raise GeoidError(
            f"Cannot read {name}: {error}. Check that it is a whole LAS or LAZ file."
        ) from error


def _as_wkt1(crs: str) -> str:
    """LAS 1.4 asks for WKT 1, where ellipsoidal heights are a vertical CRS. Some CRSs have none."""
    text = None
    with suppress(GeoidError), gdal_errors("WKT 1"):
        options = ["FORMAT=WKT1_GDAL", "ALLOW_ELLIPSOIDAL_HEIGHT_AS_VERTICAL_CRS=YES"]
        text = whole_reference(crs).ExportToWkt(options)
    return text if text and text.startswith(("COMPD_CS", "PROJCS", "GEOGCS")) else crs


class Cloud:
    """A file's header. ``crs`` is the user's, which outranks the file's own."""

    def __init__(self, path: Path, name: str, crs: str = "") -> None:
        self.path = path
        self.name = name
        laspy = _laspy(path)
        with _reading(name), laspy.open(path) as reader:
            self._header = header = reader.header
        if header.global_encoding.waveform_data_packets_internal:
            raise GeoidError(
                f"There are waveforms inside {name}, which would be lost. Export it without them."
            )
        if not header.point_count:
            raise GeoidError(f"There are no points in {name}. Choose another file.")
        records = {
            (record.user_id, record.record_id): record.record_data_bytes()
            for record in (*header.vlrs, *(header.evlrs or ()))
            if record.user_id in (_PROJECTION, _OURS)
        }
        wkt = records.get((_PROJECTION, _WKT), b"").decode(errors="replace").strip("\0 \n'\"")
        tags = (geokeys.DIRECTORY, geokeys.DOUBLES, geokeys.TEXTS)
        self._keys = {tag: data for tag in tags if (data := records.get((_PROJECTION, tag)))}
        self._as_wkt = bool(wkt) or (header.version.minor >= 4 and not self._keys)
        own, stated = self._own_crs(wkt)
        self.crs = vertical.with_vertical_of(crs, own)
        if not self.crs:
            raise GeoidError(f"There is no CRS in {name}, so its place is unknown. Give its CRS.")
        if not own or not spatial_reference(own).IsSame(spatial_reference(self.crs)):
            self._keys = {} if self._as_wkt else geokeys.of_horizontal(self.crs)
        if crs:
            given = vertical.vertical_of(self.crs)
            stated = replace(given, unit=vertical.vertical_of(crs).unit or stated.unit)
        tag = records.get((_OURS, 1), b"").decode(errors="replace")
        self.vertical = stated.tagged(HeightKind.named(tag))

    def _own_crs(self, wkt: str) -> tuple[str, vertical.Vertical]:
        with suppress(GeoidError):
            # Only WKT: GDAL would take any other text for the name of a file or an address.
            if wkt.partition("[")[0].replace("_", "").isalpha() and "[" in wkt:
                return wkt, vertical.vertical_of(wkt)
        return geokeys.read(self._keys)

    def _new_header(self, crs: str, unit: float, kind: HeightKind) -> Any:
        laspy = _laspy()
        header = copy.copy(self._header)
        new = [laspy.VLR(_OURS, 1, "What the heights are", kind.value.encode())]
        if self._as_wkt:
            new.append(laspy.VLR(_PROJECTION, _WKT, "CRS", _as_wkt1(crs).encode() + b"\0"))
            header.global_encoding.wkt = header.version.minor >= 4
        if self._keys:
            keys = geokeys.with_heights(self._keys, crs, abs(unit))
            new += [laspy.VLR(_PROJECTION, tag, "CRS", data) for tag, data in keys.items()]
        header.vlrs = [record for record in header.vlrs if record.user_id not in _DROPPED] + new
        header.evlrs = None
        if header.version.minor == 0:
            # laspy writes no LAS 1.0, whose points are laid out as those of 1.1.
            header.version = laspy.header.Version(1, 1)
        return header

    def rewrite(
        self,
        target: Path,
        change: Callable[[Array, Array, Array], Array],
        *,
        crs: str,
        unit: float,
        kind: HeightKind,
        feedback: Feedback,
    ) -> int:
        """Copy the cloud with the Z that ``change`` gives for x, y and z, and count its points.

        Z keeps its step and its offset, so a conversion there and back returns the same integers.
        """
        if target.suffix.lower() not in SUFFIXES:
            raise GeoidError(f"The output {target.name} must end in .las or .laz.")
        laspy = _laspy(self.path, target)
        total = self._header.point_count
        done = 0
        header = self._new_header(crs, unit, kind)
        step, offset = header.scales[2], header.offsets[2]
        packed = target.suffix.lower() == ".laz"
        # The header's texts should be ASCII. Where they are not, they are kept as they are.
        with _reading(self.name):
            writer = laspy.open(
                target, "w", header=header, do_compress=packed, encoding_errors="ignore"
            )
        with writer:
            for points in self._chunks():
                z = change(*(np.asarray(axis) for axis in (points.x, points.y, points.z)))
                stored = np.round((z - offset) / step)
                if np.abs(stored).max() > _LARGEST_INTEGER:
                    raise GeoidError(
                        f"The new heights do not fit the step ({step:g}) and the offset of Z in "
                        f"{self.name}. Export it with a coarser step, such as 0.001."
                    )
                points.Z = stored.astype(np.int32)
                writer.write_points(points)
                done += len(points)
                feedback.progress(done / total)
            if kept := [r for r in self._header.evlrs or () if r.user_id not in _DROPPED]:
                writer.write_evlrs(laspy.vlrs.vlrlist.VLRList(kept))
        if done < total:
            raise GeoidError(f"Only {done:,} of the {total:,} points of {self.name} are there.")
        return done

    def _chunks(self) -> Iterator[Any]:
        with _reading(self.name), _laspy().open(self.path) as reader:
            yield from reader.chunk_iterator(_CHUNK)
