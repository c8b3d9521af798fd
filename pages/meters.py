"""What is each compared with?"""

from fleet.ui import links, shell, widgets
from fleet.ui.register import audit, calibrations, commissioning, currencies, days, layouts, limits, meters, models

VIEWS = {
    "Register": meters.show,
    "Calibrations": calibrations.show,
    "Commissioning": commissioning.show,
    "Limits": limits.show,
    "Layouts": layouts.show,
    "Models": models.show,
    "Days and time zone": days.show,
    "Currencies": currencies.show,
    "Audit trail": audit.show,
}

fleet = shell.open_page()
with widgets.header("Meters", fleet.outline()):
    view = links.chosen_view(list(VIEWS))
VIEWS[view](fleet)
