"""Meters with no diagnostics."""
