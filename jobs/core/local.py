"""Running a job on plain files and values, without QGIS."""

from __future__ import annotations

import difflib
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from ...algorithms.content import Content, Quantity
from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.geometry import Extent
from ...algorithms.units import Array
from ...formats.raster_sets import is_set
from ...formats.rasters import Raster
from ...formats.sources import parts_of, raster_path
from ...formats.staging import Staging
from ...formats.vector.features import Features, LayerFile
from ...formats.vector.layers import driver_for, read_features, write_features
from . import folder
from .checks import check_inputs
from .faults import named_faults
from .inputs import Inputs
from .job import Job
from .looks import Look
from .outputs import Outputs
from .parameters import RESULTS, Kind, Parameter
from .wording import reworded

#: How a host spells a parameter's name.
Spelling = Callable[[str], str]


def keyword(name: str) -> str:
    return name.lower()


def flag(name: str) -> str:
    return "--" + name.lower().replace("_", "-")


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [value]


class FileInputs(Inputs):
    """``values`` has the parameters' names in lower case. None and "" mean not given."""

    def __init__(
        self, job: Job, values: Mapping[str, Any], spelling: Spelling, feedback: Feedback
    ) -> None:
        super().__init__(job.parameters(), feedback)
        self._values = values
        self._spelling = spelling

    def check(self) -> None:
        """Refuse, before any work, a name or a value that the job does not take."""
        known = [keyword(name) for name, p in self.parameters.items() if p.kind not in RESULTS]
        for name in self._values.keys() - set(known):
            near = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(name, known, 1))
            raise TypeError(f"There is no option {name!r}.{near}")
        for name, parameter in self.parameters.items():
            if parameter.is_required:
                self._required(name)
            if self._is_set(parameter):
                self._plain(parameter)

    def spoken(self, parameter: Parameter) -> str:
        return self._spelling(parameter.name)

    def phrase(self, message: str) -> str:
        """``message`` with each parameter's name as the user spells it."""
        return reworded(message, self.parameters, self.spoken)

    def _is_set(self, parameter: Parameter) -> bool:
        value = self._values.get(keyword(parameter.name))
        return value is not None and not (isinstance(value, (str, list, tuple)) and not value)

    def _plain(self, parameter: Parameter) -> Any:
        value = self._values[keyword(parameter.name)]
        name = parameter.name
        if parameter.kind == Kind.NUMBER:
            return _number(parameter, value)
        if parameter.kind == Kind.CHOICE:
            chosen = _as_list(value) if isinstance(parameter.default, list) else [value]
            return [_option(parameter, each) for each in chosen]
        if parameter.kind == Kind.SWITCH:
            if isinstance(value, str):
                raise GeoidError(f"{name} is {value!r}, but must be True or False.")
            return bool(value)
        if parameter.kind == Kind.EXTENT:
            try:
                return Extent.of(*map(float, () if isinstance(value, str) else value))
            except (TypeError, ValueError):
                raise GeoidError(
                    f"{name} must be four numbers in degrees: west, south, east and north."
                ) from None
        if parameter.kind in (Kind.RASTERS, Kind.LAYERS) or parameter.tiled:
            return self._sources(parameter)
        if parameter.kind == Kind.CRS:
            return str(value)
        if isinstance(value, (list, tuple)):
            raise GeoidError(f"{name} takes one value, and not a list.")
        return _text(parameter, value)

    def _noun(self, parameter: Parameter) -> str:
        noun = parameter.noun or re.sub(r" \(.*", "", parameter.label)
        return f"the {noun if noun[:2].isupper() else noun[0].lower() + noun[1:]}"

    def _named(self, parameter: Parameter) -> list[tuple[str, str]]:
        """Each file of a parameter, with what a message calls it."""
        paths = [_text(parameter, each) for each in _as_list(self._values[keyword(parameter.name)])]
        spoken = self.spoken(parameter)
        hint = f" ({spoken})" if spoken.startswith("-") else ""
        return [(path, f"{self._noun(parameter)} '{Path(path).name}'{hint}") for path in paths]

    def _rasters(self, parameter: Parameter, expected: Sequence[Quantity]) -> list[Raster]:
        found = []
        for path, name in self._named(parameter):
            if parameter.tiled and is_set(path):
                found += self._set_of(path, self._noun(parameter), expected)
            else:
                found.append(Raster(raster_path(path, name), name, expected))
        return found

    def _layers(self, parameter: Parameter, most: int | None) -> list[Features]:
        return [
            replace(
                read_features(path, name, self.feedback, most, self.table_crs),
                title=Path(path).name,
            )
            for path, name in self._named(parameter)
        ]

    def _plain_layer(self, parameter: Parameter) -> LayerFile | None:
        path, layer, options = parts_of(self._named(parameter)[0][0])
        return LayerFile(Path(path), layer) if os.path.isfile(path) and not options else None

    def _sources(self, parameter: Parameter) -> list[str]:
        return [path.partition("|")[0] for path, _ in self._named(parameter)]


def _text(parameter: Parameter, value: Any) -> str:
    if not isinstance(value, (str, os.PathLike)):
        raise GeoidError(f"{parameter.name} must be a path or a text, not {value!r}.")
    return os.fspath(value)


def _number(parameter: Parameter, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise GeoidError(f"{parameter.name} must be a number, not {value!r}.")
    if float(value) < parameter.low or float(value) > parameter.high:
        limit = (
            f"at least {parameter.low:g}"
            if float(value) < parameter.low
            else f"at most {parameter.high:g}"
        )
        raise GeoidError(f"{parameter.name} is {float(value):g}, but must be {limit}.")
    return float(value)


def _option(parameter: Parameter, value: Any) -> int:
    """An option's number, from its word or its number."""
    if value in parameter.words:
        return parameter.words.index(value)
    if str(value).isdecimal() and int(value) < len(parameter.words):
        return int(value)
    raise GeoidError(
        f"{parameter.name} is {value!r}, but must be one of {', '.join(parameter.words)}."
    )


class FileOutputs(Outputs):
    """Styles are QGIS's own, so these files have none."""

    def _target(self, parameter: Parameter) -> str:
        path = self._inputs.path(parameter.name) or Path()
        if parameter.kind == Kind.LAYER_OUT:
            driver_for(path)
        return str(path)

    def _write_layer(
        self, name: str, features: Features, columns: dict[str, Array], look: Look | None
    ) -> None:
        write_features(self.path(name), features, columns, self._feedback)

    def _style_raster(self, name: str, path: Path, content: Content, sample: Array) -> None:
        pass


def run(
    job: Job, values: Mapping[str, Any], feedback: Feedback, spelling: Spelling = keyword
) -> dict[str, Any]:
    """The job's results, by their names in lower case."""
    if values.get("folder") and folder.parameter() in job.offered():
        kept = folder.files_in(Path(values["folder"]), job.offered())
        values = {**values, **{keyword(k): values.get(keyword(k)) or v for k, v in kept.items()}}
    inputs = FileInputs(job, values, spelling, feedback)
    inputs.feedback = feedback = replace(feedback, phrase=inputs.phrase)
    try:
        inputs.check()
        with named_faults(feedback), Staging(inputs.files()) as staging:
            outputs = FileOutputs(inputs, staging, feedback)
            check_inputs(inputs, outputs)
            job.run(inputs, outputs, feedback)
            outputs.finish()
    except GeoidError as error:
        error.args = (inputs.phrase(str(error)),)
        raise
    return {keyword(name): value for name, value in outputs.results.items()}
