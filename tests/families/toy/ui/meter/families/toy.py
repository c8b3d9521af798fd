from fleet.ui.meter.shown import Views

VIEWS = Views(groups={"Trends": {"Rotors": lambda shown: shown.draw(shown.check_plots(["slip"]))}})
