//! The syntax of `.dat` and `.odat` files: `parameters { type Name[DIM] = { 1, (2) 0 }; };`.

mod tokens;

use tokens::{Token, Tokens};

use super::{InputError, Place, quoted, value};

/// How deep braces and repeaters may nest.
const DEEPEST: usize = 32;
/// The most values that one list may stand for, repeaters included.
const MOST_VALUES: u64 = 100_000_000;

/// One `type Name[DIM] = values;`.
#[derive(Debug)]
pub(crate) struct Definition {
    /// The last word of its type: `long` for `long long`.
    pub(crate) type_name: String,
    pub(crate) name: String,
    pub(crate) dimensions: Vec<String>,
    pub(crate) values: Values,
    pub(crate) place: Place,
}

/// A list with its repeaters not yet expanded, so that it can be counted first.
#[derive(Debug)]
pub(crate) enum Values {
    One { text: Box<str>, line: usize },
    Group(Vec<Values>),
    Repeated(u64, Box<Values>),
}

impl Values {
    pub(crate) fn count(&self) -> u64 {
        match self {
            Self::One { .. } => 1,
            Self::Group(parts) => parts.iter().map(Self::count).fold(0, u64::saturating_add),
            Self::Repeated(times, part) => times.saturating_mul(part.count()),
        }
    }

    /// Appends the values to `out`. `read` gets each one's text, line and position in `out`.
    pub(crate) fn expand<T: Clone, E>(
        &self,
        out: &mut Vec<T>,
        read: &impl Fn(&str, usize, usize) -> Result<T, E>,
    ) -> Result<(), E> {
        match self {
            Self::One { text, line } => out.push(read(text, *line, out.len())?),
            Self::Group(parts) => parts.iter().try_for_each(|part| part.expand(out, read))?,
            Self::Repeated(..) if self.count() == 0 => {}
            Self::Repeated(times, part) => {
                let start = out.len();
                part.expand(out, read)?;
                let once = start..out.len();
                (1..*times).for_each(|_| out.extend_from_within(once.clone()));
            }
        }
        Ok(())
    }
}

pub(crate) fn parse(text: &str, file: &Place) -> Result<Vec<Definition>, InputError> {
    let mut tokens = Tokens::new(text, file)?;
    let mut definitions = Vec::new();
    while tokens.current != Token::End {
        match tokens.current {
            Token::Word(word) if word.eq_ignore_ascii_case("parameters") => tokens.advance()?,
            _ => return Err(tokens.unexpected("'parameters {' or a comment that starts with //")),
        }
        tokens.expect('{')?;
        while !tokens.take('}')? {
            if !tokens.take(';')? {
                definitions.push(definition(&mut tokens)?);
            }
        }
        tokens.take(';')?;
    }
    Ok(definitions)
}

fn definition(tokens: &mut Tokens) -> Result<Definition, InputError> {
    let place = tokens.place();
    let mut type_name = identifier(tokens, "a parameter's type, or '}'")?;
    // The brackets of `cumrate[2]`.
    subscripts(tokens)?;
    let mut name = identifier(tokens, "a parameter's name after its type")?;
    while matches!(tokens.current, Token::Word(_)) {
        (type_name, name) = (name, identifier(tokens, "'='")?);
    }
    let dimensions = subscripts(tokens)?;
    tokens.expect('=')?;
    let mut values = values(tokens, 0)?;
    // Left whole, `1,000` gets the message that it gets everywhere else.
    while let Values::One { text, .. } = &mut values
        && text.len() < 32
        && tokens.take(',')?
    {
        *text = format!("{text},{}", tokens.word("';'")?).into();
    }
    if !tokens.take(';')? {
        return Err(tokens.unexpected(&format!("';' to end {}", quoted(name))));
    }
    if values.count() > MOST_VALUES {
        return Err(place.error(format_args!(
            "the repeaters of {} make more than the limit of 100,000,000 values",
            quoted(name)
        )));
    }
    Ok(Definition {
        type_name: type_name.into(),
        name: name.into(),
        dimensions,
        values,
        place,
    })
}

fn identifier<'a>(tokens: &mut Tokens<'a>, what: &str) -> Result<&'a str, InputError> {
    match tokens.current {
        Token::Word(word) if word.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
            tokens.word(what)
        }
        _ => Err(tokens.unexpected(what)),
    }
}

fn subscripts(tokens: &mut Tokens) -> Result<Vec<String>, InputError> {
    let mut names = Vec::new();
    while tokens.take('[')? {
        names.push(tokens.word("the name of a dimension")?.into());
        tokens.expect(']')?;
    }
    Ok(names)
}

