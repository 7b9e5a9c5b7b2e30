//! The words and signs of a `.dat` file.

use crate::text::{InputError, Place, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A name or a number.
    Word(&'a str),
    /// What stands between double quotes.
    Text(&'a str),
    Sign(char),
    End,
}

const SIGNS: [char; 9] = ['{', '}', '[', ']', '(', ')', '=', ',', ';'];

/// Keeps the parsed lists of a file within about a gigabyte.
const MOST_TOKENS: usize = 20_000_000;
/// How many are read between two looks at the memory, and the most that each is taken to need.
const TOKENS_IN_BATCH: usize = 1 << 16;
const BYTES_FOR_TOKEN: usize = 64;

/// Reads one token ahead.
pub(super) struct Tokens<'a> {
    pub(super) current: Token<'a>,
    /// The line of `current`.
    pub(super) line: usize,
    rest: &'a str,
    taken: usize,
    file: &'a Place,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str, file: &'a Place) -> Result<Self, InputError> {
        let mut tokens = Self {
            current: Token::End,
            line: 1,
            rest: text,
            taken: 0,
            file,
        };
        tokens.advance()?;
        Ok(tokens)
    }

    pub(super) fn advance(&mut self) -> Result<(), InputError> {
        self.skip_blanks_and_comments()?;
        self.taken += 1;
        if self.taken > MOST_TOKENS {
            let cause = "the file is past the limit of 20,000,000 words and signs; give large parameters as CSV files";
            return Err(self.error(cause));
        }
        if self.taken.is_multiple_of(TOKENS_IN_BATCH) {
            self.file.must_fit(TOKENS_IN_BATCH * BYTES_FOR_TOKEN)?;
        }
        let rest = self.rest;
        let (token, length) = match rest.chars().next() {
            None => (Token::End, 0),
            Some(sign) if SIGNS.contains(&sign) => (Token::Sign(sign), 1),
            Some('"') => match rest[1..].find(['"', '\n']) {
                Some(end) if rest[1 + end..].starts_with('"') => {
                    (Token::Text(&rest[1..=end]), end + 2)
                }
                _ => return Err(self.error("a quote opens on this line and is not closed")),
            },
            Some(first) => {
                let ends_word = |c: char| c.is_whitespace() || SIGNS.contains(&c) || c == '/';
                let start = first.len_utf8();
                let length = rest[start..]
                    .find(ends_word)
                    .map_or(rest.len(), |end| start + end);
                (Token::Word(&rest[..length]), length)
            }
        };
        (self.current, self.rest) = (token, &rest[length..]);
        Ok(())
    }

    fn skip_blanks_and_comments(&mut self) -> Result<(), InputError> {
        loop {
            let rest = self.rest;
            let length = if rest.starts_with("//") {
                rest.find('\n').unwrap_or(rest.len())
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let unclosed =
                    || self.error("a comment opens here and is never closed; end it with */");
                comment.find("*/").ok_or_else(unclosed)? + 4
            } else {
                rest.len() - rest.trim_start().len()
            };
            if length == 0 {
                return Ok(());
            }
            self.line += rest[..length].matches('\n').count();
            self.rest = &rest[length..];
        }
    }

    /// Steps over `sign` if it comes next.
    pub(super) fn take(&mut self, sign: char) -> Result<bool, InputError> {
        let found = self.current == Token::Sign(sign);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub(super) fn expect(&mut self, sign: char) -> Result<(), InputError> {
        if self.take(sign)? {
            Ok(())
        } else {
            Err(self.unexpected(&format!("'{sign}'")))
        }
    }

    /// Takes a word; `what` describes it for the error.
    pub(super) fn word(&mut self, what: &str) -> Result<&'a str, InputError> {
        let Token::Word(word) = self.current else {
            return Err(self.unexpected(what));
        };
        self.advance()?;
        Ok(word)
    }

    pub(super) fn unexpected(&self, expected: &str) -> InputError {
        let found = match self.current {
            Token::Word(text) | Token::Text(text) => quoted(text),
            Token::Sign(sign) => format!("'{sign}'"),
            Token::End => "the end of the file".into(),
        };
        self.error(&format!("expected {expected}, but found {found}"))
    }

    pub(super) fn error(&self, cause: &str) -> InputError {
        self.place().error(cause)
    }

    pub(super) fn place(&self) -> Place {
        self.file.at_line(self.line)
    }
}
