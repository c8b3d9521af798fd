"""From readings to findings, in polars. `assessor` runs the steps in order, and `steps` declares what they hand on.

`summary` reduces rows to days, `days` compares them, `periods` judges them, `evidence` adds what else was measured, and
`explaining` dates, values and words a finding. None of these knows one of the `families` by name.
"""
