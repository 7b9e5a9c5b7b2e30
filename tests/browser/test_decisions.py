"""Who gains, how sure a result is, and which policy to choose, against the commands."""

from playwright.sync_api import expect

from support import choose, download, field, follow, go, make, press, settle, visit

STUDY = (
    "Model.Name=SickSicker",
    "OpenM.SubValues=50",
    "Parameter.SimulationCases=500",
    "Uncertainty.CostB=gamma(mean=13000, se=4000)",
    "Microdata.Person=health,cost,qalys",
)


def downloaded(page):
    settle(page)
    return download(page, page.locator("#download")).read_text()


def test_the_three_answers_are_those_of_the_commands(page, twinsim, look):
    make(twinsim, "Usual", *STUDY)
    make(twinsim, "Treated", *STUDY, "Parameter.Strategy=B")
    compare = ("compare", "Usual", "Treated", "--format=csv")
    visit(page, "./compare?run=Usual&run=Treated")

    follow(page, "Who gains")
    choose(page, "Gains in", "qalys")
    choose(page, "Groups", "cost")
    field(page, "The same within").fill("0.5")
    press(page, "Show")
    assert downloaded(page) == twinsim(*compare, "--gains=qalys", "--by=cost", "--threshold=0.5")
    look("gains")
    field(page, "Or added up over").fill("soon")
    press(page, "Show")
    expect(page.get_by_role("alert")).to_contain_text("as in 2030-2050")

    follow(page, "Which policy")
    choose(page, "Cost", "Outcomes.cost")
    choose(page, "Effect", "Outcomes.qalys")
    field(page, "Willingness to pay").fill("50000, 80000")
    press(page, "Show")
    cells = ("--cost=Outcomes.cost", "--effect=Outcomes.qalys", "--willingness=50000,80000")
    assert downloaded(page) == twinsim(*compare, *cells)
    look("policy")

    follow(page, "Why")
    settle(page)
    field(page, "Count differences in").fill("health")
    press(page, "Show")
    settle(page)
    expect(page.locator("main")).to_contain_text("on health")

    visit(page, "./table?run=Treated")
    expect(page.locator("#numbers small").first).to_contain_text(" to ")
    go(page, page.locator("#how-sure"))
    assert downloaded(page) == twinsim("compare", "Treated", "--format=csv")
    expect(page.locator("main")).to_contain_text("CostB")
    look("how-sure")
