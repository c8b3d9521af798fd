"""Clamp-on meters."""
