"""From readings, each at its own time, to snapshots and to quantities by the hour.

A result depends only on the readings near it in time, and not on the files or imports that brought them. So a few days
can be derived again by themselves, given the margins that each module states.
"""
