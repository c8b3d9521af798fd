"""The polar grid on which cross-sections are stored."""

from pathlib import Path

import numpy as np

from fleet.physics.flows import Array

FOLDER = Path(__file__).with_name("solved")
INDEX = FOLDER / "index.csv"
STRAIGHT = "straight"
RADII = np.sin((np.arange(20) + 0.5) / 20 * np.pi / 2)
DISTANCES = np.array([3, 5, 8, 10, 15, 20, 30])  # from the pipework, in diameters
AZIMUTHS = 2 * np.pi * np.arange(48) / 48
WALL_EXPONENT = 9
STEP = 1e-4  # velocities are stored as whole multiples of this share of the mean


def wall_law(radius: Array) -> Array:
    """Stored velocities are divided by this, so that what is interpolated is smooth up to the wall."""
    return np.maximum(1 - radius, 0) ** (1 / WALL_EXPONENT)
