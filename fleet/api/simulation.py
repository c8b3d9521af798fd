"""One simulated flow through one design, from options as a user gives them."""

import math
from collections.abc import Mapping

from fleet.physics import diagnostics
from fleet.physics.flows import POWER_LAW, PROFILES, Flow, Vortex
from fleet.physics.geometry import BUILT_IN_LAYOUTS, Geometry, layout_named
from fleet.physics.pipework.grid import DISTANCES
from fleet.physics.pipework.sections import SOLVED, SolvedFlow
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.phrases import listed


def simulate(
    layout: str,
    *,
    chords: int = 4,
    scheme: str = "jacobi",
    path_angle: float = 60,
    profile: str = POWER_LAW,
    exponent: float | None = None,
    strength: float = 1,
    rotation: float = 0,
    swirl: float = 0,
    swirl_radius: float = 1.6,
    swirl_centre: tuple[float, float] = (0, 0),
    pipework: str | None = None,
    distance: float = 10,
    own_layouts: Mapping[str, Geometry] | None = None,
) -> diagnostics.Reading:
    geometry = layout_named(layout, own_layouts, chords, scheme, path_angle)
    if geometry is None:
        known = ", ".join([*BUILT_IN_LAYOUTS, *(own_layouts or {})])
        raise FleetError(f"The layout '{layout}' is not known. Use one of {known}.")
    profiles = {name.casefold(): name for name in PROFILES}
    problems = {
        f"The profile '{profile}' is not known. Use power-law, or M1 to M14.": profile.casefold() not in profiles,
        "The exponent must lie between 1 and 100.": exponent is not None and not 1 <= exponent <= 100,
        "The strength must lie between -2 and 2.": not abs(strength) <= 2,
        "The swirl must lie between -2 and 2, and the rotation be a number.": not (
            abs(swirl) <= 2 and math.isfinite(rotation)
        ),
        "The swirl's radius must lie between 0.01 and 100 pipe radii.": not 0.01 <= swirl_radius <= 100,
        "The swirl's centre must lie inside the pipe, whose radius is 1.": not math.hypot(*swirl_centre) < 1,
        f"The pipework '{pipework}' is not known. Use one of {', '.join(SOLVED)}.": pipework not in (None, *SOLVED),
        f"Pipework is solved at {listed(DISTANCES)} diameters. Choose one of those.": distance not in DISTANCES,
        "Solved pipework has its own profile and swirl. Leave those options out.": pipework
        and (swirl or exponent or profile.casefold() != POWER_LAW),
    }
    if problem := next((words for words, found in problems.items() if found), None):
        raise FleetError(problem)
    if pipework:
        return diagnostics.simulate(geometry, SolvedFlow(pipework, distance, rotation))
    flow = Flow(profiles[profile.casefold()], exponent, strength, rotation, Vortex(swirl, swirl_radius, swirl_centre))
    return diagnostics.simulate(geometry, flow)
