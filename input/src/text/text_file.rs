//! From a file's bytes to text with `\n` line ends.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{InputError, Notes, Place};

const MEGABYTE: u64 = 1_000_000;
/// The limit for an ini file or a run's notes.
pub(crate) const SETTINGS_LIMIT: u64 = 4 * MEGABYTE;
/// The limit for a `.dat` file.
pub(crate) const DAT_LIMIT: u64 = 100 * MEGABYTE;
/// The limit for a CSV or TSV file.
pub(crate) const TABLE_LIMIT: u64 = 1_000 * MEGABYTE;

/// Reads a text file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64, notes: &mut Notes) -> Result<String, InputError> {
    let place = Place::file(path);
    let size = path.metadata().map_or(0, |file| file.len());
    place.must_fit(if size > limit { 0 } else { size as usize })?;
    match read_bytes(path, limit) {
        Ok(Some(bytes)) => decode(bytes, &place, notes),
        Ok(None) => Err(place.error(format_args!(
            "the file is larger than the limit of {} MB for its kind; check that it is the right one",
            limit / MEGABYTE
        ))),
        Err(_) if path.is_dir() => Err(place.error("this is a folder, where a file is needed")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(place.error("there is no such file; check the name and the working directory"))
        }
        Err(error) => Err(place.error(format_args!("cannot read the file: {error}"))),
    }
}

fn read_bytes(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Ok(None);
    }
    // A pipe or device states no size.
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    file.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

/// Decodes by the byte-order mark, or else as UTF-8, or else as Windows-1252.
pub(super) fn decode(
    bytes: Vec<u8>,
    place: &Place,
    notes: &mut Notes,
) -> Result<String, InputError> {
    if bytes.iter().take(4).any(|&byte| byte == 0) || str::from_utf8(&bytes).is_err() {
        // The decoders set aside three bytes for each, and their text may be copied once.
        place.must_fit(4 * bytes.len())?;
    }
    let text = match bytes.as_slice() {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(place.error("this is a workbook or an archive; save it as CSV or text, or end its name in .xlsx or .xls"));
        }
        [0xFF, 0xFE, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(&bytes, UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(&bytes, UTF_16BE),
        _ => Some(String::from_utf8(bytes).unwrap_or_else(|error| {
            let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
            notes.add(
                &place.at_line(line_of(&bytes[..valid])),
                "this is not UTF-8 and was read as Windows-1252; if that is wrong, save it as UTF-8",
            );
            windows_1252(bytes)
        })),
    };
    let text = text.ok_or_else(|| {
        place.error("the file starts as UTF-16 or UTF-32 but is damaged; save it again as UTF-8")
    })?;
    let text = tidy(text);
    match text.find('\0') {
        Some(at) => Err(place
            .at_line(line_of(&text.as_bytes()[..at]))
            .error("this holds a NUL byte, so it is not plain text; save it again as UTF-8")),
        None => Ok(text),
    }
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> Option<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    Some(text.into_owned())
}

fn utf32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> Option<String> {
    let letters = bytes.chunks(4);
    letters
        .map(|letter| char::from_u32(word(letter.try_into().ok()?)))
        .collect()
}

/// A file that is mostly UTF-8 keeps that part, as it should after an edit in an older editor.
fn windows_1252(bytes: &[u8]) -> String {
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let (mut modern_letters, mut legacy_letters) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        modern_letters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        legacy_letters += chunk.invalid().len();
    }
    if legacy_letters > modern_letters && !bytes.starts_with("\u{feff}".as_bytes()) {
        return legacy(bytes).into_owned();
    }
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
        .collect()
}

/// Works in place, as the text may take most of the memory.
fn tidy(mut text: String) -> String {
    // Joined files have byte-order marks inside; web pages leave zero-width spaces; DOS ends in ^Z.
    for invisible in ['\u{feff}', '\u{200b}', '\u{1a}'] {
        if text.contains(invisible) {
            text.retain(|letter| letter != invisible);
        }
    }
    if !text.contains('\r') {
        return text;
    }
    let (mut bytes, mut last) = (text.into_bytes(), 0);
    bytes.retain_mut(|byte| {
        let pair = [std::mem::replace(&mut last, *byte), *byte];
        if *byte == b'\r' {
            *byte = b'\n';
        }
        pair != *b"\r\n"
    });
    // Only ASCII has changed.
    String::from_utf8(bytes).unwrap_or_default()
}

fn line_of(before: &[u8]) -> usize {
    1 + before.iter().filter(|&&byte| byte == b'\n').count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> (Result<String, String>, Vec<String>) {
        let mut notes = Notes::default();
        let text = decode(bytes.to_vec(), &Place::file("f".as_ref()), &mut notes);
        (text.map_err(|error| error.to_string()), notes.into_lines())
    }

    #[test]
    fn windows_1252_is_read_with_a_note() {
        let (text, notes) = decoded(b"a\r\nh\xf4te \x80");
        assert_eq!(text.unwrap(), "a\nhôte €");
        assert!(notes[0].starts_with("f:2: this is not UTF-8"), "{notes:?}");
    }

    #[test]
    fn a_stray_byte_leaves_the_utf8_around_it() {
        assert_eq!(decoded(b"\xe2\x88\x9e \xe9").0.unwrap(), "∞ é");
    }

    #[test]
    fn utf16_needs_no_mark() {
        assert_eq!(decoded(b"[\0a\0\xe9\0").0.unwrap(), "[aé");
        assert_eq!(decoded(b"\0[\0a\0\xe9").0.unwrap(), "[aé");
    }

    #[test]
    fn what_is_not_text_is_refused() {
        for (bytes, cause) in [
            (&b"PK\x03\x04abc"[..], "workbook"),
            (b"\xff\xfea\0b", "damaged"),
            (b"ab\ncd\0", "f:2: this holds a NUL"),
        ] {
            assert!(decoded(bytes).0.unwrap_err().contains(cause), "{cause}");
        }
    }
}
