"""Operating modes: the steady profiles, or footprints, that a meter has on site, and an engineer's acceptance of them.

`clusters` finds them in numbers, `operation` in one meter's days, and `tracking` for the records that `sifting` leaves.
"""
