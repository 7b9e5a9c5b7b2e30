//! The formula that gives one member's value of a measure from its accumulators.
//!
//! OpenM++ stores a measure's formula twice: for the run, where functions such as `OM_AVG` go over
//! the members, and for one member. If the two differ in no more than those functions, each member's
//! value is an estimate of the run's.

use std::iter::Peekable;
use std::vec;

/// OpenM++ keeps at most 255 characters of a formula. The limit bounds the depth of recursion.
const MOST_TOKENS: usize = 255;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Formula {
    Number(f64),
    /// By its position among the table's accumulators.
    Accumulator(usize),
    Negative(Box<Self>),
    Root(Box<Self>),
    Binary(Box<Self>, char, Box<Self>),
    OverMembers(Aggregate, Box<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Aggregate {
    Mean,
    Extreme,
    Sum,
}

impl Formula {
    /// The formula of the run, provided that it fits that of a member. A table that echoes a
    /// parameter has none for a member.
    pub(super) fn recover(
        of_run: &str,
        of_member: Option<&str>,
        accumulators: &[String],
    ) -> Option<Self> {
        let formula = Parser::parse(of_run, accumulators)?;
        let plain = formula.within_member(false)?;
        let fits = of_member.is_none_or(|text| Parser::parse(text, accumulators) == Some(plain));
        fits.then_some(formula)
    }

    /// Whether it rests on the lowest or highest of all members, which has no standard error.
    pub(super) fn is_extreme(&self) -> bool {
        match self {
            Self::Number(_) | Self::Accumulator(_) => false,
            Self::Negative(inner) | Self::Root(inner) => inner.is_extreme(),
            Self::Binary(left, _, right) => left.is_extreme() || right.is_extreme(),
            Self::OverMembers(aggregate, _) => *aggregate == Aggregate::Extreme,
        }
    }

    /// The accumulators that it reads.
    pub(super) fn accumulators(&self) -> Vec<usize> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Accumulator(position) => vec![*position],
            Self::Negative(inner) | Self::Root(inner) | Self::OverMembers(_, inner) => {
                inner.accumulators()
            }
            Self::Binary(left, _, right) => [left.accumulators(), right.accumulators()].concat(),
        }
    }

    /// What one of so many `members` makes of the run's value. `None` is an empty cell.
    pub(super) fn estimate(
        &self,
        members: f64,
        accumulator: &impl Fn(usize) -> Option<f64>,
    ) -> Option<f64> {
        let of = |inner: &Self| inner.estimate(members, accumulator);
        let value = match self {
            Self::Number(number) => *number,
            Self::Accumulator(position) => accumulator(*position)?,
            Self::Negative(inner) => -of(inner)?,
            Self::Root(inner) => of(inner)?.sqrt(),
            Self::Binary(left, '+', right) => of(left)? + of(right)?,
            Self::Binary(left, '-', right) => of(left)? - of(right)?,
            Self::Binary(left, '*', right) => of(left)? * of(right)?,
            Self::Binary(left, _, right) => of(left)? / of(right)?,
            Self::OverMembers(Aggregate::Sum, inner) => of(inner)? * members,
            Self::OverMembers(_, inner) => of(inner)?,
        };
        value.is_finite().then_some(value)
    }

    /// Itself without the functions over members. `None` if one lies within another, as in a variance.
    fn within_member(&self, is_inside: bool) -> Option<Self> {
        let boxed = |inner: &Self| inner.within_member(is_inside).map(Box::new);
        Some(match self {
            Self::Number(_) | Self::Accumulator(_) => self.clone(),
            Self::Negative(inner) => Self::Negative(boxed(inner)?),
            Self::Root(inner) => Self::Root(boxed(inner)?),
            Self::Binary(left, sign, right) => Self::Binary(boxed(left)?, *sign, boxed(right)?),
            Self::OverMembers(..) if is_inside => return None,
            Self::OverMembers(_, inner) => inner.within_member(true)?,
        })
    }
}

struct Parser<'a> {
    tokens: Peekable<vec::IntoIter<&'a str>>,
    accumulators: &'a [String],
}

impl<'a> Parser<'a> {
    fn parse(text: &'a str, accumulators: &'a [String]) -> Option<Formula> {
        let tokens = Some(tokens(text)).filter(|tokens| tokens.len() <= MOST_TOKENS)?;
        let mut parser = Self {
            tokens: tokens.into_iter().peekable(),
            accumulators,
        };
        parser.sum().filter(|_| parser.tokens.peek().is_none())
    }

    fn sum(&mut self) -> Option<Formula> {
        self.chain(['+', '-'], Self::product)
    }

    fn product(&mut self) -> Option<Formula> {
        self.chain(['*', '/'], Self::factor)
    }

