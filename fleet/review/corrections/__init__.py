"""A correction: one figure by a stated rule, its documents, and its life from draft to agreement."""
