"""Multipath ultrasonic meters."""
