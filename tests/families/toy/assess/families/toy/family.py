import polars as pl

from fleet.assess.checks import Check, Symptom, limit
from fleet.assess.curves import BASELINE, baseline_in_force
from fleet.assess.family import Family, screened_as
from fleet.assess.frames import drift_pct
from fleet.assess.steps import Compared, Day, Graded, Range
from fleet.assess.summary import screen
from fleet.vocabulary.families import toy

SLIP = Symptom("slip")


class Toy(Family):
    declared, blind_spots = toy.FAMILY, "It cannot see what slows both rotors."

    def measure(self, rows):
        ratio = pl.col("front_rotor") / pl.col("rear_rotor")
        screened = pl.when(ratio.is_null()).then(screened_as("missing"))
        return rows.with_columns(
            signature=ratio, magnitude="rear_rotor", direction=pl.lit(1, pl.Int8), screened=screened
        )

    def summaries(self, columns):
        return []

    def compare(self, days):
        points = screen(self, self.own(self.register.calibrations), alone=True)
        usual = points.group_by(BASELINE).agg(pl.mean("signature").alias(f"{SLIP}.base"))
        days = baseline_in_force(self.in_force(Day.only(days)), points).join(usual, BASELINE, "left")
        return Compared.completed(days.with_columns(has_baseline=SLIP.base.is_not_null()))

    def own_checks(self):
        return [Check(SLIP, "Slip", "%", drift_pct(Day.signature, SLIP.base), limit("slip") / 2, limit("slip"))]

    def background(self, graded):
        return Range(pl.lit(-0.2), pl.lit(0.2)).where(Graded.level == 0, Graded.has_baseline)

    def symptom(self, finding):
        return f"The front rotor slips by {-finding[SLIP].value:.1f} %."


FAMILY = Toy
