"""Fit anew the bands that ship with the package: `python -m tests.studies.band.shipping`."""

import shutil
from itertools import product

from fleet.physics.band.fits import MODEL_VERSION, SHIPPED, STAMP, fitted_into
from fleet.physics.geometry import CHORDAL_LAYOUTS, EXAMPLE_LAYOUTS, SCHEMES, chordal, layout_named, unplaced
from fleet.vocabulary.models import CATALOGUE


def usual_geometries():
    """The built-in layouts at their usual angles, the catalogue's, stand-ins, and the commonest less one path."""
    for layout, scheme, (chords, angle) in product(CHORDAL_LAYOUTS, SCHEMES, [(4, 45), *product(range(4, 9), [60])]):
        yield chordal(layout, chords, scheme, angle)
    yield from EXAMPLE_LAYOUTS.values()
    yield from filter(None, (layout_named(model.layout, angle=model.path_angle) for model in CATALOGUE))
    yield from map(unplaced, (1, 2, 3, 5, 6, 8))
    for whole in map(chordal, CHORDAL_LAYOUTS):
        yield from (whole.without([failed]) for failed in range(len(whole)))


if __name__ == "__main__":
    shutil.rmtree(SHIPPED, ignore_errors=True)
    for usual in set(usual_geometries()):
        fitted_into(usual, SHIPPED)
    STAMP.write_text(f"{MODEL_VERSION}\n")
