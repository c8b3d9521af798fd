"""How far liquid in a gas makes an orifice or a Venturi over-read, from the rise of its loss ratio (ISO/TR 11583).

The report's text was not at hand. Its formulas and limits are as NeqSim gives them, and `fluids` the Venturi's.
`fluids` goes from a known liquid flow to the loss, one case at a time; this goes the other way, for arrays.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleet.physics.flows import Array

ELEMENTS = ("orifice", "venturi")
MOST_LOADING = 0.3  # the Lockhart-Martinelli parameter at which wet gas ends
_GRAVITY = 9.80665
_LARGEST_FACTOR, _HALVINGS = 4.0, 20
_LIQUID_DENSITIES, _SURFACE_FACTORS = (850, 1000), (1.0, 1.35)  # H of hydrocarbons and of water; a mixture lies between
_STEAM_FACTOR, _SMALLEST_PIPE = 0.79, 0.05  # H of the water in wet steam; m


@dataclass(frozen=True)
class Bound:
    """A limit of the correlation's range."""

    name: str
    value: Array
    least: Array | float = -np.inf
    most: Array | float = np.inf

    @property
    def is_passed(self) -> Array:
        return np.asarray((self.value < self.least) | (self.value > self.most))


@dataclass(frozen=True)
class WetFlow:
    """Arrays broadcast together. `rise` is the loss ratio less its dry value, and the densities are in kg/m3.

    `read_froude` is the gas's densiometric Froude number at the flow that the meter reads.

    >>> flow = WetFlow(is_plate=True, beta=0.6, gas_density=25, liquid_density=750, read_froude=1.2, rise=0.02)
    >>> round(float(flow.loading), 3), round(float(flow.over_reading), 3)
    (0.069, 1.086)
    """

    is_plate: Array
    beta: Array
    gas_density: Array
    liquid_density: Array
    read_froude: Array
    rise: Array
    lowers_cd: bool = True  # a little liquid lowers a Venturi's Cd by ISO/TR 11583, and not by de Leeuw
    is_steam: Array | bool = False
    diameter: Array | float = np.inf

    @cached_property
    def over_reading(self) -> Array:
        """Reading over true gas flow. The true flow sets the Froude number, so it is found by halving."""
        low, step = np.array(1.0), _LARGEST_FACTOR - 1
        for _ in range(_HALVINGS):
            step /= 2
            low = low + step * (self._over_reading_at(self.read_froude / (low + step)) > low + step)
        return low

    @cached_property
    def loading(self) -> Array:
        """The Lockhart-Martinelli parameter. It is infinite for a rise that no liquid could give a Venturi."""
        return self._loading_at(self.read_froude / self.over_reading)

    def bounds(self) -> list[Bound]:
        froude, ratio, plate = self.read_froude / self.over_reading, self._density_ratio, self.is_plate
        return [
            Bound("the pipe's diameter in mm", np.asarray(1000 * self.diameter), 1000 * _SMALLEST_PIPE),
            Bound("beta", self.beta, np.where(plate, 0.5, 0.4), np.where(plate, 0.68, 0.75)),
            Bound(
                "gas over liquid density",
                ratio,
                np.where(plate, 0.014, 0.02),
                np.where(plate, 0.21 * self.beta - 0.09, 0.09),
            ),
            Bound(
                "the Froude number",
                froude,
                np.where(plate, 0.2, 4 * self.beta**2.5),
                np.where(plate, np.inf, 5.5 * self._surface_factor),
            ),
            Bound("the liquid loading", self.loading, most=np.where(plate, 0.45 * ratio**0.46, np.inf)),
            Bound(
                "the rise's share of the most that liquid gives",
                self._saturation(froude),
                most=np.where(plate, np.inf, 0.65),
            ),
        ]

    @cached_property
    def _density_ratio(self) -> Array:
        return self.gas_density / self.liquid_density

    @cached_property
    def _surface_factor(self) -> Array:
        return np.where(
            self.is_steam, _STEAM_FACTOR, np.interp(self.liquid_density, _LIQUID_DENSITIES, _SURFACE_FACTORS)
        )

    def _saturation(self, froude: Array) -> Array:
        """A Venturi's rise levels off as liquid is added."""
        return self.rise / (0.61 * np.exp(-11 * self._density_ratio - 0.045 * froude / self._surface_factor))

    def _loading_at(self, froude: Array) -> Array:
        plate = 6.41 * np.maximum(self.rise, 0) * self._density_ratio**0.92 / self.beta**4.9
        with np.errstate(divide="ignore", over="ignore"):
            unsaturated = np.log(1 - np.clip(self._saturation(froude), 0, 1))
            venturi = (-unsaturated / 35 * np.exp(0.28 * froude / self._surface_factor)) ** (4 / 3)
        return np.where(self.is_plate, plate, venturi)

    def _over_reading_at(self, froude: Array) -> Array:
        loading, ratio = np.minimum(self._loading_at(froude), MOST_LOADING), self._density_ratio
        exponent = np.where(
            self.is_plate,
            (2**-0.5 - 0.3 / np.sqrt(np.maximum(froude, 1.5))) ** 2,
            np.maximum(0.583 - 0.578 * np.exp(-0.8 * froude / self._surface_factor), 0.392) - 0.18 * self.beta**2,
        )
        chisholm = np.sqrt(1 + (ratio**exponent + ratio**-exponent) * loading + loading**2)
        wetted = 1 - 0.0463 * np.exp(-0.05 * froude / self.beta**2.5) * np.sqrt(np.minimum(loading / 0.016, 1))
        return chisholm / np.where(self.is_plate, 1, wetted if self.lowers_cd else 1)


def froude_number(dp: Array, flow_factor: Array, diameter: Array, density_difference: Array) -> Array:
    """Of a gas whose velocity is `flow_factor * sqrt(2 dp / density)`, beside a liquid that much denser."""
    return flow_factor * np.sqrt(2 * dp / (_GRAVITY * diameter * density_difference))
