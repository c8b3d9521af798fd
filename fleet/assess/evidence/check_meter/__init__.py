"""Meters in series. `links` says which they are, and `matching` compares their flows at the same moments.

`reference` learns a pair's usual difference, and `judging` says what a day's change in it means for each meter.
`comparing` runs those on no more hours than it must, and `records` carries the result into days and records.
"""
