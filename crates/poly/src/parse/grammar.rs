//! Sums, products, powers and brackets, evaluated as they are read.

use super::arithmetic::{Budget, Unreduced};
use super::lexer::{self, Kind, Token, shown};
use super::{Formula, ParseError, Remainder, Scope, fail, limits};
use crate::Notation;
use hashbrown::HashMap;
use num_bigint::BigInt;
use std::ops::Range;

pub(super) type Parsed = Result<Unreduced, ParseError>;

pub(super) struct Parser<'a> {
    pub(super) source: &'a str,
    pub(super) scope: &'a dyn Scope,
    pub(super) latex: bool,
    pub(super) budget: Budget,
    pub(super) tokens: Vec<Token>,
    pub(super) next: usize,
    /// How many digits of the next token were taken as one-digit arguments.
    pub(super) digits_taken: usize,
    depth: usize,
    /// The indices of the enclosing `\sum`s.
    pub(super) indices: Vec<(String, i64)>,
    pub(super) definitions: HashMap<String, Unreduced>,
    /// The definitions being read, outermost first.
    pub(super) defining: Vec<String>,
    pub(super) names: Vec<String>,
    highest_power: u32,
    pub(super) remainder: Option<Remainder>,
}

pub(super) fn read(
    source: &str,
    range: Range<usize>,
    notation: Notation,
    scope: &dyn Scope,
) -> Result<Formula, ParseError> {
    if source.len() > limits::LENGTH {
        return fail(0, format!("the text is past the limit of {} bytes", limits::LENGTH));
    }
    let mut parser = Parser {
        source,
        scope,
        latex: notation == Notation::Latex,
        budget: Budget::new(source.len()),
        tokens: Vec::new(),
        next: 0,
        digits_taken: 0,
        depth: 0,
        indices: Vec::new(),
        definitions: HashMap::new(),
        defining: Vec::new(),
        names: Vec::new(),
        highest_power: 0,
        remainder: None,
    };
    let value = parser.whole(range.clone())?;
    let value = parser.budget.lowest_terms(&value, range.start)?;
    Ok(Formula {
        value,
        remainder: parser.remainder,
        notation,
        names: parser.names,
        highest_power: parser.highest_power,
    })
}

