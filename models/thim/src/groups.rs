//! The categories of parameters and tables.

use twinsim_engine::prelude::*;

/// Whole years of age.
#[range(0..=100)]
pub struct Age;

/// The number of a neighbourhood.
#[range(0..=99)]
pub struct Place;

/// Ten years of the run.
#[range(0..=50)]
pub struct Decade;

/// A corner of a line.
#[range(0..=6)]
pub struct Knot;

/// Five years of age.
#[intervals(
    5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95
)]
pub struct AgeGroup;

/// The length of a life.
#[intervals(0, 25, 50, 60, 70, 80, 90, 100)]
pub struct LifeGroup;

/// Income in a year.
#[intervals(
    1, 5000, 10000, 15000, 20000, 25000, 30000, 35000, 40000, 45000, 50000, 55000, 60000, 65000,
    70000, 75000, 80000, 90000, 100000, 110000, 120000, 130000, 140000, 150000, 175000, 200000,
    250000, 300000, 350000
)]
pub struct IncomeGroup;

/// Income in a year, by thousands.
#[intervals(
    1, 1000, 2000, 3000, 4000, 5000, 6000, 7000, 8000, 9000, 10000, 11000, 12000, 13000, 14000,
    15000, 16000, 17000, 18000, 19000, 20000, 21000, 22000, 23000, 24000, 25000, 26000, 27000,
    28000, 29000, 30000, 31000, 32000, 33000, 34000, 35000, 36000, 37000, 38000, 39000, 40000,
    41000, 42000, 43000, 44000, 45000, 46000, 47000, 48000, 49000, 50000, 51000, 52000, 53000,
    54000, 55000, 56000, 57000, 58000, 59000, 60000, 61000, 62000, 63000, 64000, 65000, 66000,
    67000, 68000, 69000, 70000, 71000, 72000, 73000, 74000, 75000, 76000, 77000, 78000, 79000,
    80000, 90000, 100000, 110000, 120000, 130000, 140000, 150000, 175000, 200000, 250000, 300000,
    350000
)]
pub struct FineIncomeGroup;

/// Health, from 0 to 1.
#[intervals(
    0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9,
    0.95
)]
pub struct HealthGroup;

/// Years of education.
#[intervals(
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20
)]
pub struct EducationGroup;

/// Five years of education.
#[intervals(0, 5, 10, 15, 20)]
pub struct CoarseEducationGroup;

/// Earning power.
#[intervals(
    0.1, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.7, 1.9, 2.1, 2.5, 2.9, 3.3, 3.7, 4.1, 4.5
)]
pub struct BaseGroup;
