"""Putting right what the data settle, and refusing what they leave open."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import GeoidError
from ..units import KILOMETRE, MGAL, Array
from .findings import Findings
from .forms import Form, GravityKind, GravityUnit, Site, free_air, observed_unit
from .plausibility import check_milligals
from .recognition import SMALLEST_AREA, Comparison, Reading, conventions, is_offset, reading

#: A terrain correction that varies by less than this changes a geoid by about 2 mm.
_SLIGHT_CORRECTION = 0.1 * MGAL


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


def too_small(comparison: Comparison, name: str) -> str:
    """Words for an area across which the model says nothing, or "" for a larger one."""
    if comparison.width >= SMALLEST_AREA:
        return ""
    return (
        f"the values of {name} span only {comparison.width / KILOMETRE:.0f} km, too little to "
        "compare them with the global model, so their kind, unit and sign are not checked"
    )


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


def _require_settled(found: Reading, stated: Form, site: Site) -> None:
    words = scale_words(
        replace(found.form, unit=GravityUnit.MILLIGAL) if stated.unit else found.form
    )
    if not found.credible or (words and not found.convincing):
        hint = f" They may be {words}." if words else ""
        if np.isnan(site.heights).all() and found.offset < 0:
            hint += " Bouguer anomalies need a DEM."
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
                f"The values of {site.name} are Bouguer anomalies: they do not follow the hills "
                "as free-air anomalies do. They do not show whether the terrain correction is in "
                "them, so set GRAVITY_KIND to the simple or the complete Bouguer anomaly."
            )


def settled(values: Array, stated: Form, site: Site, expected: Array, findings: Findings) -> Array:
    """Free-air anomalies from ``values``, with whatever ``stated`` leaves automatic found out."""
    stated, name = with_observed_unit(values, stated, site.name), site.name
    anomalies, open_form = as_anomalies(values, stated, site)
    arrays = site.latitude, site.longitude, anomalies, expected, site.plate, site.geoid()
    comparison = Comparison.of(*arrays)
    if clause := too_small(comparison, name):
        findings.add(clause)
        anomalies = free_air(values, stated, site)
        check_milligals(anomalies, name, residual=True)
        return anomalies
    found = reading(comparison, open_form)
    _require_settled(found, open_form, site)
    form = replace(found.form, kind=stated.kind or found.form.kind)
    if stated.kind == GravityKind.OBSERVED:
        form = stated
        findings.feedback.info(f"The values of {name} are observed gravity in {form.unit.label}.")
    elif words := scale_words(replace(form, unit=GravityUnit.MILLIGAL) if stated.unit else form):
        findings.add(f"the values of {name} were {words}, and are converted")
    if form.kind.is_bouguer and not stated.kind:
        findings.add(f"the values of {name} were Bouguer anomalies, and are converted")
    anomalies = free_air(values, form, site)
    comparison = Comparison.of(*arrays[:2], anomalies, *arrays[3:])
    found = reading(comparison, Form(unit=GravityUnit.MILLIGAL))
    if stated.kind and found.form.kind.is_bouguer:
        findings.feedback.alarm(
            f"The values of {name} look like Bouguer anomalies, but GRAVITY_KIND says "
            f"'{stated.kind.label}'. Check it."
        )
    if found.form.kind.is_bouguer or not is_offset(comparison, found):
        return anomalies
    offset = f"the values of {name} lie {found.offset / MGAL:+.1f} mGal from the global model"
    # Bouguer anomalies are not disturbances, whether they were stated or found.
    known = conventions(comparison, found, form if form.kind.is_bouguer else stated)
    if not known:
        findings.add(f"{offset}, and that offset is left out", "Check their datum.")
        return anomalies
    findings.add(
        f"{offset}, as with {' or '.join(words for _, words in known)}, and are corrected",
        f"They are converted from {known[0][1]}. If you know better, run 'Convert gravity' first.",
    )
    return free_air(anomalies, known[0][0], site)
