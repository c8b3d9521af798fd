"""Differential-pressure meters."""
