"""The grid formats of geodesy, in and out."""

from .export import FORMATS, Format, export_grid, format_of, read_back
from .reading import holding, read_grid
from .request import GridRequest
from .writing import in_degrees, largest

__all__ = [
    "FORMATS",
    "Format",
    "GridRequest",
    "export_grid",
    "format_of",
    "holding",
    "in_degrees",
    "largest",
    "read_back",
    "read_grid",
]
