"""The names that people give to the fields of stations and benchmarks.

Each list has patterns for a whole name, in either case, with the surest first. The dialog's guesses
and a run's both come from here.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

#: Of a correction, an error or an instrument: about the quantity, and not the quantity itself.
_NOT_ITSELF = r"(?!.*(corr|err|sig|std|meter|dist))"

GEOID_HEIGHT = ("n", r"geoid.?(height|undulation)|undulation|n_(gps|gnss|obs|geo)\w*")
ELLIPSOIDAL_HEIGHT = (r"h.?ell\w*|ell\w*.?h\w*|ellipsoidal|hae|h.?(gps|gnss)|(gps|gnss).?h\w*",)
LEVELLED_HEIGHT = (
    r"h.?(lev|orth|norm|msl)\w*|(levell?ed|ortho|normal).?\w*h\w*|levell?ed|ortho.*",
    "(?-i:H)",
)
STATION_HEIGHT = (
    *LEVELLED_HEIGHT,
    r"h|height|elev.*|h_?m",
    r"height(?!.*(ell|err)).*|alt(?!.*ell).*|z",
)
FREE_AIR_ANOMALY = ("screened", rf"{_NOT_ITSELF}(free.?air.*|faa?|f_?a_?anom.*)")
_OBSERVED = rf"{_NOT_ITSELF}(g|g.?obs.*|obs\w*.?g.*|observed|grav(?!.*anom).*)"
OBSERVED_GRAVITY = (_OBSERVED,)
ANOMALY = (*FREE_AIR_ANOMALY, rf"{_NOT_ITSELF}((gravity.?)?anom.*|dg|delta_?g)")
#: Any gravity whose name says so.
GRAVITY = (*FREE_AIR_ANOMALY, _OBSERVED, ANOMALY[-1])
#: What may be gravity, if nothing surer is there.
PERHAPS_GRAVITY = ("mgal|value", rf"{_NOT_ITSELF}(bouguer.*|[cs]?ba)")
#: What is no measurement.
LABEL_OR_PLACE = ("fid|id|name|station|no|nr|lat.*|lon.*|lng|x|y|east.*|north.*",)


def named_as(patterns: Sequence[str], fields: Iterable[str]) -> list[str]:
    """The fields that match the first of the ``patterns`` which any does."""
    fields = list(fields)
    for pattern in patterns:
        if found := [name for name in fields if re.fullmatch(pattern, name.strip(), re.IGNORECASE)]:
            return found
    return []


def both_heights(fields: Sequence[str]) -> list[str]:
    """The ellipsoidal and the levelled height, if the names leave no doubt of either; else none."""
    ellipsoidal = named_as((*ELLIPSOIDAL_HEIGHT, "(?-i:h)"), fields)
    levelled = named_as(LEVELLED_HEIGHT, fields)
    return ellipsoidal + levelled if len(ellipsoidal) == len(levelled) == 1 else []
