"""What release 1.2 added to docs/reference.md. It only ever grows, and runs on every format's fleet."""

from tests.promises.test_release_1 import assert_kept, has

RECORD = """headline serial standby booked_cover_pct since_onset_cover_pct always_different floor_pct carried_from
booked_difference_pct independent_flow booked_input proved meter_factor factor_in_force balance balance_change_pct"""
BALANCE = """balance start status headline verdict onset quantity_in quantity_out booked_unit hours missing
imbalance_pct usual_pct change_pct limit_pct suspects leak_chance quantity_per_week_low quantity_per_week_high
value_per_week_low value_per_week_high currency counted_with"""
CORRECTION = """meter method first last verdict booked corrected excess booked_unit value currency hours_left_out
booked_left_out error_pct is_due band_low band_high within_band"""
CAUSES = "flow_computer over_range analysis balance meter_factor as_found"
# Arguments in their order, and after the star those that go by name.
METHODS = {
    "import_files": "files * period date_form only save_reading",
    "edit_meter": "meter values * valid_from",
    "set_limits": "* valid_from",
    "adopt_baseline": "meter start end * direction",
    "add_results": "meter calibrated points * serial",
    "dossier": "meter * costs",
    **dict.fromkeys(("report", "review", "decide", "close_review"), "* supplement"),
    **dict.fromkeys(("meter_history", "provings", "corrections"), "meter"),
    **dict.fromkeys(("quantities", "audit"), "meter start end"),
    **dict.fromkeys(("exchange_rates", "balance_meters"), ""),
    "set_exchange_rates": "currency rates",
    "commission": "meters * week note",
    "add_proving": "meter proved factors values * replace",
    "set_applied": "meter proved applied",
    "set_balance": "name sides * seen",
    "remove_balance": "name",
    "restart_balance": "name day",
    "balances": "start end * by",
    "correction": "meter method start end * output",
    "draft_correction": "meter method start end * note",
    **dict.fromkeys(("issue_correction", "agree_correction", "withdraw_correction"), "which * note"),
    "correction_report": "which * output",
    "adjustments": "month",
    "because": "reason",
}
OPTIONS = {
    "serve": "--public-host",
    "import": "--period --date-form --only --map --save-reading --reason",
    "undo": "--reason",
    "balances": "--from --to --by --format --db",
    "correction": "--method --from --to --output --format --db",
    "corrections": "--meter --format --db",
    "adjustments": "--format --db",
    "audit": "--meter --from --to --format --db",
}


def test_no_argument_option_or_cause_loses_its_name_or_place():
    assert_kept(METHODS, OPTIONS, CAUSES)


def test_no_record_loses_a_field(old):
    old.add_results("PEAKED", "2026-03-20", [{"reference_velocity": 8, "as_found_error": 1}], replace=True)
    old.set_balance("Another", {"in": ["PEAKED"], "out": ["OWN"]})
    assert has(RECORD, old.assess().columns)
    assert has(BALANCE, old.balances().columns)
    assert has(CORRECTION, old.correction("PEAKED", "as_found", "2026-03-05", "2026-03-06").columns)
