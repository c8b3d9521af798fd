"""A toy meter with two rotors, whose speeds keep their ratio while its bearings are sound."""

from fleet.vocabulary.column import named, number
from fleet.vocabulary.families.declaration import OUR_CHOICE, CauseWords, Declaration, Limit

ROTORS = named(
    number("front_rotor", "Front rotor", "velocity", "m/s"), number("rear_rotor", "Rear rotor", "velocity", "m/s")
)
FAMILY = Declaration(
    name="toy",
    words="a toy",
    types={"toy": "Toy"},
    readings=ROTORS,
    primary=tuple(ROTORS),
    magnitude=ROTORS["rear_rotor"],
    baseline=tuple(ROTORS),
    limits={"slip": Limit("Slip of the front rotor", "%", 1, OUR_CHOICE)},
    causes={"worn_bearing": CauseWords("Worn bearing", "Replace the bearing.", "A spin test settles it.")},
)
