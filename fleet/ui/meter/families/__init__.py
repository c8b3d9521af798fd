"""Each kind of meter's views, in a module named as it is declared in `vocabulary.families`.

Each ends with its `VIEWS`, as `shown.Views` describes them.
"""
