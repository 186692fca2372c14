"""The grid formats of geodesy, in and out."""

from .export import FORMATS, export_grid, format_of, read_back
from .reading import holding, read_grid
from .request import GridRequest
from .writing import largest

__all__ = [
    "FORMATS",
    "GridRequest",
    "export_grid",
    "format_of",
    "holding",
    "largest",
    "read_back",
    "read_grid",
]
