"""One meter's past, hour by hour, by all that is known now. A record knows only what was known at its own end.

`hours` places each at its flow rate, `measurements` has what laboratories and provers found, and `bands` joins them.
"""
