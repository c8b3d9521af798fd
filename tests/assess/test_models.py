"""The catalogue of meters. Means are worked out here with the four Gauss-Jacobi weights of Arnould (2018)."""

import numpy as np
import polars as pl
import pytest

from fleet.physics.geometry import EXAMPLE_LAYOUTS, chordal
from fleet.vocabulary.meters import Meter
from fleet.vocabulary.models import CATALOGUE, find_model
from tests.fleets import PROFILE, calibration, cause_names, load, log, only, usm

MEAN = 0.138197 * (pl.col("v1") + pl.col("v4")) + 0.361803 * (pl.col("v2") + pl.col("v3"))
PROFILE_FACTOR = (pl.col("v2") + pl.col("v3")) / (pl.col("v1") + pl.col("v4"))


def of_model(model):
    return usm(model=model).drop("layout")


def said(result):
    return " ".join(note for file in result.files for note in file.notes)


@pytest.mark.parametrize(
    ("text", "make", "layout"),
    [
        ("Emerson Daniel SeniorSonic 3414", "Daniel", "alternating"),
        ("sick flowsic 600-XT", "SICK", "parallel"),
        ("FLOWSIC600-XT Forte", "SICK", None),
        ("FLOWSIC600 2-path", "SICK", None),
        ("Instromet Q.Sonic 5", "Elster", "five_path_reflecting"),
        ("Altosonic V12", "KROHNE", "five_v_planes"),
        ("Cameron LEFM 380Ci", "Caldon", "crossed"),
        ("KROHNE 3400", "KROHNE", None),
        ("Acme 9", None, None),
    ],
)
def test_a_model_gives_its_make_and_layout(text, make, layout):
    meter = Meter("A", "usm", model=text)
    assert (meter.make, meter.as_built.layout) == (make, layout)


@pytest.mark.parametrize(
    ("title", "spellings"),
    {
        "Daniel 3414": [
            "Rosemount™ 3414",
            "Daniel Sr. Sonic Mark III",
            'Senior Sonic 3400 12"',
            "3414 four-path DN300",
        ],
        "Daniel JuniorSonic": ["Daniel 3412", "Jr Sonic", "JuniorSonic 3410", "JuniorSonic dual path"],
        "SICK FLOWSIC600": ["FL600", "SICK Maihak FLOWSIC 600, 4 path", "FLOWSIC600 8 in"],
        "SICK FLOWSIC600-XT": ["E+H Flowsic600XT", "FLOWSIC600_XT_4path"],
        "SICK FLOWSIC600 2plex": ["FLOWSIC600 4+1", "FLOWSIC600-XT 2-plex", "Flowsic 600 4+1 path"],
        "SICK FLOWSIC600 Quatro": ["FLOWSIC600 4+4 paths", "FL600-XT Quattro"],
        "SICK FLOWSIC600-XT Forte": ["FLOWSIC600-XT 8-path"],
        "KROHNE ALTOSONIC V12": ["Krohne V12", "Altosonic V-12"],
        "KROHNE ALTOSONIC V": ["Altosonic-V 5-beam"],
        "KROHNE ALTOSONIC 5": ["Altosonic 5"],
        "KROHNE OPTISONIC 3400": ["Optisonic 3400 C"],
        "Elster Q.Sonic-3": ["QSonic 3C", "Instromet Q.Sonic 3-path"],
        "Elster Q.Sonic-plus": ["Honeywell Elster® Q.Sonic®plus", "Q-Sonic+"],
        "Caldon LEFM 280Ci": ["Sensia LEFM 280CiRN", "Caldon 280C"],
        None: ["Daniel 3410", "Daniel 3414 2-path", "FLOWSIC600-XT 6-path", "Q.Sonic", "Altosonic V12-D", "SICK 3414"],
    }.items(),
)
def test_usual_spellings_are_known_and_other_variants_are_not(title, spellings):
    assert [getattr(find_model(text), "title", None) for text in spellings] == [title] * len(spellings)


def test_every_layout_has_the_published_number_of_paths():
    for model in (model for model in CATALOGUE if model.layout):
        assert (len(EXAMPLE_LAYOUTS.get(model.layout) or chordal(model.layout)),) == model.paths


def test_every_entry_is_found_by_its_title_and_no_layout_lacks_a_source():
    assert [find_model(model.title) for model in CATALOGUE] == list(CATALOGUE)
    assert all(model.source and model.assumed for model in CATALOGUE if model.layout)


def test_a_model_gives_the_band_of_its_layout_and_says_that_it_is_approximate(stored):
    result = load(stored, of_model("Daniel 3414"), calibration(), log())
    assert "approximate" in said(result)
    by_model = only(stored.assess())
    assert any("Daniel 3414 is approximate" in note for note in by_model["notes"])
    stored.edit_meter("A", {"layout": "alternating"})
    stated = only(stored.assess())
    assert by_model["error_high_pct"] == pytest.approx(stated["error_high_pct"])
    assert not any("approximate" in note for note in stated["notes"])


def test_what_the_register_states_overrules_the_model():
    assert Meter("A", "usm", model="LEFM 380Ci").as_built.path_angle == 65
    assert Meter("A", "usm", model="LEFM 380Ci", path_angle=45).as_built.path_angle == 45
    assert Meter("A", "usm", model="LEFM 380Ci", layout="parallel").as_built.layout == "parallel"


@pytest.mark.parametrize(("model", "words"), [("Acme 9", "not in the catalogue"), ("LEFM 240Ci", "has no layout")])
def test_a_model_with_no_layout_is_kept_and_gets_no_band(stored, model, words):
    assert words in said(load(stored, of_model(model), calibration(), log()))
    record = only(stored.assess())
    assert (stored.meters()["model"].item(), record["error_high_pct"]) == (model, None)
    assert words in " ".join(record["notes"])


