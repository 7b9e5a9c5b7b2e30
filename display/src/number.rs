//! Numbers rounded for reading. CSV and JSON carry the exact ones.

/// A whole number with commas between thousands.
pub fn count(number: u64) -> String {
    with_commas(&number.to_string())
}

/// A count and its noun: `1 member`, `5,000 members`.
pub fn counted(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", count(number), if number == 1 { one } else { many })
}

/// A number with at least `digits` significant digits, less its trailing zeros.
pub fn significant(number: f64, digits: usize) -> String {
    if number == 0.0 {
        return "0".into();
    }
    if !number.is_finite() {
        return number.to_string();
    }
    let magnitude = libm::log10(number.abs()).floor() as i32;
    if !(-6..15).contains(&magnitude) {
        let text = format!("{number:.*e}", digits.saturating_sub(1));
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        return format!("{}e{exponent}", trim_zeros(mantissa));
    }
    let decimals = (digits as i32 - 1 - magnitude).max(0) as usize;
    trim_zeros(&fixed(number, decimals)).to_owned()
}

/// A number with `decimals` decimals and commas between thousands.
pub fn fixed(number: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", number.abs());
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let shows_sign = number < 0.0 && text.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
    let sign = if shows_sign { "-" } else { "" };
    format!("{sign}{}{fraction}", with_commas(whole))
}

/// `part` as a percentage of `whole`. Only all is 100% and only none is 0%.
pub fn percent(part: f64, whole: f64) -> String {
    if whole == 0.0 {
        return String::new();
    }
    match 100.0 * part / whole {
        share if share > 0.0 && share < 0.05 => "<0.1%".into(),
        share if share >= 99.95 && part < whole => ">99.9%".into(),
        share => format!("{share:.1}%"),
    }
}

/// A size in decimal units: 1 MB is 1,000,000 bytes.
pub fn bytes(size: u64) -> String {
    let mut scaled = size as f64;
    for unit in ["B", "kB", "MB", "GB", "TB"] {
        if scaled < 999.5 {
            return format!("{} {unit}", significant(scaled, 3));
        }
        scaled /= 1000.0;
    }
    format!("{} PB", significant(scaled, 3))
}

/// A duration.
pub fn seconds(duration: f64) -> String {
    match duration {
        ..1.0 => format!("{} ms", significant(duration * 1000.0, 3)),
        _ => format!("{} s", significant(duration, 3)),
    }
}

fn trim_zeros(number: &str) -> &str {
    match number.contains('.') {
        true => number.trim_end_matches('0').trim_end_matches('.'),
        false => number,
    }
}

fn with_commas(digits: &str) -> String {
    let mut text = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Ascending whole numbers, as in `0-7, 9, 12-15`.
pub fn ranges(numbers: impl IntoIterator<Item = u64>) -> String {
    let numbers = Vec::from_iter(numbers);
    let ranges = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    Vec::from_iter(ranges).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_significant_digits() {
        for (number, expected) in [
            (1234567.8, "1,234,568"),
            (-0.012345678, "-0.01235"),
            (100.0, "100"),
            (999.99, "1,000"),
            (-0.0, "0"),
            (2.5e-9, "2.5e-9"),
            (1e300, "1e300"),
        ] {
            assert_eq!(significant(number, 4), expected);
        }
    }

    #[test]
    fn a_share_never_rounds_to_all_or_none() {
        assert_eq!(percent(4998.0, 5000.0), ">99.9%");
        assert_eq!(percent(1.0, 5000.0), "<0.1%");
        assert_eq!(percent(5000.0, 5000.0), "100.0%");
        assert_eq!(percent(0.0, 0.0), "");
    }

    #[test]
    fn sizes_take_the_unit_that_fits() {
        let sizes = [0, 999, 999_600, 146_200_000].map(bytes);
        assert_eq!(sizes, ["0 B", "999 B", "1 MB", "146 MB"]);
    }
}
