"""Whether a layout fits what the meter itself reports: its mean velocity, profile factor and calibrated paths."""

import numpy as np

from fleet.physics.diagnostics import Ratio, diagnostics, ordinary_shares
from fleet.physics.flows import Array
from fleet.physics.geometry import Geometry
from fleet.vocabulary.models import Model, reversal

# A meter's own mean includes its calibration factor. Two paths of four in the wrong order move it by about 3 %.
AGREEMENT_PCT = 1.0
_PLAINLY_SLOWER, _FASTER = 1.03, 1.01  # ratios of two paths


def comparable_profile_factor(geometry: Geometry) -> Ratio | None:
    """Makers agree on inner over outer paths only where those are direct, and as many."""
    ratio = diagnostics(geometry).ratios.get("profile_factor")
    is_direct = not any(path.reflections for path in geometry.paths)
    return ratio if ratio and is_direct and len(ratio.above) == len(ratio.below) else None


def reversed_paths(geometry: Geometry, velocities: Array) -> tuple[int, int] | None:
    """A path that lies nearer the wall than another and yet reads faster, and that other, counted from 1.

    `velocities` are of a laboratory's straight pipe, where no flow does that.

    >>> from fleet.physics.geometry import chordal
    >>> [reversed_paths(chordal("parallel"), np.array(read)) for read in ([9, 10, 10, 9], [10, 9, 10, 9])]
    [None, (1, 2)]
    """
    usual, read = ordinary_shares(geometry), np.abs(velocities)
    pairs = np.argwhere((_PLAINLY_SLOWER * usual[:, None] < usual) & (read[:, None] > _FASTER * read))
    return (int(pairs[0, 0]) + 1, int(pairs[0, 1]) + 1) if len(pairs) else None


def model_misfit(model: Model, geometry: Geometry | None, speeds: Array, whose: str) -> str | None:
    """Say how the path speeds of a calibration contradict a model, or the layout that the catalogue gives it."""
    miscount = model.miscount(len(speeds), whose) if len(speeds) else None
    pair = reversed_paths(geometry, speeds) if geometry and len(geometry) == len(speeds) else None
    return miscount or (reversal(*pair) if pair else None)
