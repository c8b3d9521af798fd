"""This runs in a copy of the package that has the toy family, and prints what its user sees."""

import json
from pathlib import Path

from streamlit.testing.v1 import AppTest

from fleet import Fleet
from fleet.ui.meter import views
from fleet.vocabulary.families import FAMILY_OF
from fleet.vocabulary.folders import APP_FOLDER

assert APP_FOLDER.samefile(".")
fleet = Fleet()
fleet.import_files(Path().glob("*.csv"))
fleet.report("pack.html")
meter_views = [view for group in views.grouped(FAMILY_OF["toy"], False).values() for view in group]
pages = {page: (page, {}) for page in ("overview", "review", "recalibration", "meters")}
seen = {}
for name, (page, query) in (pages | {view: ("meter", {"meter": "WORN", "view": view}) for view in meter_views}).items():
    app = AppTest.from_file(APP_FOLDER / "app.py", default_timeout=120)
    app.query_params.update(query)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception, (name, app.exception)
    seen[name] = " ".join(
        [*(one.proto.body for one in app.get("html")), *(one.proto.spec for one in app.get("plotly_chart"))]
    )
print(json.dumps({"records": fleet.assess().to_dicts(), "seen": seen}, default=str))
