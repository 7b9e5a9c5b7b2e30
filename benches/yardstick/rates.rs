//! The default parameters of RiskPaths, by which everybody lives to the same age.

pub(crate) const SEED: u64 = 1;
pub(crate) const AGE_AT_DEATH: f64 = 100.0;
pub(crate) const FIRST_PERIOD_YEARS: f64 = 3.0;
pub(crate) const NEVER: f64 = f64::INFINITY;

pub(crate) const AGE_GROUPS: usize = 12;
pub(crate) const AGE_GROUP_ENDS: [f64; AGE_GROUPS] = [
    15.0, 17.5, 20.0, 22.5, 25.0, 27.5, 30.0, 32.5, 35.0, 37.5, 40.0, NEVER,
];
pub(crate) const PREGNANCY: [f64; AGE_GROUPS] = [
    0.0, 0.2869, 0.7591, 0.8458, 0.8167, 0.6727, 0.5105, 0.4882, 0.2562, 0.2597, 0.1542, 0.0,
];
pub(crate) const FIRST_FORMATION: [f64; AGE_GROUPS] = [
    0.0, 0.030898, 0.134066, 0.167197, 0.165551, 0.147390, 0.108470, 0.080378, 0.033944, 0.045454,
    0.040038, 0.0,
];

pub(crate) const STATUSES: usize = 6;
pub(crate) const PREGNANCY_RISK: [f64; STATUSES] = [0.0648, 1.0, 0.2523, 0.0648, 0.8048, 0.0648];

/// A hazard that holds until a union, or the time between two, has lasted so many years.
pub(crate) struct Band {
    pub(crate) until: f64,
    pub(crate) hazard: f64,
}

const fn band(until: f64, hazard: f64) -> Band {
    Band { until, hazard }
}

pub(crate) const FIRST_DISSOLUTION: &[Band] = &[
    band(1.0, 0.0096017),
    band(3.0, 0.0199994),
    band(5.0, 0.0199994),
    band(9.0, 0.0213172),
    band(13.0, 0.0150836),
    band(NEVER, 0.0110791),
];
pub(crate) const SECOND_FORMATION: &[Band] = &[
    band(2.0, 0.1995702),
    band(6.0, 0.1353028),
    band(10.0, 0.1099149),
    band(15.0, 0.0261186),
    band(NEVER, 0.0456905),
];
pub(crate) const SECOND_DISSOLUTION: &[Band] = &[
    band(1.0, 0.0370541),
    band(3.0, 0.0370541),
    band(5.0, 0.012775),
    band(9.0, 0.012775),
    band(13.0, 0.0661157),
    band(NEVER, 0.0661157),
];
pub(crate) const NO_CHANGE: &[Band] = &[band(NEVER, 0.0)];
