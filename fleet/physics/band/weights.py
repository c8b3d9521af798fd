"""How likely each kind of flow is before the paths are looked at. These are assumptions, not counts from a fleet."""

from dataclasses import dataclass

import numpy as np

from fleet.physics.band.library import DISTORTION, UNKNOWN, VORTICES, WALL
from fleet.physics.band.model import PATH, BandModel
from fleet.physics.flows import Array
from fleet.physics.pipework.grid import DISTANCES

_ANYWHERE = {
    WALL: 0.12,
    "roughness": 0.06,
    "gasket": 0.02,
    DISTORTION: 0.10,
    VORTICES: 0.24,
    UNKNOWN: 0.025,
    PATH: 0.005,
}
_FITTINGS = {
    "bend": 0.07,
    "bends_in_plane": 0.06,
    "bends_out_of_plane": 0.07,
    "tee": 0.05,
    "valve": 0.04,
    "reducer": 0.03,
    "expander": 0.02,
    "swirl": 0.03,
}
_CONDITIONERS = {"conditioner": 0.09, "blocked_conditioner": 0.05}
_NEARNESS = np.array([0.4, 0.7, 1, 1.3, 1.3, 1.3, 1])  # of each of `DISTANCES`; few meters stand as close as 3
_REGISTER_DOUBT = 0.2  # the chance that the register is wrong, or that the change has nothing to do with the pipework
_CHECKED_DOUBT = 0.02
_RULING_DOUBT = 1e-3  # so that a review cannot explain away what the paths plainly measure
_EXPECTED_ODDS = 100  # for a cause that another fault is known to bring with it
_DISTANCE_DOUBT = 0.4  # of its logarithm, which also allows for the solver's slow decay


@dataclass(frozen=True)
class Known:
    """What is known besides the paths. `pipework` is a kind of fitting, or "straight"."""

    pipework: str | None = None
    distance: float | None = None
    conditioner: bool | None = None
    ruled_out: frozenset[str] = frozenset()
    expected: str | None = None
    is_checked: bool = False  # An engineer vouches for the pipework.

    @property
    def narrows(self) -> bool:
        """Behind a conditioner the narrower band held in only 83 % of solved flows, so it is not given there."""
        return self.is_checked and bool(self.pipework) and not self.conditioner


def weights(model: BandModel, known: Known) -> Array:
    """Of each Gaussian."""
    doubt = _CHECKED_DOUBT if known.narrows else _REGISTER_DOUBT
    believed = (1 - doubt) * _believing(model, known) + doubt * _believing(model, Known())
    believed *= np.where(model.causes == known.expected, _EXPECTED_ODDS, 1)
    return believed * np.where(np.isin(model.causes, list(known.ruled_out)), _RULING_DOUBT, 1)


def _believing(model: BandModel, known: Known) -> Array:
    kinds = _ANYWHERE | _FITTINGS | _CONDITIONERS
    if known.conditioner:
        kinds |= dict.fromkeys(_FITTINGS, 0.0) | {kind: 3 * weight for kind, weight in _CONDITIONERS.items()}
    elif known.pipework:
        kinds |= {kind: sum(_FITTINGS.values()) * (kind == known.pipework) for kind in _FITTINGS}
    if known.conditioner is False:
        kinds |= dict.fromkeys(_CONDITIONERS, 0.0)
    if known.conditioner or known.pipework:
        kinds[VORTICES] /= 8 if known.narrows else 3
    if known.narrows:
        kinds[DISTORTION] /= 2
    by_distance = np.tile(_NEARNESS, (len(model.kinds), 1))
    if known.distance is not None:
        gap = np.log(DISTANCES / np.clip(known.distance, DISTANCES[0], DISTANCES[-1]))
        near = np.exp(-0.5 * (gap / _DISTANCE_DOUBT) ** 2)
        by_distance[np.isin(model.kinds, list(_FITTINGS))] = near / near.mean()
    believed = np.array([kinds[kind] for kind in model.kinds]) * np.vecdot(model.shares, by_distance)
    return believed / believed.sum()
