//! Numbers as people write them: `1e6`, `1_000_000`, `12.0`, `0,5`.

use super::quoted;

/// Which marks are known to be decimal, where `1.234` or `1,234` could also mean a thousand and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

impl DecimalMark {
    /// The mark that this text proves to be decimal, as `0,25` does and `1,250` does not.
    pub(crate) fn shown_by(text: &str) -> Option<Self> {
        if !text.contains([',', '.']) {
            return None;
        }
        let text = to_ascii(text);
        let numeral = Numeral::split(&text)?;
        numeral.mark.filter(|_| !numeral.may_be_thousands())
    }

    /// A number that is sure to have this decimal mark, and so may have the other between its
    /// thousands, written so that it leaves no doubt.
    pub(crate) fn settle(self, text: &str) -> Option<String> {
        let (mark, between) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
            Self::Unknown => return None,
        };
        let (integer, fraction) = text.split_once(mark).unwrap_or((text, ""));
        let unsigned = integer.trim_start_matches(['-', '+', '\u{2212}']);
        let has_leading_zero = unsigned.starts_with('0') && unsigned.contains(between);
        let is_sound = is_grouped_digits(&unsigned.replace(between, " "))
            && (fraction.is_empty() || is_digits(fraction))
            && !has_leading_zero;
        let integer = integer.replace(between, "");
        is_sound.then(|| match fraction.len() {
            0 => integer,
            3 => format!("{integer}.{fraction}0"),
            _ => format!("{integer}.{fraction}"),
        })
    }
}

/// Reads a number, which may be infinite or NaN.
pub(crate) fn real(text: &str, decimal_mark: DecimalMark) -> Result<f64, String> {
    if decimal_mark == DecimalMark::Point
        && let Ok(number) = text.parse()
    {
        return Ok(number);
    }
    let refusal = || refusal(text, "a number");
    let ascii = to_ascii(text);
    let Some(numeral) = Numeral::split(&ascii) else {
        return ascii.replace('∞', "inf").parse().map_err(|_| refusal());
    };
    numeral.refuse_doubt(text, decimal_mark)?;
    let (sign, digits, exponent) = (numeral.sign, numeral.digits(), numeral.scale());
    format!("{sign}{digits}e{exponent}")
        .parse()
        .map_err(|_| refusal())
}

/// Reads a whole number exactly, however it is written.
pub(crate) fn whole(text: &str) -> Result<i128, String> {
    if let Ok(number) = text.parse::<i64>() {
        return Ok(number.into());
    }
    let refusal = || refusal(text, "a whole number");
    let ascii = to_ascii(text);
    let numeral = Numeral::split(&ascii).ok_or_else(refusal)?;
    // Nobody writes a count with three decimals, so not even a known mark settles `5.000`.
    numeral.refuse_doubt(text, DecimalMark::Unknown)?;
    let digits = numeral.digits();
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    }
    let zeros = numeral.scale() + (digits.len() - significant.len()) as i64;
    if zeros < 0 {
        return Err(refusal());
    }
    let factor = u32::try_from(zeros)
        .ok()
        .and_then(|n| 10i128.checked_pow(n));
    let number = format!("{}{significant}", numeral.sign).parse::<i128>();
    factor
        .and_then(|factor| number.ok()?.checked_mul(factor))
        .ok_or_else(|| too_large(text))
}

pub(crate) fn too_large(text: &str) -> String {
    format!("must fit in 64 bits, but is {}", quoted(text))
}

fn refusal(text: &str, expected: &str) -> String {
    let found = quoted(text);
    let unsigned = text.trim_start_matches(['-', '+']);
    let groups: Vec<_> = unsigned.split([',', '.']).collect();
    let has_thousands =
        groups.len() > 2 && groups.iter().all(|group| is_digits(group)) && groups[1].len() == 3;
    if text.is_empty() {
        format!("must be {expected}, but is empty")
    } else if has_thousands {
        format!(
            "is {found}, in which a comma or point between thousands is ambiguous; \
             leave it out, or write _ as in 1_000_000"
        )
    } else {
        format!("must be {expected}, but is {found}")
    }
}

/// Undoes typography: the minus sign, no-break spaces and full-width digits.
fn to_ascii(text: &str) -> String {
    let plain = |letter: char| match letter {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((letter as u32 - 0xfee0) as u8),
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    };
    text.chars().map(plain).collect()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits, perhaps in groups: any joined by `_`, or threes set apart by spaces.
fn is_grouped_digits(text: &str) -> bool {
    let mut threes = text.split(' ');
    text.split('_').all(is_digits)
        || threes
            .next()
            .is_some_and(|first| is_digits(first) && first.len() <= 3)
            && threes.all(|group| is_digits(group) && group.len() == 3)
}

/// The parts of a well-formed number.
struct Numeral<'a> {
    sign: &'a str,
    integer: &'a str,
    mark: Option<DecimalMark>,
    fraction: &'a str,
    exponent: Option<i32>,
}

