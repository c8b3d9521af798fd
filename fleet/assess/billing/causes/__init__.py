"""Causes that lie between a meter's reading and what is booked."""
