"""A folder for each kind of meter, named as it is declared in `vocabulary.families`.

Its `family.py` ends by naming its class `FAMILY`, and each module in its `causes` is found without being listed.
"""