    fn chain(
        &mut self,
        signs: [char; 2],
        operand: fn(&mut Self) -> Option<Formula>,
    ) -> Option<Formula> {
        let mut left = operand(self)?;
        while let Some(sign) = self.tokens.next_if(|token| token.starts_with(signs)) {
            left = Formula::Binary(left.into(), sign.chars().next()?, operand(self)?.into());
        }
        Some(left)
    }

    fn factor(&mut self) -> Option<Formula> {
        if self.tokens.peek() == Some(&"(") {
            return self.bracketed().map(|inner| *inner);
        }
        let token = self.tokens.next()?;
        Some(match &*token.to_ascii_uppercase() {
            "+" => self.factor()?,
            "-" => Formula::Negative(self.factor()?.into()),
            "SQRT" => Formula::Root(self.bracketed()?),
            "OM_AVG" => Formula::OverMembers(Aggregate::Mean, self.bracketed()?),
            "OM_MIN" | "OM_MAX" => Formula::OverMembers(Aggregate::Extreme, self.bracketed()?),
            "OM_SUM" => Formula::OverMembers(Aggregate::Sum, self.bracketed()?),
            _ if is_number(token) => Formula::Number(token.parse().ok()?),
            _ => Formula::Accumulator(self.accumulators.iter().position(|name| name == token)?),
        })
    }

    fn bracketed(&mut self) -> Option<Box<Formula>> {
        self.tokens.next_if_eq(&"(")?;
        let inner = self.sum()?;
        self.tokens.next_if_eq(&")").map(|_| inner.into())
    }
}

fn is_number(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_digit() || first == '.')
}

/// Names, numbers and single signs.
fn tokens(text: &str) -> Vec<&str> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let ends_word = |&(at, letter): &(usize, char)| match letter {
            '+' | '-' => !(is_number(rest) && rest[..at].ends_with(['e', 'E'])),
            _ => !(letter.is_alphanumeric() || matches!(letter, '_' | '.')),
        };
        let end = rest
            .char_indices()
            .find(ends_word)
            .map_or(rest.len(), |(at, _)| at);
        let (token, after) = rest.split_at(end.max(first.len_utf8()));
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    fn recover(of_run: &str, of_member: &str) -> Option<Formula> {
        Formula::recover(
            of_run,
            Some(of_member),
            &["acc0", "acc1", "acc2"].map(String::from),
        )
    }

    /// In one of four members, whose accumulators are 9, 2 and 0.
    fn estimate(of_run: &str, of_member: &str) -> Option<f64> {
        let formula = recover(of_run, of_member).expect(of_run);
        formula.estimate(4.0, &|position| Some([9.0, 2.0, 0.0][position]))
    }

    #[test]
    fn each_way_of_combining_members_gives_a_members_estimate() {
        for (of_run, of_member, expected) in [
            ("OM_AVG((acc0 / acc1))", "(acc0 / acc1)", 4.5),
            ("(OM_AVG( acc0 ) / OM_AVG( acc1 ))", "(acc0 / acc1)", 4.5),
            (
                "(1 - (OM_AVG( acc1 ) / OM_MAX( acc1 )))",
                "(1 - (acc1 / acc1))",
                0.0,
            ),
            ("OM_SUM( acc0 )", "acc0", 36.0),
            ("(OM_SUM( acc0 ) / OM_SUM( acc1 ))", "(acc0 / acc1)", 4.5),
            ("1.0E-2 * OM_AVG(acc1)", "1.0E-2 * acc1", 0.02),
            ("( - sqrt( OM_AVG( acc0 ) ))", "( - sqrt( acc0 ))", -3.0),
            (
                "OM_AVG(acc0 - acc1 - 1 + 2 * 3)",
                "(((acc0 - acc1) - 1) + (2 * 3))",
                12.0,
            ),
        ] {
            assert_eq!(estimate(of_run, of_member), Some(expected), "{of_run}");
        }
    }

    #[test]
    fn a_step_that_gives_no_number_empties_the_cell() {
        assert_eq!(estimate("OM_AVG(1 / (1 / acc2))", "1 / (1 / acc2)"), None);
        assert_eq!(
            estimate("OM_AVG(sqrt(acc1 - acc0))", "sqrt(acc1 - acc0)"),
            None
        );
    }

    #[test]
    fn a_formula_of_the_modellers_own_is_not_a_members() {
        let deep = "(".repeat(100_000);
        for (of_run, of_member) in [
            ("OM_SD(acc0)", "acc0"),
            ("OM_AVG(acc0) * 2", "acc0"),
            ("OM_AVG(acc1)", "acc0"),
            ("OM_AVG(acc0 - OM_AVG(acc0))", "acc0 - acc0"),
            ("OM_AVG(acc0 / (acc1 / acc0))", "acc0 / acc1 / acc0"),
            ("OM_AVG(acc7)", "acc7"),
            ("OM_AVG(acc0", "acc0"),
            ("OM_AVG(acc0) é", "acc0 é"),
            (&deep, "acc0"),
        ] {
            assert_eq!(recover(of_run, of_member), None);
        }
    }
}
