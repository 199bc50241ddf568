from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import server, settle

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def local(chromium):
    with server() as started:
        yield started


@pytest.fixture
def visit(chromium, local):
    """Each call is a new visitor. No page may ask for anything but this server."""
    pages, hosts = [], set()

    def open_page(path="", url=None, size=(1440, 900), **options):
        page = chromium.new_page(viewport={"width": size[0], "height": size[1]}, **options)
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.goto(url or local.url(path))
        settle(page)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert hosts <= {"localhost", None}
