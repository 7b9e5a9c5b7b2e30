"""Runs that OpenM++ made: all that their results can show, and nothing that needs the model."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support import cells, changes, download, follow, press, settle, visit

SCRIPTS = Path(__file__).parents[1] / "fixtures/openmpp"
NEED_THE_MODEL = ("Start a Variant", "Why", "Resources")


@pytest.fixture
def village(tmp_path, twinsim):
    """Imports the village's runs, after some SQL has changed its file."""

    def village(change=""):
        scripts = [(SCRIPTS / name).read_text() for name in ("empty.sql", "village.sql")]
        with closing(sqlite3.connect(tmp_path / "village.sqlite")) as db:
            db.executescript("".join([*scripts, change]))
        twinsim("import", "village.sqlite")

    return village


def links(page):
    resolved = "links => links.map(link => new URL(link.getAttribute('href'), location).href)"
    return page.locator("main a[href]").evaluate_all(resolved)


def test_a_study_of_imported_runs(page, twinsim, village, look):
    village()
    visit(page, "./")
    look("imported-runs")
    follow(page, "Variant")
    expect(page.locator("#imported")).to_contain_text("needs the model itself")
    assert [row[-2:] for row in changes(page)] == [["0.2", "0.25"]]
    look("imported-run")

    press(page, "Compare")
    settle(page)
    expect(page.locator("main")).to_contain_text("Person 3")
    look("imported-compare")
    visit(page, "./table?run=Base&table=Income")
    assert [row[0] for row in cells(page.locator("#numbers"))] == ["FEMALE", "MALE", "all"]
    whole = download(page, page.get_by_role("link", name="Download the whole table"))
    assert whole.read_text() == twinsim("export", "Base", "--table=Income")
    look("imported-table")
    visit(page, "./table?run=Base&table=Totals")
    expect(page.locator("main")).to_contain_text("cannot be recovered")


def test_no_link_leads_to_a_refusal_and_names_stay_text(page, village):
    marked = {
        "run_lst": "run_name",
        "run_txt": "descr",
        "model_dic": "model_name",
        "parameter_dic": "parameter_name",
        "parameter_dic_txt": "note",
        "table_dic": "table_name",
        "table_dic_txt": "descr",
        "table_dims": "dim_name",
        "table_expr_txt": "descr",
        "entity_dic": "entity_name",
        "type_enum_lst": "enum_name",
    }
    village("".join(f"UPDATE {t} SET {c} = '\"><blink>' || {c};" for t, c in marked.items()))
    visit(page, "./")
    pair = "&".join(f"run=%22%3E%3Cblink%3E{name}" for name in ("Base", "Variant"))
    waiting, seen = [page.url, f"{page.url}compare?{pair}"], set()
    while waiting:
        address = waiting.pop(0)
        if "text/html" not in page.request.get(address).headers["content-type"]:
            continue
        visit(page, address)
        assert page.locator("blink, [role=alert]").count() == 0, address
        for name in NEED_THE_MODEL:
            assert page.get_by_role("link", name=name, exact=True).count() == 0, address
        for link in links(page):
            # One of each page, for one run and for two.
            sort = (link.split("?")[0], link.count("run="))
            if sort not in seen and not sort[0].endswith("/form"):
                seen.add(sort)
                waiting.append(link)
    assert len(seen) > 10


def test_an_address_that_needs_the_model_is_refused(page, village):
    village()
    pair = "run=Base&run=Variant"
    for address in (f"why?{pair}", f"lives?{pair}&key=3", "resources?run=Base", "form?from=Base"):
        visit(page, f"./{address}")
        expect(page.locator("main")).to_contain_text("needs the model itself")
