"""What the server does for a link before the page itself runs."""

import asyncio

import pytest

from fleet.api.desk import Desk
from fleet.ui import deep_links
from tests.fleets import calibration, load, log, usm


def status_of(query, open_to_all):
    [route], sent = deep_links.routes(["meter"], open_to_all), []

    async def send(message):
        sent.append(message)

    request = {"type": "http", "method": "GET", "path": "/meter", "query_string": query.encode(), "headers": []}
    asyncio.run(route(request, None, send))
    return sent[0]["status"]


def test_a_linked_meter_is_read_ahead_only_where_there_is_no_sign_in(fleet, monkeypatch):
    load(fleet, usm(), calibration(), log())
    asked = []
    monkeypatch.setattr(Desk, "meter_view", lambda _, tag, week: asked.append((tag, str(week))))
    assert (status_of("meter=A", None), asked) == (200, [])
    for query in ("meter=A", "meter=A&week=2026-W09"):
        status_of(query, fleet.path)
    assert asked == [("A", "2026-W10"), ("A", "2026-W09")]


@pytest.mark.parametrize("query", ["", "meter=", "meter=B", "meter=A&week=soon", "meter=A&week=9999-W52"])
def test_a_bad_link_is_left_for_the_page_to_explain(fleet, query):
    load(fleet, usm(), calibration(), log())
    assert status_of(query, fleet.path) == 200
