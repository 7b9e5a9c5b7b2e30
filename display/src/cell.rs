//! Keeping users' text as text in spreadsheets.

use std::borrow::Cow;

/// Text that a spreadsheet will not take for a formula. Quoting is left to the CSV writer.
///
/// Text that starts like a formula gets a leading apostrophe. Plain numbers stay as they are.
///
/// ```
/// use twinsim_display::csv_cell;
/// assert_eq!(csv_cell("=1+2"), "'=1+2");
/// assert_eq!(csv_cell("-1.5"), "-1.5");
/// ```
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text() {
        for text in ["=A1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\tx", "-inf"] {
            assert_eq!(csv_cell(text), format!("'{text}"));
        }
        for text in ["Base", "-3", "(-∞,15)", "a=b", ""] {
            assert_eq!(csv_cell(text), text);
        }
    }
}
