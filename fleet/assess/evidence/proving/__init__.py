"""Provings. `assess.factors` says how a meter stands by them; `sizing` makes that its band, and `words` tells it."""
