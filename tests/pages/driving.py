"""A visitor's moves in the browser."""

from benchmarks.dashboard import settle

GROUPS = {
    "Operate": ("What if", "Real time", "A day", "Backtest"),
    "Learn": ("Learn", "The paper"),
    "Data": ("Your data",),
}


def answer(page):
    return page.locator("h1.headline")


def control(page, key):
    return page.locator(f".st-key-control_{key}")


def type_into(page, key, text):
    control(page, key).locator("input").fill(text)
    page.keyboard.press("Enter")


def nudge(page, key, press):
    control(page, key).get_by_role("slider").focus()
    page.keyboard.press(press)


def go(page, title):
    if title == "Risk and cost":
        page.get_by_test_id("stTopNavLink").filter(has_text=title).last.click()
        return
    group = next(group for group, titles in GROUPS.items() if title in titles)
    page.get_by_test_id("stTopNavSection").filter(has_text=group).last.click()
    page.get_by_role("menuitem", name=title, exact=True).click()


def unfold(page, title):
    page.get_by_test_id("stSidebar").get_by_text(title, exact=True).click()


def download(page, label, path):
    settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path


def upload(page, path, kind="Any file"):
    page.locator(".st-key-upload_kind").get_by_text(kind, exact=True).click()
    settle(page)
    page.locator("input[type=file]").set_input_files(path)
