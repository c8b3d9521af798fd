"""What is each compared with?"""

from fleet.api.desk import Desk
from fleet.ui import links, shell, text, widgets
from fleet.ui.register import calibrations, commissioning, currencies, days, layouts, limits, meters, models

AUDIT = {"made": "When [UTC]", "who": "Who", "action": "Did", "subject": "To", "old": "Old value", "new": "New value"}


def audit_trail(fleet: Desk) -> None:
    text.plain("Every change, newest first. Entries are never edited or removed.", "mf-quiet")
    widgets.table(fleet.audit().reverse().select(*AUDIT).rename(AUDIT), "audit trail", most_rows=13)


VIEWS = {
    "Register": meters.show,
    "Calibrations": calibrations.show,
    "Commissioning": commissioning.show,
    "Limits": limits.show,
    "Layouts": layouts.show,
    "Models": models.show,
    "Days and time zone": days.show,
    "Currencies": currencies.show,
    "Audit trail": audit_trail,
}

fleet = shell.open_page()
with widgets.header("Meters", fleet.outline()):
    view = links.chosen_view(list(VIEWS))
VIEWS[view](fleet)
