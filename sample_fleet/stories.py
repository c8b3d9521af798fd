"""The sample fleet's sites and meters, and what happens to them. All of it is simulated."""

from dataclasses import dataclass, field
from datetime import date, datetime

from fleet.physics.flows import Flow, Vortex
from sample_fleet.simulation import BookingFault, DpFault, PathFault


@dataclass(frozen=True)
class Site:
    fluid: str
    pressure: float
    temperature: float
    booked_unit: str
    price: float
    currency: str
    price_unit: str


SITES = {
    "North Terminal": Site("gas", 110, 12, "kSm3/h", 4.2, "NOK", "Sm3"),
    "East Compressor": Site("gas", 68, 24, "kSm3/h", 4.2, "NOK", "Sm3"),
    "Harbour Oil": Site("liquid", 9, 28, "m3/h", 780, "NOK", "bbl"),
    "City Gate": Site("gas", 42, 9, "MWh/h", 410, "NOK", "MWh"),
}


@dataclass(frozen=True)
class Story:
    """`design` is a layout or an element. A fault begins at `since`, and is at full strength `ramp_days` later.

    A second story of one tag is that of the unit or plate that was `fitted` there later.
    """

    tag: str
    design: str
    diameter_mm: float
    fault: PathFault | DpFault | None = None
    since: datetime = datetime(2000, 1, 1)
    ramp_days: float = 0
    until: datetime = datetime(2100, 1, 1)
    by_turns: tuple[float, ...] = ()  # days with the fault and days without, over and over
    baseline: str | None = "test points"  # or "certificate"
    calibrated_at: tuple[float, float] | None = None  # bara and degC, if not the site's
    silent_from: datetime = datetime(2100, 1, 1)
    load: float = 1  # over the site's usual velocity
    transmitters: int = 3
    beta: float | None = None  # of a plate, if not the usual
    analysed: bool = False
    zero_tested: bool = False
    in_series_with: str | None = None
    recalibrated: tuple[date, ...] = ()  # its other visits to the laboratory
    booking: BookingFault | None = None
    register: dict[str, object] = field(default_factory=dict)
    event: tuple[datetime, str, str] | None = None  # its time, words and note
    serial: str | None = None
    calibrated: date = date(2025, 11, 20)
    fitted: date | None = None
    reversed_in: tuple[int, ...] = ()  # the months in which it runs backwards
    shut_in_from: datetime = datetime(2100, 1, 1)

    @property
    def site(self) -> str:
        return list(SITES)[int(self.tag[3]) - 1]


_BLOCKED = PathFault(Flow("M1", strength=0.3))
_BENDS = PathFault(Flow(vortex=Vortex(0.11, centre=(0.1, 0.1))))
_OTHER_HEADER = PathFault(Flow("M1", strength=0.1))
_WAX = PathFault(gain_db={1: 1.5, 2: 2.5, 3: 4.5, 4: 6.5}, sound_pct={4: 0.12})
_DEPOSIT = PathFault(layer_mm=0.5, roughening=0.6, gain_db={1: 2.2, 2: 2.4, 3: 2.6, 4: 2.9})
_LIQUID = PathFault(liquid_area=0.012, gain_db={4: 4, 8: 4.5})
_REVERSED = DpFault(cd_change=0.1825, plr_change=-0.0486)  # Steven's measured plate
_NEW_GAINS = PathFault(gain_db={1: 6.5, 2: -4.5, 3: 8, 4: 5})
_REFITTED, _CLEANED = datetime(2026, 11, 25, 10), datetime(2026, 9, 15, 9)
_BRUSHED = datetime(2026, 9, 1, 9)
_ADJUSTED = datetime(2026, 10, 13)
_WET = DpFault(cd_change=-0.0593, plr_change=0.036)  # a loading of 0.05, with Murdock's over-reading of 6.3 %

