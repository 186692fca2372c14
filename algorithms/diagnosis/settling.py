"""Putting right what the data settle, and refusing what they leave open."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import GeoidError
from ..feedback import Feedback
from ..findings import About
from ..units import KILOMETRE, MGAL, Array
from .forms import Form, GravityKind, GravityUnit, Site, free_air, observed_unit
from .plausibility import check_milligals
from .recognition import (
    SMALLEST_AREA,
    Comparison,
    Reading,
    conventions,
    is_isostatic,
    is_offset,
    reading,
)

#: A terrain correction that varies by less than this changes a geoid by about 2 mm.
_SLIGHT_CORRECTION = 0.1 * MGAL
#: Hills whose plate varies by this, 180 m of them, have terrain corrections of several mGal.
_HILLY = 20 * MGAL


def with_observed_unit(values: Array, stated: Form, name: str) -> Form:
    """Observed gravity shows by its size alone, which gives its unit too."""
    unit = observed_unit(values)
    if unit is None and stated.kind == GravityKind.OBSERVED:
        raise GeoidError(
            f"The values of {name} are about {np.nanmedian(values) / MGAL:g}, which cannot be "
            "observed gravity (980,000 mGal). Check the field, or set GRAVITY_KIND."
        )
    # Anomalies in µGal reach 980 too, but not all at once.
    if unit is None or (stated.kind not in (0, GravityKind.OBSERVED) and unit.milligals > 1):
        return stated
    if stated.kind not in (0, GravityKind.OBSERVED) or stated.unit not in (0, unit):
        raise GeoidError(
            f"The values of {name} are observed gravity in {unit.label}. Set GRAVITY_KIND and "
            "GRAVITY_UNIT to that, or to automatic."
        )
    return replace(stated, kind=GravityKind.OBSERVED, unit=unit)


def as_anomalies(values: Array, stated: Form, site: Site) -> tuple[Array, Form]:
    """Values that can be compared with free-air anomalies, and what is still to be told of them."""
    if stated.kind == GravityKind.OBSERVED:
        return free_air(values, stated, site), Form(GravityKind.FREE_AIR, GravityUnit.MILLIGAL)
    # A disturbance's offset lies within what a datum's may be.
    kind = GravityKind.FREE_AIR if stated.kind == GravityKind.DISTURBANCE else stated.kind
    return values, replace(stated, kind=kind)


def can_be_compared(comparison: Comparison, name: str, feedback: Feedback) -> bool:
    """False, with a warning, for an area across which the model says nothing."""
    if comparison.width < SMALLEST_AREA:
        feedback.warn(
            f"The values of {name} span only {comparison.width / KILOMETRE:.0f} km, too little to "
            "compare them with the global model, so their kind, unit and sign are not checked.",
            kind=About.GRAVITY,
        )
    return comparison.width >= SMALLEST_AREA


def scale_words(form: Form) -> str:
    """What is unusual about a unit and a sign, to follow "the values are"; "" if nothing is."""
    words = [f"in {form.unit.label}"] * (form.unit.milligals != 1)
    return " and ".join(words + ["of reversed sign"] * (form.sign < 0))


def unlike_gravity(found: Reading, name: str) -> str:
    return (
        f"The values of {name} lie {found.offset / MGAL:+.0f} mGal from the global model's on "
        f"average, and scatter by {found.spread / MGAL:.0f} mGal about it, so they cannot be "
        "free-air anomalies in mGal of this place."
    )


def _name_isostatic(
    comparison: Comparison, form: Form, stated: Form, name: str, feedback: Feedback
) -> None:
    if not (form.kind.is_bouguer and is_isostatic(comparison, form)):
        return
    statement = (
        f"The values of {name} lack the low that Bouguer anomalies have under high ground. They "
        "look like isostatic or residual anomalies, from which no geoid can be made."
    )
    remedy = (
        "Get the free-air or the Bouguer anomalies, and set GRAVITY_KIND. Values of mixed kinds, "
        "or with a wrong sign of longitude, can look the same."
    )
    if not stated.kind:
        raise GeoidError(f"{statement} {remedy}")
    feedback.alarm(statement, remedy, About.GRAVITY)


def _require_settled(found: Reading, stated: Form, site: Site) -> None:
    words = scale_words(
        replace(found.form, unit=GravityUnit.MILLIGAL) if stated.unit else found.form
    )
    if not found.credible or (words and not found.convincing):
        hint = f" They may be {words}." if words else ""
        if np.isnan(site.heights).all() and found.offset < 0:
            hint += " Bouguer anomalies need a DEM."
        elif stated.kind.is_bouguer:
            hint += " That is after their conversion from Bouguer anomalies, which they may not be."
        else:
            hint += " They may also be Bouguer anomalies."
        problem = (
            f"The values of {site.name} are not free-air anomalies in mGal, but too unlike the "
            "global model to tell for sure what they are."
        )
        raise GeoidError(
            f"{problem if words else unlike_gravity(found, site.name)}{hint} Check the layer, its "
            "field, its sign and its CRS, and set GRAVITY_KIND and GRAVITY_UNIT."
        )
    if found.form.kind.is_bouguer and not stated.kind:
        correction = None if site.terrain_correction is None else site.terrain_correction()
        if correction is None or np.nanstd(correction) > _SLIGHT_CORRECTION:
            raise GeoidError(
                f"The values of {site.name} seem to be Bouguer anomalies: they do not follow the "
                "hills as free-air anomalies do. They do not show whether the terrain correction "
                "is in them, so set GRAVITY_KIND to the simple or the complete Bouguer anomaly. "
                "If their source calls them isostatic or residual, they cannot be used."
            )


def settled(values: Array, stated: Form, site: Site, expected: Array, feedback: Feedback) -> Array:
    """Free-air anomalies from ``values``, with whatever ``stated`` leaves automatic found out."""
    name = site.name
    stated = with_observed_unit(values, stated, name)

    def compared(anomalies: Array) -> Comparison:
        place = site.latitude, site.longitude
        return Comparison.of(
            *place, anomalies, expected=expected, plate=site.plate, geoid=site.geoid()
        )

    anomalies, open_form = as_anomalies(values, stated, site)
    comparison = compared(anomalies)
    if not can_be_compared(comparison, name, feedback):
        anomalies = free_air(values, stated, site)
        check_milligals(anomalies, name, residual=True)
        return anomalies
    found = reading(comparison, open_form)
    # Stations are screened later, and a raster is not.
    has_blunders = not found.credible and values.ndim == 1
    if has_blunders:
        comparison = comparison.without_blunders(open_form)
        found = reading(comparison, open_form)
    _name_isostatic(comparison, found.form, stated, name, feedback)
    _require_settled(found, open_form, site)
    form = replace(found.form, kind=stated.kind or found.form.kind)
    if stated.kind == GravityKind.OBSERVED:
        form = stated
        feedback.info(f"The values of {name} are observed gravity in {form.unit.label}.")
    elif words := scale_words(replace(form, unit=GravityUnit.MILLIGAL) if stated.unit else form):
        feedback.warn(f"The values of {name} were {words}, and are converted.", kind=About.GRAVITY)
    if form.kind.is_bouguer and not stated.kind:
        statement = f"The values of {name} seem to be Bouguer anomalies, and are converted."
        feedback.warn(statement, kind=About.GRAVITY)
    anomalies = free_air(values, form, site)
    comparison = compared(anomalies)
    if has_blunders:
        comparison = comparison.without_blunders(Form())
    found = reading(comparison, Form(unit=GravityUnit.MILLIGAL))
    if stated.kind and found.form.kind.is_bouguer:
        feedback.alarm(
            f"The values of {name} look like Bouguer anomalies, but GRAVITY_KIND says "
            f"'{stated.kind.label}'.",
            "Check it.",
            About.GRAVITY,
        )
    if found.form.kind.is_bouguer or not is_offset(comparison, found):
        return anomalies
    offset = f"The values of {name} lie {found.offset / MGAL:+.1f} mGal from the global model"
    # Bouguer anomalies are not disturbances, whether they were stated or found.
    known = conventions(comparison, found, form if form.kind.is_bouguer else stated)
    if not known:
        statement = f"{offset}, and that offset is left out."
        if not found.convincing:
            statement += " Nor do they follow it well, as if they were of another place."
        remedy = "Check their datum, their CRS, and that latitude and longitude are not swapped."
        feedback.warn(statement, remedy, About.GRAVITY)
        return anomalies
    causes = [words for _, words in known]
    if found.offset > 0 and comparison.plate.std() > _HILLY:
        causes.append("a terrain correction that was left in (Faye anomalies)")
    feedback.warn(
        f"{offset}, as with {' or '.join(causes)}, and are corrected.",
        f"They are converted from {known[0][1]}, which is a guess. If you know better, run "
        "'Convert gravity' first.",
        About.GRAVITY,
    )
    return free_air(anomalies, known[0][0], site)
