"""One meter's past, hour by hour, by all that is known now. A record knows only what was known at its own end.

`hours` places each at its flow rate, and `parts` takes its day's band apart. `measurements` has what laboratories and
provers found, `weighing` what one of those does to the hours, and `bands` joins it all.
"""
