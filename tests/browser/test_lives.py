"""One entity's two lives."""

import re

from playwright.sync_api import expect

from support import RECORDED, THIM, field, follow, make, press, rows, settle, visit


def chain(twinsim, *flags):
    return rows(twinsim("explain", "Base", "Variant", *flags, "--format", "csv"))


def test_lives_of_any_kind_and_member_without_microdata(page, twinsim, look):
    small = ["Parameter.NumberOfHosts=30", "OpenM.SubValues=2"]
    make(twinsim, "Base", *small)
    make(twinsim, "Variant", *small, "Parameter.TransmissionEfficiency=0.9")
    visit(page, "compare?run=Base&run=Variant")
    expect(page.get_by_label("Kind")).to_have_value("Host")
    page.get_by_label("Any entity").fill("five")
    field(page, "Member").fill("1")
    look("no-microdata")
    press(page, "Show its two lives")
    expect(page.get_by_role("alert")).to_contain_text("'five' is neither")
    page.get_by_label("Any entity").fill("5")
    press(page, "Show its two lives")
    expect(page.locator(".subject")).to_have_text("The two lives of Host 5 in member 1")
    expected = chain(twinsim, "--entity", "5", "--member", "1")
    assert page.locator(".chain p").all_text_contents() == [link["text"] for link in expected]
    follow(page, "Why")
    settle(page)
    field(page, "Member").fill("1")
    press(page, "Show")
    expect(page.get_by_text("Member 1 of 2 was run again")).to_be_visible()
    look("why-member")


def test_an_entity_is_opened_in_a_member_in_which_it_differs(page, twinsim, tmp_path, look):
    model = ["Model.Name=Population", "OpenM.SubValues=3", "Parameter.SimulationEnd=15"]
    recorded = ["Random.Streams=local", "Microdata.Person=time, region"]
    make(twinsim, "Base", *model, *recorded)
    make(twinsim, "Variant", *model, *recorded, "Parameter.MoveRate.Scale=1.2")
    twinsim("compare", "Base", "Variant", "--first-differences", "first.csv")
    members = {}
    for row in rows((tmp_path / "first.csv").read_text()):
        members.setdefault(row["entity_key"], []).append(row["member"])
    twinsim("export", "Base", "--parameters", "--out", "base")
    # Each of the starting population is in every member.
    people = [
        person["id"] for person in rows((tmp_path / "base/StartingPopulation.csv").read_text())
    ]
    key = next(key for key in people if members.get(key) == ["2"])

    visit(page, "compare?run=Base&run=Variant")
    page.get_by_label("Any entity").fill(key)
    press(page, "Show its two lives")
    expect(page.locator(".subject")).to_have_text(f"The two lives of Person {key} in member 2")
    expect(page.locator("tr.parting")).to_be_visible()
    visit(page, f"lives?run=Base&run=Variant&key={key}&member=0")
    expect(page.locator(".subject")).to_contain_text("in member 0")
    look("same-life")
    follow(page, "member 2")
    expect(page.locator("tr.parting")).to_be_visible()


def test_the_lanes_start_with_what_differs(page, twinsim, look):
    make(twinsim, "Base", *THIM, *RECORDED)
    make(twinsim, "Variant", *THIM, *RECORDED, "Parameter.ChangeIncomesD=0.11")
    for key in ["1", "2", "3"]:
        last = chain(twinsim, "--entity", key, "--kind", "Person")[-1]
        attribute = re.search(r"So (\w+) of Person", last["text"])[1]
        visit(page, f"lives?run=Base&run=Variant&kind=Person&key={key}")
        lane = page.locator(".lane:has(.roles)").first
        expect(lane).to_contain_text(re.compile(f"^{attribute}"))
        expect(lane.locator(".unlike").first).to_be_attached()
    look("lanes")


def test_the_parting_stands_in_time_order(page, twinsim):
    model = ["Model.Name=RiskPaths", "Parameter.SimulationCases=600", *RECORDED]
    make(twinsim, "Base", *model)
    make(twinsim, "Variant", *model, "Parameter.AgeBaselinePreg1.Scale=0.9")
    visit(page, "compare?run=Base&run=Variant")
    addresses = page.locator(".differing a").evaluate_all("all => all.map(a => a.href)")
    assert len(addresses) > 5
    for address in addresses[:6]:
        visit(page, address + "&first=0")
        texts = page.locator("#timeline tbody tr > :first-child").all_inner_texts()
        assert sum("the lives part" in text for text in texts) == 1
        times = [float(re.search(r"[\d.]+", text)[0]) for text in texts]
        assert times == sorted(times)