@pytest.mark.parametrize(("header", "figure"), [("AvgWtdFlowVel", MEAN), ("Profile factor", PROFILE_FACTOR)])
@pytest.mark.parametrize("swapped", [False, True])
def test_paths_in_another_order_disagree_with_the_meters_own_figures(fleet, header, figure, swapped):
    order = {"v1": "v2", "v2": "v1"} if swapped else {}
    rows = log().with_columns(figure.alias(header)).rename(order)
    result = load(fleet, of_model("FLOWSIC600"), calibration().rename(order), rows)
    assert ("disagrees" in said(result)) == swapped
    assert ("disagrees" in " ".join(only(fleet.assess())["notes"])) == swapped


def test_the_meters_own_mean_takes_the_band_from_an_assumed_layout_and_not_from_a_stated_one(stored):
    load(stored, of_model("FLOWSIC600"), calibration(), log(AvgWtdFlowVel=1.02 * MEAN))
    assert only(stored.assess())["error_high_pct"] is None
    stored.edit_meter("A", {"layout": "parallel"})
    record = only(stored.assess())
    assert record["error_high_pct"] > 0
    assert "disagrees" in " ".join(record["notes"])


def test_an_order_that_the_calibration_contradicts_is_still_watched_but_gets_no_band_or_cause(fleet):
    inner_first = PROFILE[[1, 0, 3, 2]]
    slowed = log(profile=inner_first, change=[1, 1, 1, 0.9])  # in the right order, that is liquid on the floor
    result = load(fleet, of_model("FLOWSIC600"), calibration(profile=inner_first), slowed)
    record = only(fleet.assess())
    assert (record["status"], record["error_high_pct"], cause_names(record)) == ("alarm", None, [])
    assert "contradict its model's layout" in record["verdict"]
    assert all("path 1 reads faster than path 2" in words for words in (said(result), " ".join(record["notes"])))


@pytest.mark.parametrize(
    ("register", "profile", "words"),
    [
        (of_model("Daniel 3414").with_columns(chords=5), [1] * 5, "has 4 paths, but its layout has 5"),
        (usm(model="LEFM 380Ci"), PROFILE, "has 8 paths, but its layout has 4"),
        (of_model("JuniorSonic"), PROFILE, "has 1 or 2 paths, but "),
    ],
)
def test_another_number_of_paths_than_the_models_is_told(fleet, register, profile, words):
    assert words in said(load(fleet, register, calibration(profile=np.array(profile)), log(profile=np.array(profile))))
    assert words in " ".join(only(fleet.assess())["notes"])


def test_a_log_that_lacks_a_path_of_its_model_is_told_and_padding_is_no_path(fleet):
    assert "but this file" not in said(load(fleet, of_model("Daniel 3414"), log(v5=0.0)))
    assert "has 4 paths, but this file has 3" in said(load(fleet, log(count=5, hours=200).drop("v4").slice(1)))


def read_in(model, swirl=0.0, tilt=0.0):
    """Path readings and their weighted mean, worked out here for a true mean of 1.

    The axial flow is a ninth-power law, tilted upwards, which adds no flow. The swirl turns as a solid, at `swirl` at
    the wall, so it adds its radius times tan(angle) to a triangle, and nothing to a diameter or a V.
    """

    def chord(height):
        across = np.sqrt(1 - height**2) * np.linspace(-0.9995, 0.9995, 2000)
        return np.mean((1 - np.hypot(across, height)) ** (1 / 9)) * 190 / 162

    if model == "ALTOSONIC V12":
        heights, weights = np.array([0.866, 0.5, 0, -0.5, -0.866, 0]), np.array([1, 3, 4, 3, 1, 0]) / 12
        read = np.array([chord(height) * (1 + tilt * height) for height in heights])
    else:
        one, other = chord(0.5) + swirl * 0.5 * np.sqrt(3) * np.array([1, -1])
        diameters = int(model[-1]) - 2
        read = np.array([one, *[chord(0)] * diameters, other])
        weights = np.array([0.425, *[0.15 / diameters] * diameters, 0.425])
    return read, read @ weights


@pytest.mark.parametrize(
    ("model", "cause"), [("Q.Sonic-3", "swirl"), ("Q.Sonic-4", "swirl"), ("ALTOSONIC V12", "asymmetry")]
)
def test_a_reflecting_meter_is_ok_until_disturbed_and_its_band_then_holds_its_error(fleet, model, cause):
    """The V12's paths cancel swirl, so it shows only the tilt that comes with it."""
    (straight, before), (disturbed, after) = read_in(model), read_in(model, swirl=0.06, tilt=0.05)
    files = [
        frame
        for tag, profile in (("A", straight), ("B", disturbed))
        for frame in (
            of_model(model).with_columns(meter=pl.lit(tag)),
            calibration(tag, profile=straight),
            log(tag, count=48, profile=profile),
        )
    ]
    assert "Check" not in said(load(fleet, *files))
    healthy, moved = fleet.assess().sort("meter").to_dicts()
    assert (healthy["status"], cause_names(moved)[0]) == ("ok", cause)
    assert moved["error_low_pct"] < 100 * (after / before - 1) < moved["error_high_pct"]


def test_a_v_path_can_be_entered_for_a_meter_whose_diagnostic_path_is_not_logged(fleet):
    own = pl.DataFrame({"layout": "mine", "height": [0.8, 0.5, 0, -0.5, -0.8], "angle": 60, "weight": 0.2})
    result = load(fleet, own.with_columns(reflections=-1), usm(model="ALTOSONIC V12", layout="mine"))
    assert "but its layout" not in said(result)
    assert [path.legs for path in fleet.register().geometry("A").paths] == [2] * 5