impl<'a> Numeral<'a> {
    fn split(text: &'a str) -> Option<Self> {
        let (sign, rest) = text.split_at(text.starts_with(['-', '+']).into());
        let (mantissa, exponent) = match rest.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, Some(exponent.parse().ok()?)),
            None => (rest, None),
        };
        let (integer, mark, fraction) = match (mantissa.split_once('.'), mantissa.split_once(',')) {
            (Some((left, right)), _) => (left, Some(DecimalMark::Point), right),
            (_, Some((left, right))) => (left, Some(DecimalMark::Comma), right),
            _ => (mantissa, None, ""),
        };
        let well_formed = (integer.is_empty() || is_grouped_digits(integer))
            && (fraction.is_empty() || fraction.split('_').all(is_digits))
            && !(integer.is_empty() && fraction.is_empty());
        well_formed.then_some(Self {
            sign,
            integer,
            mark,
            fraction,
            exponent,
        })
    }

    fn may_be_thousands(&self) -> bool {
        self.exponent.is_none()
            && self.fraction.len() == 3
            && (1..=3).contains(&self.integer.len())
            && !self.integer.starts_with('0')
    }

    fn refuse_doubt(&self, text: &str, known: DecimalMark) -> Result<(), String> {
        if !self.may_be_thousands() || self.mark == Some(known) {
            return Ok(());
        }
        let Self {
            sign,
            integer,
            fraction,
            ..
        } = self;
        let mark = if self.mark == Some(DecimalMark::Comma) {
            "comma"
        } else {
            "point"
        };
        // Any other count of decimals removes the doubt.
        let decimal = match fraction.trim_end_matches('0') {
            "" => format!("{sign}{integer}"),
            decimals if decimals.len() == 3 => format!("{sign}{integer}.{decimals}0"),
            decimals => format!("{sign}{integer}.{decimals}"),
        };
        Err(format!(
            "is {}, which is ambiguous: the {mark} may mark thousands or decimals; \
             write {sign}{integer}{fraction} or {decimal}",
            quoted(text)
        ))
    }

    /// The digits on both sides of the mark.
    fn digits(&self) -> String {
        let letters = self.integer.chars().chain(self.fraction.chars());
        letters.filter(char::is_ascii_digit).collect()
    }

    /// The power of ten by which [`Self::digits`] is to be multiplied.
    fn scale(&self) -> i64 {
        let decimals = self.fraction.bytes().filter(u8::is_ascii_digit).count();
        i64::from(self.exponent.unwrap_or(0)) - decimals as i64
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point, Unknown};
    use super::*;

    #[test]
    fn whole_numbers_are_exact_in_every_spelling() {
        for text in [
            "1000000",
            "+1e6",
            "1E+06",
            "1_000_000",
            "1\u{a0}000\u{202f}000",
            "1000000.0",
            "0,1e7",
        ] {
            assert_eq!(whole(text), Ok(1_000_000), "{text}");
        }
        assert_eq!(whole("−12"), Ok(-12));
        assert_eq!(whole("9007199254740993.0"), Ok(9_007_199_254_740_993));
        assert_eq!(whole("1.8446744073709551615e19"), Ok(u64::MAX.into()));
        assert_eq!(whole("0e999999"), Ok(0));
    }

    #[test]
    fn nothing_is_truncated_or_guessed() {
        for text in [
            "1.5", "1e-1", "12abc", "0x10", "1__0", "_1", "1 2", "10²", "-", ".", "e3", "inf",
        ] {
            assert!(whole(text).unwrap_err().contains("whole number"), "{text}");
        }
        for text in ["1,000", "5.000", "1,000,000", "1.000.000", "1,234.5"] {
            assert!(whole(text).unwrap_err().contains("ambiguous"), "{text}");
        }
        assert!(whole("1e40").unwrap_err().contains("64 bits"));
    }

    #[test]
    fn a_mark_that_is_sure_lets_the_other_stand_between_thousands() {
        for (text, by_point, by_comma) in [
            ("3,250", Some(3250.0), Some(3.25)),
            ("-38,028,638", Some(-38_028_638.0), None),
            ("1.234,5", None, Some(1234.5)),
            ("0,250", None, Some(0.25)),
            ("12,34,567", None, None),
        ] {
            let read = |mark: DecimalMark| real(&mark.settle(text)?, Unknown).ok();
            assert_eq!([read(Point), read(Comma)], [by_point, by_comma], "{text}");
        }
        assert_eq!(whole(&Point.settle("5.000").unwrap()), Ok(5));
    }

    #[test]
    fn only_a_known_mark_settles_three_decimals() {
        assert_eq!(real("1.250", Point), Ok(1.25));
        assert_eq!(real("1,250", Comma), Ok(1.25));
        for (text, known) in [("1,250", Point), ("1.250", Comma), ("1,250", Unknown)] {
            assert!(
                real(text, known)
                    .unwrap_err()
                    .ends_with("write 1250 or 1.25")
            );
        }
        for (text, number) in [
            ("0,125", 0.125),
            ("1,25", 1.25),
            ("1 234,567", 1234.567),
            ("1,250E+01", 12.5),
        ] {
            assert_eq!(real(text, Unknown), Ok(number));
        }
    }
}
