"""Routes that let a link to a page open without a false start.

Streamlit's client first looks for its server under the page's own path, and waits a tenth of a second before it tries
the right one. These routes serve its usual page with a line that says where the server is.
"""

from collections.abc import Iterable
from importlib.resources import files

from starlette.responses import HTMLResponse
from starlette.routing import Route

# Relative, as the page's scripts are, so that it holds behind a proxy that adds a prefix.
_WHERE = '<script>window.__streamlit = { BACKEND_BASE_URL: new URL(".", location.href).href }</script>'


def routes(pages: Iterable[str]) -> list[Route]:
    usual = (files("streamlit") / "static" / "index.html").read_text(encoding="utf-8")
    html = usual.replace("</head>", f"{_WHERE}</head>", 1)
    return [Route(f"/{page}", lambda _: HTMLResponse(html, headers={"Cache-Control": "no-cache"})) for page in pages]