fn values(tokens: &mut Tokens, depth: usize) -> Result<Values, InputError> {
    if depth > DEEPEST {
        let cause = format!("braces and repeaters nest deeper than the limit of {DEEPEST}");
        return Err(tokens.error(&cause));
    }
    if tokens.take('(')? {
        let place = tokens.place();
        let times = value::unsigned(tokens.word("the count of a repeater")?)
            .map_err(|cause| place.error(format_args!("the count of a repeater {cause}")))?;
        tokens.expect(')')?;
        Ok(Values::Repeated(times, values(tokens, depth + 1)?.into()))
    } else if tokens.take('{')? {
        group(tokens, depth)
    } else {
        literal(tokens)
    }
}

/// What follows an opening brace.
fn group(tokens: &mut Tokens, depth: usize) -> Result<Values, InputError> {
    let mut parts = Vec::new();
    loop {
        while tokens.take(',')? {}
        if !parts.is_empty() && tokens.take('}')? {
            return Ok(Values::Group(parts));
        }
        tokens.place().reserve(&mut parts, 1)?;
        parts.push(values(tokens, depth + 1)?);
        if !matches!(tokens.current, Token::Sign(',' | '}')) {
            return Err(tokens.unexpected("',' or '}'"));
        }
    }
}

fn literal(tokens: &mut Tokens) -> Result<Values, InputError> {
    let line = tokens.line;
    let text = if let Token::Text(text) = tokens.current {
        tokens.advance()?;
        text.replace("\\\\", "\\")
    } else {
        match tokens.word("a value")? {
            "-" => format!("-{}", plain(tokens.word("a number")?)),
            word => plain(word).into(),
        }
    };
    Ok(Values::One {
        text: text.into(),
        line,
    })
}

/// A C literal as any other file would have it.
fn plain(word: &str) -> &str {
    if word.eq_ignore_ascii_case("time_infinite") {
        "inf"
    } else if word.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == '-')
        && !word.contains(['x', 'n'])
    {
        word.trim_end_matches(['f', 'F', 'l', 'L'])
    } else {
        word
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each definition as `type name[dimensions]=values`, or the error.
    fn read(body: &str) -> String {
        let text = format!("/* NOTE(X, EN) a\nb */ parameters {{ {body} }}; // end");
        let show = |definition: &Definition| {
            let Definition {
                type_name,
                name,
                dimensions,
                values,
                ..
            } = definition;
            let mut texts = Vec::new();
            values
                .expand(&mut texts, &|text, _, _| Ok::<_, ()>(text.to_owned()))
                .unwrap();
            format!(
                "{type_name} {name}[{}]={};",
                dimensions.join(" "),
                texts.join(" ")
            )
        };
        match parse(&text, &Place::file("f".as_ref())) {
            Ok(definitions) => definitions.iter().map(show).collect(),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn repeaters_nest_and_braces_flatten() {
        assert_eq!(
            read("int X[A][B] = {(2) {1, (2) 0}, 5};"),
            "int X[A B]=1 0 0 1 0 0 5;"
        );
        assert_eq!(
            read("cumrate[2] X[A] = {{1,,2,},{3},};"),
            "cumrate X[A]=1 2 3;"
        );
        assert_eq!(
            read("int X[A] = {(99999999999) (0) 1, (0) (99999999999) 1, 2};"),
            "int X[A]=2;"
        );
    }

    #[test]
    fn literals_lose_their_c_suffixes() {
        let body =
            "long long N=5L;double X[A]={.01f,- 1.,1e-3/*c*/};KIND K=HALF;file F=\"a\\\\b.csv\";";
        assert_eq!(
            read(body),
            "long N[]=5;double X[A]=.01 -1. 1e-3;KIND K[]=HALF;file F[]=a\\b.csv;"
        );
    }

    #[test]
    fn mistakes_and_excess_are_refused_with_their_line() {
        let deep = format!("int X[A] = {};", "{".repeat(100_000));
        for (body, error) in [
            (
                "int X = 1\nint Y = 2;",
                "f:3: expected ';' to end 'X', but found 'int'",
            ),
            ("int X[A] = {};", "f:2: expected a value"),
            ("int X[A] = {1 2};", "f:2: expected ',' or '}'"),
            ("\n#define X", "f:3: expected a parameter's type"),
            ("X = 1;", "f:2: expected a parameter's name"),
            ("/* open", "f:2: a comment opens here"),
            (
                "int X[A] = {(-1) 0};",
                "f:2: the count of a repeater must not be negative",
            ),
            (
                "int X[A] = {(9999999999) (9999999999) (9) 0};",
                "f:2: the repeaters of 'X' make more",
            ),
            (&deep, "f:2: braces and repeaters nest deeper"),
        ] {
            assert!(read(body).starts_with(error), "{}", read(body));
        }
    }
}
