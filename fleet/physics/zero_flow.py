"""False velocity at zero flow, and the transit-time offset behind it (Lunde, Vestrheim, Bø and Smørgrav)."""

from fleet.physics.flows import Array

LOWEST_VELOCITY = 0.5  # m/s, at which the paper sets its limits


def transit_time_offset(false_velocity: float, axial_length: float, sound_speed: float) -> float:
    """[s], from equation 1. `axial_length` is how far the path runs along the pipe [m].

    >>> round(transit_time_offset(0.002, 0.15, 500) * 1e9, 1)
    2.4
    """
    return 2 * axial_length * false_velocity / sound_speed**2


def offset_limit(
    axial_length: float, sound_speed: float, allowed_error: float, velocity: float = LOWEST_VELOCITY
) -> float:
    """Largest offset [s] that needs no correction (equation 23). `allowed_error` is a fraction.

    A diametral path at 45 degrees runs one diameter along the pipe.

    >>> round(offset_limit(0.3, 1500, 0.0005) * 1e12)
    67
    """
    return transit_time_offset(velocity * allowed_error, axial_length, sound_speed)


def zero_error_pct(false_velocity: Array, reading: Array) -> Array:
    """The error of a reading that is the true velocity plus a false one.

    >>> round(zero_error_pct(0.002, 0.502), 3)
    0.4
    """
    return 100 * false_velocity / (reading - false_velocity)
