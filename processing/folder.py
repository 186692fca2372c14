"""With FOLDER, outputs that would be temporary, or skipped, become files in that folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty

from ..algorithms.feedback import Feedback
from ..jobs.core import folder
from .inputs import QgisInputs
from .loading import is_temporary


def kept_in_folder(algorithm: Any, values: dict[str, Any], context: Any) -> dict[str, Any]:
    """The parameters' values, with those files. What was to be loaded is still loaded."""
    inputs = QgisInputs(algorithm, values, context, Feedback())
    if folder.parameter() not in inputs.parameters.values() or not inputs.given("FOLDER"):
        return values
    place = algorithm.parameterAsFileOutput(values, "FOLDER", context)
    values = {**values, "FOLDER": place}
    for name, path in folder.files_in(Path(place), inputs.parameters.values()).items():
        value: Any = values.get(name)
        is_defined = isinstance(value, QgsProcessingOutputLayerDefinition)
        sink = value.sink if is_defined else value
        if isinstance(sink, QgsProperty):
            sink = sink.valueAsString(context.expressionContext())[0]
        if inputs.given(name) and not is_temporary(str(sink)):
            continue
        values[name] = str(path)
        if is_defined:
            values[name] = QgsProcessingOutputLayerDefinition(str(path), value.destinationProject)
            values[name].destinationName = value.destinationName
    return values
