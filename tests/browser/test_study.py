"""A whole study, as an analyst makes it. What a page shows is checked against the commands."""

import re
import zipfile

from playwright.sync_api import expect

from support import (
    button,
    choose,
    download,
    field,
    follow,
    go,
    paste,
    press,
    rows,
    run,
    settle,
    stored_changes,
)


def check_download(page, twinsim, folder, table):
    """Runs the form in the browser and from its download, and finds the same table."""
    name = page.get_by_label("Name", exact=True).input_value()
    zipped = download(page, button(page, "Download scenario"))
    zipfile.ZipFile(zipped).extractall(folder / "unzipped")
    run(page)
    twinsim("run", "unzipped/scenario.ini", "--db", "again.sqlite")
    export = ["export", name, "--table", table]
    assert twinsim(*export) == twinsim(*export, "--db", "again.sqlite")


def check_lives(page, twinsim, variant):
    """Opens the first entity that is listed, and finds the chain that `explain` gives."""
    go(page, page.locator(".differing a").first)
    expect(page.locator("tr.parting")).to_be_visible()
    page.reload()
    asked = dict(re.findall(r"(kind|member|key)=(\w+)", page.url))
    flags = ["--entity", asked["key"], "--kind", asked["kind"], "--member", asked["member"]]
    chain = rows(twinsim("explain", "Base", variant, *flags, "--format", "csv"))
    assert page.locator(".chain p").all_text_contents() == [link["text"] for link in chain]
    parted = re.search(r"time (\S+)", page.locator("tr.parting").inner_text())
    assert float(parted[1]) == float(f"{float(chain[-1]['time']):.6g}")
    expect(page.locator(".lives .base, .lives .variant").first).to_be_visible()


def test_idmm(page, twinsim, look, tmp_path):
    look("welcome")
    press(page, "Run the defaults of IDMM")
    follow(page, "Start a Variant")
    efficiency = field(page, "TransmissionEfficiency")
    efficiency.fill("1.5")
    efficiency.press("Tab")
    expect(efficiency).to_have_accessible_description(re.compile("must be from 0 to 1"))
    press(page, "Run")
    expect(efficiency).to_be_focused()
    efficiency.fill("0.11")
    efficiency.press("Tab")
    expect(efficiency).to_have_accessible_description(re.compile("Changed from 0.1"))
    page.reload()
    expect(efficiency).to_have_value("0.11")
    look("form")
    check_download(page, twinsim, tmp_path, "X01_History")
    look("run")

    press(page, "Compare")
    settle(page)
    expect(page.get_by_text("It is coherent if it has been identical")).to_be_visible()
    go(page, page.locator(".wide a[href*='at=40#'] rect"))
    coherence = rows(twinsim("compare", "Base", "Variant", "--format", "csv"))[40]
    differing = int(coherence["in_both"]) - int(coherence["identical"])
    expect(page.locator("#entities")).to_have_text(f"{differing:,} entities differ at time 40")
    expect(page.locator(".differing")).to_be_visible()
    look("compare")
    check_lives(page, twinsim, "Variant")
    look("lives")

    follow(page, "Why")
    expect(page.get_by_role("heading", name="Roots")).to_be_visible()
    look("why")
    follow(page, "Resources")
    expect(page.get_by_role("cell", name="Host", exact=True).first).to_be_visible()
    look("resources")

    follow(page, "Tables")
    look("differences")
    choose(page, "Show", "Values")
    choose(page, "Columns", "run")
    choose(page, "disease_phase", "DP_IMMUNE")
    look("lines")
    shown = rows(download(page, page.get_by_role("link", name="this slice")).read_text())
    stored = rows(twinsim("export", "Variant", "--table", "X01_History"))
    assert [float(row["value"]) for row in shown if row["run"] == "Variant"] == [
        float(row["duration"]) for row in stored if row["disease_phase"] == "DP_IMMUNE"
    ]
    assert "<polyline" in download(page, page.get_by_role("link", name="(SVG)")).read_text()


def test_ozprojx(page, twinsim, look, tmp_path):
    follow(page, "New run")
    follow(page, "OzProjX")
    page.get_by_label("Members").fill("3")
    field(page, "SimulationCases").fill("900")
    page.get_by_label("Streams").select_option("local")
    page.get_by_label("Coupling").select_option("thinned")
    run(page)

    follow(page, "Start a Variant")
    name = '<b>Baby "boom"</b>; #1'
    page.get_by_label("Name", exact=True).fill(name)
    go(page, field(page, "FertilityRate"))
    paste(page, field(page, "49, 2026"), "1\t2\n")
    expect(page.get_by_text("Nothing was pasted")).to_be_visible()
    paste(page, field(page, "30, 2020"), "900\t800,5\r\nmany\t600\r\n")
    expect(page.locator("#faults")).to_contain_text("FertilityRate[31][2020]")
    look("array")
    page.keyboard.press("ArrowDown")
    page.keyboard.type("700")
    press(page, "Done")
    expect(page.get_by_text("Changed in 4 cells")).to_be_visible()

    go(page, field(page, "RelativeFertilityIndigenous"))
    years = [row.inner_text() for row in page.locator(".grid tbody th").all()]
    for text, message in [("x", "rates.csv:2"), ("2", "now those of rates.csv")]:
        lines = ["year;factor"] + [f"{year};{text}" for year in years]
        (tmp_path / "rates.csv").write_text("\n".join(lines))
        page.get_by_label("A CSV file").set_input_files(tmp_path / "rates.csv")
        press(page, "Read it")
        expect(page.get_by_text(message)).to_be_visible()
    press(page, "Done")
    look("variant")
    check_download(page, twinsim, tmp_path, "BirthsByYear")
    expect(page.locator("h1")).to_have_text(name)
    changed = stored_changes(twinsim, name)
    assert changed["FertilityRate[30][2021]"] == "800.5"
    assert changed["FertilityRate[31][2020]"] == "700"
    assert changed[f"RelativeFertilityIndigenous[{years[0]}]"] == "2"

    follow(page, "Runs")
    look("runs")
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Compare the ticked runs")
    expect(page.locator(".differing")).to_be_visible()
    look("compare-cases")
    check_lives(page, twinsim, name)
    look("lives-cases")

    follow(page, "Tables")
    choose(page, "Table", "BirthsByYear")
    choose(page, "View", "Bars")
    look("bars")
    shown = rows(download(page, page.get_by_role("link", name="this slice")).read_text())
    expected = rows(twinsim("compare", "Base", name, "--table", "BirthsByYear", "--format", "csv"))
    columns = ["mid_year", "measure", "difference", "low_95", "high_95"]
    assert any(row["low_95"] != row["high_95"] for row in expected)
    assert sorted([row[column] for column in columns] for row in shown) == sorted(
        [row[column] for column in columns] for row in expected
    )
    page.goto("table?run=Base&table=PersonYearsLived&as=heat")
    choose(page, "Columns", "mid_year")
    expect(page.locator(".above6").first).to_be_attached()
    look("heat")
    follow(page, "Resources")
    expect(page.get_by_role("cell", name="Person", exact=True).first).to_be_visible()
