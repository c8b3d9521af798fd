"""Which causes fit an ultrasonic meter's drift, and the evidence in words."""

import numpy as np

from fleet.assess.family import Candidate, Record
from fleet.physics.diagnostics import RATIOS, diagnostics, swirl_signature, wall_signature
from fleet.physics.geometry import Geometry
from fleet.vocabulary.columns import per_path
from fleet.vocabulary.phrases import day_words, listed, signed, size

_LARGEST_ROUGHENING_PCT = 6  # of profile factor; beyond it swirl is the likelier
_SIGNALS = {
    "gain": ("gain", "dB"),
    "snr": ("signal to noise", "dB"),
    "performance": ("performance", "points"),
    "turbulence": ("turbulence", "points"),
    "sos": ("speed of sound", "%"),
}


class Reasoning:
    def __init__(self, record: Record, geometry: Geometry) -> None:
        self._record, self._geometry = record, geometry
        self._swirl_measured = bool(diagnostics(geometry).swirl_pairs)
        self._swirl_hidden = not self._swirl_measured and bool(np.linalg.norm(swirl_signature(geometry)) > 1e-4)

    def _flagged(self, *checks: str) -> list[str]:
        return [check for check in checks if self._record.get(f"{check}.level")]

    def _by_path(self, prefix: str) -> np.ndarray:
        return np.array([self._record.get(name) for name in per_path(prefix, len(self._geometry))], dtype=float)

    def _range(self, part: str) -> tuple[float | None, float | None]:
        return self._record[f"{part}_low_pct"], self._record[f"{part}_high_pct"]

    def _without_swirl(self) -> tuple[float | None, float | None]:
        """The band that ruling out swirl would bring into force. On some layouts it narrows nothing."""
        calm, wide = self._record["calm_half"], self._record["wide_half"]
        return self._range("calm" if calm is not None and calm < wide else "wide")

    def candidates(self) -> list[Candidate]:
        """Each group of causes goes where its worst check ranks."""
        if self._flagged("path_failed"):
            return [Candidate("path_failed", self._failure()), *self._signal_causes()[:1]]
        groups = [
            (self._profile_causes(), (*RATIOS, "swirl", "path_share", "swing", "turbulence", "band")),
            (self._lone_path(), ("path_share",)),
            (self._signal_causes(), ("gain", "snr", "performance")),
            (self._sound_causes(), ("sos", "aga8")),
            (self._offset_causes(), ("zero", "body", "band")),
        ]
        groups.sort(key=lambda group: -max((self._record[f"{c}.level"] for c in self._flagged(*group[1])), default=0))
        return list({found.cause: found for causes, _ in groups for found in causes}.values())

    def symptom(self) -> str:
        if self._flagged("path_failed"):
            return self._failure()
        profile = self._profile()
        if profile and self._swirl_hidden and "swirl" not in (self._record["ruled_out"] or ""):
            profile = profile.removesuffix(".") + ", which on this layout may be swirl."
        signals = [self._signal(name) for name in self._flagged(*_SIGNALS)]
        offsets = [found.evidence for found in self._offset_causes()]
        return " ".join(filter(None, [profile, *signals, self._aga8(), *offsets])) or self._small_shift()

    def _failure(self) -> str:
        failed = np.flatnonzero(self._by_path("failed") >= 0.5) + 1
        if len(failed) == 1:
            lost = self._record.get(f"lost{failed[0]}")
            how = "it sticks or gives no reading" if lost else "its velocity or speed of sound is far from the others'"
            return f"Path {failed[0]} has failed: {how}."
        if len(failed) in (0, len(self._geometry)):
            return "The paths disagree so widely that some must have failed."
        doubt = "" if self._record["has_baseline"] else " If it has no such paths, correct its layout."
        return f"Paths {listed(failed)} have failed.{doubt}"

    def _profile(self) -> str:
        moved = [self._moved(name) for name in self._flagged(*RATIOS, "swirl")]
        if not moved and self._flagged("path_share"):
            path = int(np.abs(shift := self._by_path("shift")).argmax())
            moved = [f"path {path + 1}'s share of the flow is {_way(shift[path])} {size(100 * shift[path])} %"]
        if not moved and self._flagged("swing"):
            moved = [f"the profile swings by {size(self._record['swing_pct'])} % or more within each day"]
        steady = self._flagged("profile_factor") and self._record.get("symmetry.level") == 0
        return _sentence(listed(moved) + (" with symmetry unchanged" if steady else "")) if moved else ""

    def _moved(self, ratio: str) -> str:
        drift = self._record[f"{ratio}.value"]
        if ratio == "swirl":
            return f"measured swirl has moved by {signed(drift)} points"
        return f"{ratio.replace('_', ' ')} is {_way(drift)} {size(drift)} %"

    def _small_shift(self) -> str:
        return "No single check is out, but together they put the whole band outside the tolerance."

    def _profile_causes(self) -> list[Candidate]:
        moved = set(self._flagged(*RATIOS, "swirl", "path_share", "swing"))
        if not moved and not (self._flagged("band") and not self._offset_causes()):
            turbulent = self._flagged("turbulence")
            return [Candidate("asymmetry", self._signal("turbulence"), *self._without_swirl())] if turbulent else []
        evidence, peaking = self._profile() or self._small_shift(), self._record.get("profile_factor.value") or 0
        like_wall, like_swirl = (self._likeness(of(self._geometry)) for of in (wall_signature, swirl_signature))
        likelihood = {"asymmetry": 0.6}
        if "profile_factor" in moved and (like_wall > 0.5 or "symmetry" not in moved):
            likelihood["roughness"] = like_wall * (1 if 0 < peaking < _LARGEST_ROUGHENING_PCT else 0.7)
        if self._swirl_measured and moved & {"swirl", "crossflow"}:
            likelihood["swirl"] = 2
            if like_swirl > 0.9 and not moved & {"profile_factor", "symmetry"}:
                del likelihood["asymmetry"]
        elif not self._swirl_measured:
            likelihood["swirl"] = 0.55 if like_swirl < 0.9 or "symmetry" in moved else 0.8
        reasons = {
            "asymmetry": "A blockage or a valve upstream distorts the profile so.",
            "roughness": f"A {'rougher' if peaking > 0 else 'smoother'} wall changes the profile alike on all sides.",
            "swirl": "The crossed paths measure it." if self._swirl_measured else self._hidden_swirl(),
        }
        return [
            Candidate(
                cause,
                f"{evidence} {reasons[cause]}",
                *(self._range("wide") if cause == "swirl" else self._without_swirl()),
            )
            for cause in sorted(likelihood, key=lambda cause: -likelihood[cause])
        ]

    def _lone_path(self) -> list[Candidate]:
        if (path := self._record["lone_path"]) is None:
            return []
        evidence = f"The whole shift is in path {path:g}, as if that path alone read wrong."
        action = f"Check path {path:g}'s length, delay times and waveforms against the calibration's."
        return [Candidate("path_failed", evidence, *self._range("lone"), action=action)]

    def _hidden_swirl(self) -> str:
        swirl = self._record["swirl"]
        explained = f" A centred swirl of {signed(swirl)} % comes closest." if swirl is not None else ""
        return f"One path a chord cannot tell swirl from a change of profile.{explained}"

    def _likeness(self, pattern: np.ndarray) -> float:
        """The share of the shift that a pattern explains."""
        shift = self._by_path("shift")
        return float((pattern @ shift) ** 2 / max((pattern @ pattern) * (shift @ shift), 1e-30))

    def _signal(self, name: str) -> str:
        words, unit = _SIGNALS[name]
        worst, changes = self._record[f"{name}.value"], self._by_path(f"{name}_change")
        paths = np.flatnonzero(changes / worst > 0.6) + 1
        where = "every path" if len(paths) == len(changes) else f"path{'s' * (len(paths) > 1)} {listed(paths)}"
        return _sentence(f"{words} is {_way(worst)} {size(worst)} {unit} on {where}")

    def _signal_causes(self) -> list[Candidate]:
        weak = self._flagged("gain", "snr", "performance")
        return [Candidate("fouling", " ".join(map(self._signal, weak)))] if weak else []

    def _aga8(self) -> str:
        if not self._flagged("aga8"):
            return ""
        gap = self._record["aga8.value"]
        return f"Mean speed of sound is {size(gap)} % {'above' if gap > 0 else 'below'} AGA 8."

    def _sound_causes(self) -> list[Candidate]:
        if not self._flagged("sos", "aga8"):
            return []
        evidence = " ".join(filter(None, [*map(self._signal, self._flagged("sos")), self._aga8()]))
        causes = [Candidate("sos_shift", evidence, *self._range("sound"))]
        if self._flagged("sos") and self._record["gain.value"] is None:
            causes.append(Candidate("fouling", f"{evidence} A deposit shortens a path, and no gains are logged."))
        return causes

    def _offset_causes(self) -> list[Candidate]:
        record, causes = self._record, []
        zero, half = record["zero_error_pct"], record["zero_half_pct"]
        if self._flagged("zero"):
            path = int(np.abs(self._by_path("still")).argmax()) + 1
            evidence = (
                f"Blocked in on {day_words(record['zero_tested'])}, path {path} read "
                f"{signed(record['zero.value'])} mm/s; the limit is {size(record['zero.watch'])} mm/s."
            )
            causes.append(
                Candidate("zero_offset", evidence, *((None, None) if zero is None else (zero - half, zero + half)))
            )
        if self._flagged("body"):
            rises = [(record["pressure_rise"], 1e5, "bar"), (record["temperature_rise"], 1, "K")]
            conditions = listed(f"{signed(rise / scale)} {unit}" for rise, scale, unit in rises if rise is not None)
            grown = "grown" if record["body_error_pct"] < 0 else "shrunk"
            causes.append(
                Candidate(
                    "body_expansion", f"The body has {grown}, at {conditions} from calibration.", *self._range("body")
                )
            )
        return causes


def _way(change: float) -> str:
    return "up" if change > 0 else "down"


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
