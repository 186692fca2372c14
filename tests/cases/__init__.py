"""Inputs with known answers, which the tests and the measured docs share."""