STORIES = [
    Story("FT-101", "alternating", 400, _BLOCKED, datetime(2026, 10, 6, 9), analysed=True, in_series_with="FT-102"),
    Story("FT-102", "crossed", 400, analysed=True, zero_tested=True),
    Story("FT-103", "crossed", 400, _BENDS, datetime(2026, 8, 18, 14), until=datetime(2026, 10, 27)),
    Story(
        "FT-104",
        "parallel",
        300,
        PathFault(roughening=3.6),
        datetime(2026, 2, 2),
        ramp_days=240,
        until=_BRUSHED,
        event=(_BRUSHED, "cleaned", "Upstream spool brushed"),
    ),
    Story("FT-105", "crossed", 366.5, calibrated_at=(25, -3), register={"wall [mm]": 16}),
    Story("FT-106", "five_path_reflecting", 500, recalibrated=(date(2015, 11, 17), date(2020, 11, 24))),
    Story("FT-107", "parallel", 300, _DEPOSIT, datetime(2026, 7, 6), ramp_days=150, zero_tested=True),
    Story("FT-112", "parallel", 200, _DEPOSIT, datetime(2026, 7, 6), ramp_days=150, load=0.6),
    Story("FT-108", "alternating", 300, register={"calibration_months": 15}),
    Story(
        "FT-111",
        "crossed",
        300,
        _LIQUID,
        datetime(2026, 2, 3, 4),
        until=datetime(2026, 3, 17),
        recalibrated=(date(2026, 6, 23),),
    ),
    Story("FT-109", "venturi", 250, recalibrated=(date(2026, 5, 19),)),
    Story("FT-110", "orifice", 250, baseline="certificate"),
    Story(
        "FT-110",
        "orifice",
        250,
        baseline="certificate",
        beta=0.62,
        calibrated=date(2026, 9, 10),
        fitted=date(2026, 9, 29),
        event=(datetime(2026, 9, 29), "plate_changed", "A larger bore for the winter"),
    ),
    Story("FT-113", "parallel", 300, serial="U-1041", recalibrated=(date(2026, 4, 14),)),
    Story("FT-113", "crossed", 300, serial="U-2207", calibrated=date(2026, 1, 20), fitted=date(2026, 3, 17)),
    Story(
        "FT-201",
        "orifice",
        250,
        _REVERSED,
        datetime(2026, 11, 10, 11),
        baseline="certificate",
        in_series_with="FT-207",
        event=(datetime(2026, 11, 10, 10), "Plate inspected", "Edge sharp; refitted"),
    ),
    Story("FT-202", "orifice", 200, DpFault(transmitter="dp_t", size=-0.03), datetime(2026, 8, 3), ramp_days=150),
    Story("FT-203", "venturi", 150, DpFault(port="throat", size=-0.05), datetime(2026, 12, 16, 5)),
    Story("FT-204", "venturi", 150, baseline="certificate", transmitters=2),
    Story(
        "FT-205", "cone", 150, DpFault(port="inlet", size=0.04), datetime(2026, 11, 17), until=datetime(2026, 12, 6, 13)
    ),
    Story("FT-206", "orifice", 100, baseline=None),
    Story("FT-207", "alternating", 250),
    Story("FT-208", "nozzle", 150),
    Story(
        "FT-209",
        "parallel",
        250,
        PathFault(pulses_pct=5),
        datetime(2026, 9, 8, 16),
        until=datetime(2026, 10, 20),
        register={"body_corrected": "yes"},
    ),
    Story(
        "FT-210",
        "cone",
        100,
        since=datetime(2026, 11, 19, 14),
        baseline="certificate",
        booking=BookingFault(fixed_bara=70),
    ),
    Story("FT-211", "crossed", 300, reversed_in=(4, 5, 6, 7, 8, 9)),
    Story("FT-212", "alternating", 200, _OTHER_HEADER, register={"disturbance": "bend", "distance": 12}),
    Story("FT-213", "orifice", 150, baseline=None, transmitters=1),
    Story("FT-301", "alternating", 250, _WAX, datetime(2026, 1, 12), ramp_days=170, until=datetime(2026, 6, 30)),
    Story("FT-302", "parallel", 100, PathFault(dead_path=3, gain_db={3: 30}), datetime(2026, 12, 9, 2)),
    Story(
        "FT-303",
        "crossed",
        200,
        PathFault(false_velocity={2: 0.006}),
        datetime(2026, 7, 20),
        until=datetime(2026, 9, 22),
        zero_tested=True,
    ),
    Story(
        "FT-304",
        "alternating",
        200,
        PathFault(span_pct=0.55),
        datetime(2025, 12, 8),
        ramp_days=300,
        until=_ADJUSTED,
        silent_from=datetime(2026, 12, 2),
        recalibrated=(_ADJUSTED.date(),),
    ),
    Story("FT-305", "parallel", 150, register={"calibration_months": 12}),
    Story("FT-306", "wedge", 150),
    Story(
        "FT-307",
        "alternating",
        300,
        PathFault(span_pct=0.9),
        datetime(2026, 9, 14, 9),
        until=datetime(2026, 10, 26),
        in_series_with="FT-310",
    ),
    Story("FT-310", "crossed", 300),
    Story("FT-308", "venturi", 200, baseline="certificate"),
    Story(
        "FT-309",
        "parallel",
        200,
        _WAX,
        datetime(2026, 5, 4),
        ramp_days=120,
        until=_CLEANED,
        event=(_CLEANED, "cleaned", "Wax on the lower transducers"),
    ),
    Story(
        "FT-401", "parallel", 200, PathFault(Flow(vortex=Vortex(0.09, centre=(0.1, 0.1)))), datetime(2026, 12, 15, 7)
    ),
    Story("FT-402", "alternating", 150, baseline=None),
    Story(
        "FT-403",
        "parallel",
        200,
        PathFault(thermometer_kelvin=-2.5),
        datetime(2026, 9, 17, 13),
        until=datetime(2026, 11, 3),
        analysed=True,
        register={"body_corrected": "yes"},
    ),
    Story("FT-404", "alternating", 150, _OTHER_HEADER, datetime(2025, 12, 19, 9), by_turns=(9, 13, 6, 11, 11, 15)),
    Story(
        "FT-411", "parallel", 250, PathFault(sun_kelvin=6), datetime(2026, 6, 8), until=datetime(2026, 8, 24), load=0.35
    ),
    Story("FT-405", "two_path", 100, recalibrated=(date(2026, 9, 8),)),
    Story(
        "FT-406",
        "orifice",
        150,
        since=datetime(2026, 5, 12, 10),
        until=datetime(2026, 7, 7),
        baseline="certificate",
        transmitters=2,
        booking=BookingFault(bore_mm=76.2),
    ),
    Story("FT-407", "orifice", 150, recalibrated=(date(2026, 8, 11),)),
    Story(
        "FT-408", "parallel", 150, _NEW_GAINS, _REFITTED, event=(_REFITTED, "transducers_replaced", "All four pairs")
    ),
    Story("FT-409", "cone", 100),
    Story("FT-412", "parallel", 150, shut_in_from=datetime(2026, 11, 20)),
    Story(
        "FT-410",
        "orifice",
        150,
        _WET,
        datetime(2026, 10, 26, 8),
        baseline="certificate",
        beta=0.65,
        register={"liquid_density [kg/m3]": 1000},
    ),
]
