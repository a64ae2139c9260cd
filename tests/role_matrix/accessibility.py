"""axe at WCAG 2.2 AA on one page of each template. The pages are rendered first, so the browser needs no server."""

from urllib.parse import urlsplit

from axe_playwright_python.base import AXE_SCRIPT
from django.contrib.staticfiles import finders

from core.models import Job
from icap_portal.demo import cast
from obligations.models import LseLoad
from settlement.models import Resettlement, Statement
from tests import factories

ORIGIN = "http://127.0.0.1"
WIDTHS = (360, 1360)
# Only a fault shows it.
NOT_VISITED = {"500.html", "503.html"}
CONTROL = b'<html lang="en"><title>A page that must fail</title><input><pre>' + b"wide" * 100
# What is folded away must pass too. A table's later rows are like its first, and cost most of axe's time.
_PREPARE = """() => {
    document.querySelectorAll("main details").forEach(each => each.open = true);
    document.querySelectorAll("tbody > tr:nth-child(n + 5)").forEach(each => each.remove());
}"""
_CHECK = """async () => {
    const values = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
    const found = await axe.run({runOnly: {type: "tag", values}, resultTypes: ["violations"], preload: false});
    const faults = found.violations.map(({id, nodes}) => `${id} (${nodes.length}): ${nodes[0].html.slice(0, 160)}`);
    const page = document.documentElement;
    return page.scrollWidth > page.clientWidth ? [...faults, `sideways scroll to ${page.scrollWidth}`] : faults;
}"""


def faults_of(browser, pages):
    def answer(route):
        address = route.request.url.removeprefix(ORIGIN)
        if address in pages:
            route.fulfill(body=pages[address], content_type="text/html; charset=utf-8")
        elif address.startswith("/static/"):
            route.fulfill(path=finders.find(urlsplit(address).path.removeprefix("/static/")))
        else:
            route.fulfill(status=204)

    page, faults = browser.new_page(), []
    page.route("**/*", answer)
    for address in pages:
        page.goto(ORIGIN + address)
        page.evaluate(AXE_SCRIPT)
        page.evaluate(_PREPARE)
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 800})
            faults += [f"{address} at {width}: {fault}" for fault in page.evaluate(_CHECK)]
    return faults


def states(clients):
    staff, filer = clients["superuser"], clients["filer"]
    yield filer.get("/nowhere/")
    yield filer.get("/p/DEMO-RIP/invitations/new/")
    yield filer.post("/p/DEMO-GEN/trades/new/", {"mw": "many"})
    yield staff.get("/search/?q=example")
    yield staff.get("/admin/")
    yield factories.browser_of(cast.user("owner")).get("/p/DEMO-TO/")
    holidays = factories.file("day,name,observed\n2031-01-02,Made up,yes\n")
    yield staff.post("/admin/market/holiday/import-file/", {"file": holidays, "answered": "1"})
    yield staff.get("/admin/settlement/batch/close/")
    load = LseLoad.objects.filter(status="pending").first()
    yield staff.post(f"/admin/obligations/lseload/{load.pk}/approve/", {"answered": "1", "_would_move": "1"})
    holiday = {"day": "2031-01-02", "name": "Made up", "observed": "on", "_would_move": "1"}
    yield staff.post("/admin/market/holiday/add/", holiday)
    resettled = Resettlement.objects.last()
    yield filer.get(f"/p/{resettled.participant.code}/resettlements/{resettled.pk}/")
    statement = Statement.objects.filter(participant=resettled.participant, batch__last_entry__gte=resettled.entry_id)
    yield filer.get(f"/p/{resettled.participant.code}/statements/{statement.last().pk}/")
    yield staff.get(f"/admin/settlement/entry/{resettled.entry_id}/reverse/")
    yield staff.get(Job.objects.create(title="Made-up job", progress=40, arguments={}).get_absolute_url())
    yield filer.get("/p/DEMO-RIP/meter-files/upload/")
    yield filer.get("/p/DEMO-RIP/comparisons/compare/")
    yield filer.get("/p/DEMO-RIP/?scr-data=1")
