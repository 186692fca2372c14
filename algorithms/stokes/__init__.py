"""Convolutions on the sphere: Stokes' integral and its relatives."""
