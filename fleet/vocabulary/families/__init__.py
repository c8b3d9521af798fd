"""The kinds of meter. This is the only list of them."""

from fleet.vocabulary.families import clamp_on, dp, plain, usm

FAMILIES = (usm.FAMILY, dp.FAMILY, clamp_on.FAMILY, plain.FAMILY)
FAMILY_OF = {kind: family for family in FAMILIES for kind in family.types}
TYPE_WORDS = {kind: family.types[kind] for kind, family in FAMILY_OF.items()}
SURVEYED_TYPES = [kind for kind, family in FAMILY_OF.items() if family.is_surveyed]
