//! Names, definitions, `\sum`, `\binom` and the remainder of a series.

use super::arithmetic::Unreduced;
use super::grammar::{Parsed, Parser};
use super::lexer::Kind;
use super::{ParseError, Remainder, Symbol, fail};
use std::ops::Range;

impl Parser<'_> {
    /// The next name with its subscript, as `U_1`.
    fn spelling(&mut self) -> Result<String, ParseError> {
        let Kind::Name(name) = self.peek(0) else { return self.unexpected("a name") };
        let mut name = name.to_string();
        self.next += 1;
        if self.eat('_') {
            name.push('_');
            let braced = self.eat('{');
            loop {
                let (Kind::Name(part) | Kind::Number(part)) = self.peek(0) else {
                    return self.unexpected("letters or digits in a subscript");
                };
                name += part;
                self.next += 1;
                if !braced || self.eat('}') {
                    break;
                }
            }
        }
        Ok(name)
    }

    pub(super) fn name(&mut self) -> Parsed {
        let at = self.at();
        let name = self.spelling()?;
        if let Some((_, value)) = self.indices.iter().rfind(|index| index.0 == name) {
            return Ok(Unreduced::integer(*value));
        }
        match self.scope.symbol(&name) {
            Some(Symbol::Value(value)) => {
                if !self.names.contains(&name) {
                    self.names.push(name);
                }
                Ok((&value).into())
            }
            Some(Symbol::Definition { ranges, function }) => {
                if !self.skip_arguments() && function && *self.peek(0) == Kind::Sign('(') {
                    return fail(
                        at,
                        format!(
                            "`{name}` is a function, so this may be a value or a product: write `\\cdot` for a product"
                        ),
                    );
                }
                self.definition(name, &ranges, at)
            }
            Some(Symbol::Indexed) => self.call(&name, at),
            None => fail(at, format!("unknown symbol `{name}` ({})", self.scope.describe())),
        }
    }

    /// Steps over the `(\rho)` of `U(\rho)`: variables 0, 1, … in their order.
    fn skip_arguments(&mut self) -> bool {
        let is_variable = |kind: &Kind, index: usize| match kind {
            Kind::Name(name) => {
                matches!(self.scope.symbol(name), Some(Symbol::Value(f)) if f == crate::Poly::variable(index).into())
            }
            _ => false,
        };
        let mut count = 0;
        while *self.peek(2 * count) == Kind::Sign(if count == 0 { '(' } else { ',' })
            && is_variable(self.peek(2 * count + 1), count)
        {
            count += 1;
        }
        let found = count > 0 && *self.peek(2 * count) == Kind::Sign(')');
        self.next += if found { 2 * count + 1 } else { 0 };
        found
    }

    fn definition(&mut self, name: String, ranges: &[Range<usize>], at: usize) -> Parsed {
        if let Some(value) = self.definitions.get(&name) {
            return self.budget.copy(value, at);
        }
        if let Some(start) = self.defining.iter().position(|outer| *outer == name) {
            return fail(at, format!("circular definition: {} → {name}", self.defining[start..].join(" → ")));
        }
        self.defining.push(name.clone());
        let indices = std::mem::take(&mut self.indices);
        let Some((first, others)) = ranges.split_first() else {
            return fail(at, format!("`{name}` has no definition"));
        };
        let value = self.whole(first.clone())?;
        for range in others {
            let terms = vec![self.whole(range.clone())?.negated(), value.clone()];
            let difference = self.budget.sum(terms, at)?;
            if difference.inverse(at).is_ok() {
                return fail(range.start, format!("`{name}` is defined again here, with another value"));
            }
        }
        self.indices = indices;
        self.defining.pop();
        self.definitions.insert(name, value.clone());
        Ok(value)
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed {
        self.expect('(')?;
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.eat(',') {
            let at = self.at();
            arguments.push(self.sum()?.0.small_integer(at, "an argument")?);
        }
        self.expect(')')?;
        self.scope.call(name, &arguments).map_or_else(|cause| fail(at, cause), |value| Ok((&value).into()))
    }

    /// `\sum_{k=a}^{b}` and the product that follows it, which is read once for each k.
    pub(super) fn indexed_sum(&mut self) -> Parsed {
        let at = self.at();
        self.next += 1;
        self.expect('_')?;
        self.expect('{')?;
        let index = self.spelling()?;
        self.expect('=')?;
        let first = self.sum()?.0.small_integer(at, "a limit of a sum")?;
        self.expect('}')?;
        self.expect('^')?;
        let last = self.exponent()?;
        let (body, mut terms) = (self.next, Vec::new());
        // An empty sum still reads its body once, to find where it ends.
        for value in first..=last.max(first) {
            self.next = body;
            self.indices.push((index.clone(), value));
            terms.push(self.product()?);
            self.indices.pop();
            self.budget.spend(1000.0 * (self.next - body) as f64, at)?;
        }
        if last < first { Ok(Unreduced::integer(0)) } else { self.budget.sum(terms, at) }
    }

    pub(super) fn binomial(&mut self) -> Parsed {
        let at = self.at();
        self.next += 1;
        let n = self.argument()?.small_integer(at, "an argument of a binomial")?;
        let k = self.argument()?.small_integer(at, "an argument of a binomial")?;
        self.budget.spend((k * k) as f64, at)?;
        let start = num_bigint::BigInt::from(u8::from(k >= 0));
        Ok(Unreduced::integer((0..k).fold(start, |product, j| product * (n - j) / (j + 1))))
    }

    /// Reads `O(…)`, Mathematica's `O[…]^n` or dots, if one comes next.
    pub(super) fn read_remainder(&mut self) -> Result<bool, ParseError> {
        let at = self.at();
        match (self.peek(0), self.peek(1)) {
            (Kind::Dots, _) => {
                self.next += 1;
                self.remainder = Some(Remainder::Dots);
            }
            (Kind::Name(name), Kind::Sign('(' | '[')) if &**name == "O" => {
                self.next += 1;
                let mut order = self.nested(|parser| Ok(parser.group()?.0))?;
                if self.eat('^') {
                    let exponent = self.exponent()?;
                    order = self.budget.pow(order, exponent, at)?;
                }
                self.remainder = Some(Remainder::Order(self.budget.lowest_terms(&order, at)?));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
