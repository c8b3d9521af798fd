"""Balances: what flows into a part of a plant, against what flows out.

`sums` adds up each day, `course` learns the usual imbalance and finds lasting changes, and `suspects` ranks who could
have made one. `network` holds a fleet's balances together. `meters` carries the result into the meters' own days and
records, and `records` gives each balance's.
"""
