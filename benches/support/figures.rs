//! Medians, and Markdown tables of them.

use crate::process::Cost;

/// The middle of at least one value.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The repeats of one measurement, summed up.
pub(crate) struct Summary {
    pub(crate) seconds: f64,
    pub(crate) peak_bytes: f64,
    fastest: f64,
    slowest: f64,
}

impl Summary {
    pub(crate) fn of(costs: impl Iterator<Item = Cost> + Clone) -> Self {
        let times = costs.clone().map(|cost| cost.seconds);
        Self {
            seconds: median(times.clone()),
            peak_bytes: median(costs.map(|cost| cost.peak_bytes as f64)),
            fastest: times.clone().fold(f64::INFINITY, f64::min),
            slowest: times.fold(0.0, f64::max),
        }
    }

    /// The median time, with the range if there is one.
    pub(crate) fn time(&self) -> String {
        let [median, fastest, slowest] = [self.seconds, self.fastest, self.slowest].map(rounded);
        match fastest == slowest {
            true => format!("{median} s"),
            false => format!("{median} s ({fastest} to {slowest})"),
        }
    }
}

/// Three significant digits, or all that stand before the point.
pub(crate) fn rounded(value: f64) -> String {
    let limits = [100.0, 10.0, 1.0, 0.1];
    let decimals = limits.iter().take_while(|&&limit| value < limit).count();
    format!("{value:.decimals$}")
}

pub(crate) fn ratio(value: f64, baseline: f64) -> String {
    format!("{}×", rounded(value / baseline))
}

pub(crate) fn megabytes(bytes: f64) -> String {
    format!("{} MB", rounded(bytes / 1e6))
}

/// With commas between thousands.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Prints a heading and a table whose first column is text and whose others are figures.
pub(crate) fn print_table<const N: usize>(title: &str, header: [&str; N], rows: &[[String; N]]) {
    println!("### {title}\n");
    println!("| {} |", header.join(" | "));
    println!("|---|{}", "--:|".repeat(N - 1));
    for row in rows {
        println!("| {} |", row.join(" | "));
    }
    println!();
}
