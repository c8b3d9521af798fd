"""Clamp-on meters, which are surveyed around the pipe against a reference."""

from fleet.vocabulary.column import named, number
from fleet.vocabulary.families import usm
from fleet.vocabulary.families.declaration import Declaration, Limit

FAMILY = Declaration(
    name="clamp_on",
    words="a clamp-on survey",
    types={"clamp_on": "Clamp-on"},
    readings=named(number("head_angle", "Head angle", "angle", "deg")),
    primary=("v1", "reference_velocity"),
    magnitude=usm.PER_PATH["v"],
    fields=("disturbance", "distance"),
    limits={
        "clamp_on": Limit("Clamp-on error, besides 7.5 mm/s", "%", 2, "the instrument of the clamp-on paper"),
    },
    causes={"asymmetry": usm.FAMILY.causes["asymmetry"]},
    is_surveyed=True,
)
