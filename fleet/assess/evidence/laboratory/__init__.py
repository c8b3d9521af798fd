"""What laboratories measured: their results, what those teach, and how the bands stood up to them."""
