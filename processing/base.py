"""What every algorithm shares: its place in the Toolbox, its help, and how it fails."""

from __future__ import annotations

import enum
import inspect
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputDefinition
from qgis.PyQt.QtGui import QIcon

from ..algorithms.errors import Cancelled, GeoidError
from ..algorithms.feedback import Feedback
from ..formats.staging import Staging
from .inputs import Inputs
from .outputs import Outputs

ICONS = Path(__file__).parents[1] / "icons"


def icon(name: str) -> QIcon:
    return QIcon(str(ICONS / f"{name}.svg"))


class Group(enum.Enum):
    """The Toolbox sorts groups by name, so they are numbered in the order of the work."""

    GEOID = "1 Start here"
    PREPARE = "2 Prepare the data"
    STEPS = "3 Compute step by step"
    CHECK = "4 Check the geoid"
    USE = "5 Use the geoid"
    SPECIALIST = "6 Specialist tools"


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's name in lower case is its id, and its docstring is its help."""

    title: str
    section: Group

    def declare(self) -> list[Any]:
        """The parameters and the outputs, in the dialog's order."""
        raise NotImplementedError

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.section.value

    def groupId(self) -> str:
        return self.section.name.lower()

    def icon(self) -> QIcon:
        return icon(self.groupId())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.groupId()}.svg")

    def paragraphs(self) -> list[str]:
        return [
            " ".join(part.split())
            for part in inspect.cleandoc(type(self).__doc__ or "").split("\n\n")
        ]

    def shortDescription(self) -> str:
        return self.paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(escape(part, quote=False) for part in self.paragraphs())

    def initAlgorithm(self, _configuration: Any = None) -> None:
        for item in self.declare():
            if isinstance(item, QgsProcessingOutputDefinition):
                self.addOutput(item)
            else:
                self.addParameter(item)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, listener: Any
    ) -> dict[str, Any]:
        def check() -> None:
            if listener.isCanceled():
                raise Cancelled

        # The log is HTML, but QGIS escapes these messages itself.
        feedback = Feedback(
            lambda fraction: listener.setProgress(100 * fraction),
            listener.pushInfo,
            listener.pushWarning,
            check,
        )
        try:
            inputs = Inputs(self, parameters, context, feedback)
            with Staging(inputs.files()) as staging:
                outputs = Outputs(inputs, staging, feedback)
                self.work(inputs, outputs, feedback)
                outputs.report_unwritten()
                feedback.progress(1)
        except GeoidError as error:
            raise QgsProcessingException(str(error)) from None
        except Cancelled:
            # Returning would report success.
            raise QgsProcessingException("Cancelled; nothing was written.") from None
        except MemoryError:
            raise QgsProcessingException(
                "The computer ran out of memory. Use a smaller area, larger cells or a lower "
                "MEMORY."
            ) from None
        return outputs.results
