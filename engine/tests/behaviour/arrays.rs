//! Attributes that have a value for each item of a category.

use twinsim_engine::prelude::*;

use crate::support::{diary, note};

#[range(0..=2)]
struct Year;

#[model(entities(Earner), start = start, end = 1)]
struct Careers {}

#[entity]
struct Earner {
    before: u32,
    earnings: Array<Year, f64>,
    worked: Array<Year, bool>,
    after: u32,
    #[derived(from = |earner| earner.earnings(Year(2)) + f64::from(earner.worked(Year(1))))]
    total: f64,
}

fn start(model: Careers) {
    let earner = Earner::create(model);
    for year in 0..3 {
        earner.set_earnings(Year(year), f64::from(10 * year + 10));
        earner.set_worked(Year(year), year == 1);
        note(earner.total());
    }
    for year in [0, 1, 2].map(Year) {
        note(format!("{} {}", earner.earnings(year), earner.worked(year)));
    }
    note(earner.before() + earner.after());
}

#[test]
fn each_item_has_its_own_place_and_its_own_readers() {
    let expected = ["0", "1", "31", "10 false", "20 true", "30 false", "0"];
    assert_eq!(diary::<Careers>(|_| {}), expected);
}
