"""What an analyst does with a page, and the commands against which a page is checked."""

import csv
import io
import json

from playwright.sync_api import expect

SMALL = ("Parameter.NumberOfHosts=30", "Parameter.SimulationEnd=20")
RECORDED = ("Random.Streams=local", "Microdata.ToDb=yes", "Microdata.All=yes")
THIM = ("Model.Name=THIM", "Parameter.StartingPopulationSize=150", "Parameter.SimulationEnd=21")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def field(page, label):
    return page.get_by_label(label, exact=True)


def go(page, control):
    """Clicks, and waits until the next page has its script."""
    expect(control).to_be_visible()
    with page.expect_navigation(wait_until="commit"), page.expect_event("load"):
        control.click()


def press(page, name):
    go(page, button(page, name))


def follow(page, name):
    go(page, page.get_by_role("link", name=name, exact=True).first)


def drop_down(page, label):
    return page.get_by_role("combobox", name=label, exact=True)


def choose(page, label, option):
    """Picks from a list that changes the view."""
    with page.expect_event("load"):
        drop_down(page, label).select_option(option)


def enter(page, label, text):
    """Types into a field of a draft, and waits until that is saved."""
    revision = page.locator("input[name=revision]")
    before = revision.input_value()
    field(page, label).fill(text)
    field(page, label).press("Tab")
    expect(revision).not_to_have_value(before)


def run(page):
    press(page, "Run")
    expect(page.get_by_role("heading", name="Change something")).to_be_visible()
    page.wait_for_load_state()


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value.path()


def paste(page, control, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    control.focus()
    page.keyboard.press("Control+V")


def cells(table):
    """The text of a table's body, row by row."""
    return table.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.children].map(cell => cell.innerText.trim()))"
    )


def changes(page):
    """What the page says has changed."""
    return cells(page.locator(".table:not(details *) > .changes"))


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def make(twinsim, name, *settings):
    """Makes a run by the command."""
    settings = [f"OpenM.RunName={name}", *settings]
    twinsim("run", *[word for setting in settings for word in ("--set", setting)])


def statuses(twinsim):
    return {run["run_name"]: run["status"] for run in rows(twinsim("runs", "--format", "csv"))}


def stored_changes(twinsim, variant):
    """The parameters in which a stored run differs from Base, by `compare`."""
    compared = json.loads(twinsim("compare", "Base", variant, "--format", "json"))
    return {change["name"]: change["variant"] for change in compared["parameters"]}


def settle(page):
    """Waits until the page has what it was waiting for."""
    expect(page.locator("#waiting")).to_have_count(0)
    page.wait_for_load_state()
    expect(page.locator("h1")).to_be_visible()
    expect(page.locator("#waiting")).to_have_count(0)


def visit(page, address):
    page.goto(address)
    settle(page)
