"""It has none of its own. Provings, balances and meters in series bring theirs."""
