"""Causes in a clamp-on meter."""
