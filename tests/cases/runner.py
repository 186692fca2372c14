"""Runs algorithms in real QGIS."""

import itertools
from pathlib import Path

import processing
from qgis.core import QgsApplication, QgsProcessingFeedback


class Listener(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings = [], []

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


class Runner:
    """Calls an algorithm, with a new file for each required output that is not named."""

    def __init__(self, folder):
        self.folder, self.count, self.listener = folder, itertools.count(), Listener()

    def new(self, suffix):
        return str(self.folder / f"output{next(self.count)}{suffix}")

    def complete(self, name, parameters):
        """``True`` for an optional output asks for it."""
        values = {
            key: str(value) if isinstance(value, Path) else value
            for key, value in parameters.items()
        }
        algorithm = QgsApplication.processingRegistry().algorithmById(f"geoid:{name}")
        for output in algorithm.destinationParameterDefinitions():
            if values.get(output.name(), not output.flags() & output.Flag.FlagOptional) is True:
                suffixes = {"sink": ".gpkg", "rasterDestination": ".tif", "folderDestination": ""}
                values[output.name()] = self.new(
                    suffixes.get(output.type(), "." + output.defaultFileExtension())
                )
        return values

    def __call__(self, name, listener=None, **parameters):
        self.listener = listener or Listener()
        return processing.run(
            f"geoid:{name}", self.complete(name, parameters), feedback=self.listener
        )

    def warned(self, words):
        return any(words in text for text in self.listener.warnings)

    def noted(self, words):
        return any(words in text for text in self.listener.notes)
