"""What was booked, against the flow that the meter's own readings give. It serves every family that logs a flow.

An import stores each day's `summary`. From the whole history, `usual` learns each meter's ratio of the two flows, and
`difference` holds a day against it. The causes then judge and size, and `naming` says which input is likeliest wrong.
"""
