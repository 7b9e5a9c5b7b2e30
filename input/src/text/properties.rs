//! Seeded property tests of the readers. Set `PROPTEST_CASES` to run more than the usual 256 cases.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::number::{self, DecimalMark};
use super::rows::Rows;
use super::source::Source;
use super::table::{Table, lacks};
use super::{Notes, Place, dat, ini, text_file};

pub(crate) fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Pieces that mean something to at least one reader.
const PIECES: &[&str] = &[
    "\n",
    "\n",
    " ",
    "\t",
    ",",
    ",",
    ";",
    "#",
    "=",
    "\\",
    "\"",
    "'",
    "[",
    "]",
    "(",
    ")",
    "{",
    "}",
    "/*",
    "*/",
    "//",
    "/",
    ".",
    "-",
    "+",
    "_",
    "e",
    "x",
    "0",
    "1",
    "000",
    "99999999999999999999",
    "e999",
    "e-999",
    "nan",
    "a",
    "b",
    "é",
    "∞",
    "−",
    "\u{a0}",
    "１",
    "(3)",
    "(4000000000)",
    "[A]",
    "a = ",
    "a,b",
    "parameters {",
    "int X = ",
];

/// `sample` with some stretches replaced by meaningful pieces, or dropped.
pub(crate) fn damaged(sample: &str) -> impl Strategy<Value = String> + use<> {
    let letters: Vec<String> = sample.chars().map(String::from).collect();
    let edit = (0..=letters.len(), 0..4usize, vec(select(PIECES), 0..4));
    vec(edit, 1..5).prop_map(move |edits| {
        let mut letters = letters.clone();
        for (at, dropped, pieces) in edits {
            let at = at.min(letters.len());
            letters.splice(at..letters.len().min(at + dropped), [pieces.concat()]);
        }
        letters.concat()
    })
}

fn soup() -> impl Strategy<Value = String> {
    vec(select(PIECES), 0..30).prop_map(|pieces| pieces.concat())
}

fn file() -> Place {
    Place::file("f".as_ref())
}

/// An error is one line, and any line number in it is in the file.
fn assert_placed<T>(outcome: Result<T, super::InputError>, text: &str) {
    let Err(error) = outcome else { return };
    let message = error.to_string();
    assert!(
        message.starts_with("f:") && !message.contains('\n'),
        "{message}"
    );
    if let Ok(line) = message.split(':').nth(1).unwrap().parse::<usize>() {
        assert!((1..=text.split('\n').count()).contains(&line), "{message}");
    }
}

const MARKS: &[&[u8]] = &[
    b"",
    b"\xff\xfe",
    b"\xfe\xff",
    b"\xef\xbb\xbf",
    b"\xff\xfe\0\0",
];
const INI: &str = "[A] ; c\na = \"x;y\" # d\nb = 1, \\\n 2\n\n[B]\n'c' =\n";
const DAT: &str = "// c\nparameters {\n long long N = 1;\n double X[A][B] = { (2) {1., (2) -.5f}, 5, };\n /* d */ file F = \"a\";\n};\n";
const CSV: &str = "Title\n\na,  b\nx, \"[1,3)\"\n\"\"\"\",0.5,,\n";

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_bytes_decode_or_are_refused(start in select(MARKS), rest in vec(any::<u8>(), 0..12)) {
        match text_file::decode([start, &rest].concat(), &file(), &mut Notes::default()) {
            Ok(text) => prop_assert!(!text.contains(['\r', '\0', '\u{feff}']), "{:?}", text),
            Err(error) => prop_assert!(error.to_string().starts_with("f:")),
        }
    }

    #[test]
    fn every_unicode_form_and_line_end_gives_the_same_text(clean in soup(), end in select(&["\n", "\r\n", "\r"][..])) {
        let saved = format!("\u{feff}{}", clean.replace('\n', end));
        let forms: [Vec<u8>; 5] = [
            saved.bytes().collect(),
            saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            saved.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            saved.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        ];
        for bytes in forms {
            prop_assert_eq!(&text_file::decode(bytes, &file(), &mut Notes::default()).unwrap(), &clean);
        }
    }

    #[test]
    fn floats_read_back_exactly_with_either_mark(number in any::<f64>()) {
        for text in [format!("{number:?}"), format!("{number:E}")] {
            prop_assert_eq!(number::real(&text, DecimalMark::Point).map(f64::to_bits), Ok(number.to_bits()));
            let comma = text.replace('.', ",");
            prop_assert_eq!(number::real(&comma, DecimalMark::Comma).map(f64::to_bits), Ok(number.to_bits()));
        }
    }

    #[test]
    fn whole_numbers_read_back_exactly(number in any::<u64>()) {
        for text in [format!("{number}"), format!("{number}.0"), format!("{number:e}"), format!("{number}_00e-2")] {
            prop_assert_eq!(number::whole(&text), Ok(number.into()));
        }
    }

    #[test]
    fn a_whole_number_is_the_same_number_as_a_float(text in prop_oneof![damaged("-1_2.50e3"), soup()]) {
        let real = number::real(&text, DecimalMark::Unknown);
        if let Ok(whole) = number::whole(&text) {
            prop_assert_eq!(real, Ok(whole as f64));
        }
    }

    #[test]
    fn a_quoted_ini_value_is_kept_whole(value in soup()) {
        let value = value.replace(['"', '\n'], "");
        let entries = ini::parse(&format!("[A]\nkey = \"{value}\" ; c\nnext = 1"), &file(), &mut Notes::default()).unwrap();
        prop_assert_eq!(entries.iter().map(|entry| entry.value.as_str()).collect::<Vec<_>>(), [&value, "1"]);
    }

    #[test]
    fn rows_written_by_the_csv_crate_read_back(rows in vec(vec(soup(), 2), 1..4), separator in select(&b",;\t"[..])) {
        let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|cell| format!("a{cell}b")).collect()).collect();
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let (text, file) = (String::from_utf8(writer.into_inner().unwrap()).unwrap(), file());
        let read: Vec<_> = Rows::new(&text, separator.into(), &file).map(|row| row.unwrap().cells).collect();
        prop_assert_eq!(read, rows);
    }

    #[test]
    fn damaged_ini_is_read_or_refused_at_a_line(text in prop_oneof![damaged(INI), soup()]) {
        assert_placed(ini::parse(&text, &file(), &mut Notes::default()), &text);
    }

    #[test]
    fn damaged_csv_is_read_or_refused_at_a_line(text in prop_oneof![damaged(CSV), soup()]) {
        let source = Source::of_text(&text);
        let table = Table::showing(&source, &["a", "b"]).ok_or_else(|| lacks(&source, "a header", ""));
        let rows = table.and_then(|table| {
            table.decimal_mark([0]);
            table.rows().collect::<Result<Vec<_>, _>>()
        });
        assert_placed(rows, &text);
    }

    #[test]
    fn damaged_dat_is_counted_rightly_or_refused_at_a_line(text in prop_oneof![damaged(DAT), soup()]) {
        let definitions = dat::parse(&text, &file());
        for definition in definitions.iter().flatten() {
            let mut values = Vec::new();
            definition.values.expand(&mut values, &|_, _, _| Ok::<_, ()>(())).unwrap();
            prop_assert_eq!(values.len() as u64, definition.values.count());
        }
        assert_placed(definitions, &text);
    }
}
