//! Lives that end by one hazard, at about 70 on average.

use twinsim::Hazard;
use twinsim::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Category)]
pub(crate) enum Law {
    Weibull,
    FallingWeibull,
    Gompertz,
    LogLogistic,
    LogNormal,
    FourLines,
    LifeTable,
    OwnCumulative,
}

#[range(0..=100)]
pub(crate) struct Age;

macro_rules! mortal {
    ($module:ident, $hazard:ident) => {
        pub(crate) mod $module {
            use super::*;

            #[model(entities(Person), start = |model| _ = Person::create(model), tables = tables, cases = 1)]
            pub(crate) struct Lives {
                #[parameter(default = Law::Weibull)]
                law: Law,
                #[computed(from = |_, age: Age| 0.0001 * math::exp(0.09 * age.position() as f64))]
                death_rate: Array<Age, f64>,
            }

            #[entity]
            pub(crate) struct Person {
                #[event(hazard = $hazard, run = Person::leave)]
                death: Event,
            }

            fn tables(tables: &mut Tables) {
                tables.of::<Person>("Lives").measure("years", duration() / entries());
            }
        }
    };
}

mortal!(constant, constant_rate);
mortal!(shaped, shape);

fn constant_rate(_: constant::Person) -> f64 {
    1.0 / 70.0
}

fn shape(person: shaped::Person) -> Hazard {
    let model = person.model();
    match model.law() {
        Law::Weibull => Hazard::weibull(5.0, 76.0),
        Law::FallingWeibull => Hazard::weibull(0.7, 55.0),
        Law::Gompertz => Hazard::gompertz(0.0001, 0.09),
        Law::LogLogistic => Hazard::log_logistic(6.0, 67.0),
        Law::LogNormal => Hazard::log_normal(4.2, 0.3),
        Law::FourLines => {
            Hazard::piecewise_linear([(0.0, 0.001), (40.0, 0.003), (70.0, 0.03), (100.0, 0.4)])
        }
        Law::LifeTable => Hazard::by_item(|age| model.death_rate(age)),
        Law::OwnCumulative => {
            Hazard::cumulative(|t| 0.001 * t + (t / 80.0) * (t / 80.0) * (t / 80.0))
        }
    }
}