impl Parser<'_> {
    pub(super) fn peek(&self, ahead: usize) -> &Kind {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)].kind
    }

    pub(super) fn at(&self) -> usize {
        self.tokens[self.next].at
    }

    pub(super) fn eat(&mut self, sign: char) -> bool {
        let found = *self.peek(0) == Kind::Sign(sign);
        self.next += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, sign: char) -> Result<(), ParseError> {
        if self.eat(sign) { Ok(()) } else { self.unexpected(&format!("`{}`", shown(sign))) }
    }

    pub(super) fn unexpected<T>(&self, wanted: &str) -> Result<T, ParseError> {
        let found = match self.peek(0) {
            Kind::End => "the end of the formula".into(),
            Kind::Sign(sign) => format!("`{}`", shown(*sign)),
            Kind::Name(name) => format!("`{name}`"),
            Kind::Number(_) => "a number".into(),
            Kind::Dots => "dots".into(),
            Kind::Frac | Kind::Over | Kind::Binom | Kind::Sum => "a command".into(),
        };
        fail(self.at(), format!("expected {wanted}, found {found}"))
    }

    /// Reads a part of the source to its end.
    pub(super) fn whole(&mut self, range: Range<usize>) -> Parsed {
        let tokens = lexer::tokens(&self.source[range.clone()], range.start, self.latex, self.scope)?;
        let outer = (std::mem::replace(&mut self.tokens, tokens), std::mem::take(&mut self.next));
        let value = self.sum()?.0;
        if *self.peek(0) != Kind::End {
            return self.unexpected("an operator");
        }
        (self.tokens, self.next) = outer;
        Ok(value)
    }

    /// Steps over `{}`, which only affects spacing.
    fn skip_empty_groups(&mut self) {
        while (self.peek(0), self.peek(1)) == (&Kind::Sign('{'), &Kind::Sign('}')) {
            self.next += 2;
        }
    }

    /// Steps over signs: `None` if there are none, else whether they make a minus.
    fn signs(&mut self) -> Option<bool> {
        let mut negative = None;
        loop {
            self.skip_empty_groups();
            match self.peek(0) {
                Kind::Sign(sign @ ('+' | '-')) => negative = Some(negative.unwrap_or(false) ^ (*sign == '-')),
                _ => return negative,
            }
            self.next += 1;
        }
    }

    /// A sum, and whether it has several terms.
    pub(super) fn sum(&mut self) -> Result<(Unreduced, bool), ParseError> {
        let (at, mut terms) = (self.at(), Vec::new());
        let mut sign = self.signs().or(Some(false));
        while let Some(negative) = sign {
            if self.depth == 0 && self.read_remainder()? {
                break;
            }
            let term = self.product()?;
            terms.push(if negative { term.negated() } else { term });
            sign = self.signs();
        }
        let several = terms.len() > 1;
        let value = if terms.len() == 1 { terms.remove(0) } else { self.budget.sum(terms, at)? };
        Ok((value, several))
    }

    pub(super) fn product(&mut self) -> Parsed {
        let mut product = self.power()?;
        loop {
            self.skip_empty_groups();
            let at = self.at();
            let factor = match self.peek(0) {
                Kind::Sign(operator @ ('*' | '/')) => {
                    let divide = *operator == '/';
                    self.next += 1;
                    // A product that is broken over lines may repeat its sign.
                    let _ = self.latex && !divide && self.eat('*');
                    let factor = self.signed_power()?;
                    if divide { factor.inverse(at)? } else { factor }
                }
                Kind::Number(_)
                    if !self.latex && matches!(self.tokens[self.next - 1].kind, Kind::Number(_)) =>
                {
                    return fail(at, "two numbers in a row: put an operator between them");
                }
                Kind::Number(_)
                    if self.tokens[self.next].adjacent
                        && matches!(self.tokens[self.next - 1].kind, Kind::Name(_)) =>
                {
                    return fail(at, "digits right after a name: write `^` for a power or `*` for a product");
                }
                Kind::Number(_)
                | Kind::Name(_)
                | Kind::Frac
                | Kind::Binom
                | Kind::Sum
                | Kind::Sign('(' | '[' | '{' | '<') => self.power()?,
                _ => return Ok(product),
            };
            product = self.budget.mul(product, &factor, at)?;
        }
    }

    fn signed_power(&mut self) -> Parsed {
        let negative = self.signs() == Some(true);
        self.power().map(|value| if negative { value.negated() } else { value })
    }

    /// Runs `read` one level deeper. Every cycle of the grammar passes through here.
    pub(super) fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth > limits::NESTING {
            return fail(self.at(), format!("the formula is nested past the limit of {}", limits::NESTING));
        }
        self.budget.spend(200.0, self.at())?;
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn power(&mut self) -> Parsed {
        self.nested(|parser| {
            let is_name = matches!(parser.peek(0), Kind::Name(_));
            let base = parser.atom()?;
            let at = parser.at();
            if !parser.eat('^') {
                return Ok(base);
            }
            let exponent = parser.exponent()?;
            if is_name {
                parser.highest_power = parser.highest_power.max(exponent.max(0) as u32);
            }
            parser.budget.pow(base, exponent, at)
        })
    }

    pub(super) fn exponent(&mut self) -> Result<i64, ParseError> {
        let at = self.at();
        let value = if self.latex { self.argument()? } else { self.signed_power()? };
        if self.digits_taken > 0 {
            return fail(at, "TeX raises only the first digit: put the exponent in braces");
        }
        value.small_integer(at, "an exponent")
    }

    /// TeX's argument: a group, or else one digit or one name.
    pub(super) fn argument(&mut self) -> Parsed {
        match self.peek(0) {
            Kind::Sign('{') => Ok(self.group()?.0),
            Kind::Number(digits) if digits.as_bytes()[self.digits_taken] != b'.' => {
                let (digit, last) =
                    (digits.as_bytes()[self.digits_taken] - b'0', self.digits_taken + 1 == digits.len());
                self.digits_taken = if last { 0 } else { self.digits_taken + 1 };
                self.next += usize::from(last);
                Ok(Unreduced::integer(digit))
            }
            Kind::Name(_) => self.nested(Self::name),
            _ => self.unexpected("an argument in braces"),
        }
    }

    /// What stands in brackets of any kind, and whether it is a sum of several terms.
    pub(super) fn group(&mut self) -> Result<(Unreduced, bool), ParseError> {
        let close = match self.peek(0) {
            Kind::Sign('(') => ')',
            Kind::Sign('[') => ']',
            Kind::Sign('{') => '}',
            Kind::Sign('<') => '>',
            _ => return self.unexpected("a number, a name or a bracket"),
        };
        self.next += 1;
        let mut inside = self.sum()?;
        if *self.peek(0) == Kind::Over {
            let at = self.at();
            self.next += 1;
            let below = self.sum()?.0.inverse(at)?;
            inside = (self.budget.mul(inside.0, &below, at)?, false);
        }
        self.expect(close)?;
        Ok(inside)
    }

    fn atom(&mut self) -> Parsed {
        let at = self.at();
        match self.peek(0) {
            Kind::Number(_) => self.number(),
            Kind::Name(_) => self.name(),
            Kind::Sum => self.indexed_sum(),
            Kind::Binom => self.binomial(),
            Kind::Frac => {
                self.next += 1;
                let top = self.argument()?;
                let below = self.at();
                let bottom = self.argument()?.inverse(below)?;
                self.budget.mul(top, &bottom, at)
            }
            Kind::Sign('{') if self.latex => self.invisible_group(),
            _ => Ok(self.group()?.0),
        }
    }

    /// TeX prints `2{a+b}` as 2a + b, so such a formula has two readings.
    fn invisible_group(&mut self) -> Parsed {
        let at = self.at();
        let free_before = self.next == 0
            || matches!(
                self.tokens[self.next - 1].kind,
                Kind::Sign('+' | '(' | '[' | '{' | '<') | Kind::Over
            );
        let (value, several) = self.group()?;
        let free_after =
            matches!(self.peek(0), Kind::Sign('+' | '-' | ')' | ']' | '}' | '>') | Kind::Over | Kind::End);
        if several && !(free_before && free_after) {
            return fail(at, "these braces do not print, so a reader sees another formula: use ( )");
        }
        Ok(value)
    }

    /// In LaTeX, digits that only spacing or a line break separates are one number.
    fn number(&mut self) -> Parsed {
        let (at, mut text) = (self.at(), String::new());
        while let Kind::Number(digits) = &self.tokens[self.next].kind
            && (self.latex || text.is_empty())
        {
            text += &digits[std::mem::take(&mut self.digits_taken)..];
            self.next += 1;
        }
        if text.len() > limits::DIGITS {
            return fail(at, format!("a number is past the limit of {} digits", limits::DIGITS));
        }
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        let Ok(digits) = [whole, decimals].concat().parse::<BigInt>() else {
            return fail(at, "a number with two points");
        };
        if decimals.is_empty() {
            return Ok(Unreduced::integer(digits));
        }
        let scale = self.budget.pow(Unreduced::integer(10), -(decimals.len() as i64), at)?;
        self.budget.mul(Unreduced::integer(digits), &scale, at)
    }
}
