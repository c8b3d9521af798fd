"""How pressure and temperature on a meter's body change its reading (Lunde, Frøysa, Martinez and Torvanger)."""

from dataclasses import dataclass, replace

import numpy as np

from fleet.physics.flows import Figure

ENDS = ("free", "capped", "clamped")


@dataclass(frozen=True)
class Body:
    """A thick cylindrical shell, of carbon steel by default. Rises are from calibration to service, in Pa and K."""

    radius: float
    wall: float
    ends: str = "free"
    youngs_modulus: float = 200e9
    poisson_ratio: float = 0.3
    thermal_expansion: float = 12.6e-6

    @property
    def strains(self) -> tuple[float, float]:
        """Radial and axial strain per pascal: the paper's beta and beta*."""
        inner, outer, poisson = self.radius**2, (self.radius + self.wall) ** 2, self.poisson_ratio
        radial, axial = {
            "free": (outer * (1 + poisson) + inner * (1 - poisson), -2 * poisson * inner),
            "capped": (outer * (1 + poisson) + inner * (1 - 2 * poisson), inner * (1 - 2 * poisson)),
            "clamped": ((1 + poisson) * (outer + inner * (1 - 2 * poisson)), 0),
        }[self.ends]
        stiffness = self.youngs_modulus * (outer - inner)
        return radial / stiffness, axial / stiffness

    def radial_growth(self, pressure_rise: float) -> float:
        """[m]

        >>> round(Body(0.18325, 0.04535).radial_growth(167e5) * 1e6, 1)
        74.9
        """
        return self.radius * self.strains[0] * pressure_rise

    def correction(self, pressure_rise: float, temperature_rise: float) -> float:
        """Model B: true flow over the reading, for a body that grows alike in every direction."""
        return growth_correction(self.strains[0] * pressure_rise, self.thermal_expansion * temperature_rise)

    def correction_with_angle(self, pressure_rise: float, temperature_rise: float, angle_deg: float) -> float:
        """Model A (equation 2), in which unequal radial and axial strains also turn the paths."""
        radial, axial = self.strains
        calibrated = np.radians(angle_deg)
        turned = np.arctan(np.tan(calibrated) / (1 - (radial - axial) * pressure_rise))
        return float(self.correction(pressure_rise, temperature_rise) * np.sin(2 * calibrated) / np.sin(2 * turned))

    def other_estimates(self) -> dict[str, float]:
        """Radial strain per pascal by the simpler formulas in use, for comparison only."""
        thin = self.radius / (self.wall * self.youngs_modulus)
        return {
            "Thin shell, free ends": thin,
            "Thin shell, capped ends": thin * (1 - self.poisson_ratio / 2),
            "ISO draft, flanged": 0.5 * thin,
            "ISO draft, welded": 1.17 * thin,
        }

    def with_ends(self, ends: str) -> "Body":
        return replace(self, ends=ends)


def growth_correction(pressure_strain: Figure, thermal_strain: Figure) -> Figure:
    """(KP KT)^3. A body that has grown under-reads.

    >>> round(100 * (growth_correction(0, 12.6e-6 * 33) - 1), 3)
    0.125
    """
    return ((1 + pressure_strain) * (1 + thermal_strain)) ** 3
