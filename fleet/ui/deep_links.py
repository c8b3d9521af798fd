"""Routes that let a link to a page open sooner.

Streamlit's client first looks for its server under the page's own path, and waits a tenth of a second before it tries
the right one. These routes serve its usual page with a line that says where the server is. While the browser starts,
the meter that the link names is assessed.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import Route

from fleet.api.desk import Desk
from fleet.vocabulary.errors import FleetError
from fleet.vocabulary.weeks import Week

# Relative, as the page's scripts are, so that it holds behind a proxy that adds a prefix.
_WHERE = '<script>window.__streamlit = { BACKEND_BASE_URL: new URL(".", location.href).href }</script>'


def routes(pages: Iterable[str], open_to_all: Path | None) -> list[Route]:
    """Only a database that is `open_to_all` is read ahead: a route does not know who is signed in."""
    usual = (files("streamlit") / "static" / "index.html").read_text(encoding="utf-8")
    html = usual.replace("</head>", f"{_WHERE}</head>", 1)

    async def respond(request: Request) -> HTMLResponse:
        response = HTMLResponse(html, headers={"Cache-Control": "no-cache"})
        if open_to_all and request.url.path.endswith("/meter") and "meter" in request.query_params:
            response.background = BackgroundTask(_read_ahead, open_to_all, request.query_params)
        return response

    return [Route(f"/{page}", respond) for page in pages]


def _read_ahead(database: Path, link: Mapping[str, str]) -> None:
    with suppress(FleetError):  # the page will say what is wrong
        desk = Desk(database)
        desk.meter_view(link["meter"], Week.named(link["week"]) if "week" in link else desk.outline().newest_week)
