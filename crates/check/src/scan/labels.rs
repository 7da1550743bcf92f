//! The `[S]` of `D[S]`, which is part of a name and no factor.

use crate::symbol::Symbol;
use crate::token::{Bracket, Sign, Token, closers, written};

/// The most tokens in a label. A picture drawn with TeX commands has many.
const MAX_LABEL: usize = 400;

/// Whether the tokens can only be the name of a shape: `S`, `2×2`, or a picture.
fn names_a_shape(inside: &[Token]) -> bool {
    let is_size = inside.len() >= 3
        && inside.iter().enumerate().all(|(index, token)| match token.sign {
            Sign::Number(_) => index % 2 == 0,
            Sign::Times => index % 2 == 1,
            _ => false,
        });
    is_size
        || matches!(inside, [only] if only.symbol().is_some_and(|symbol| symbol.base == "S"))
        || inside.iter().any(|token| matches!(token.sign, Sign::Foreign(_)))
}

fn is_label(symbol: &Symbol, bracket: Bracket, inside: &[Token]) -> bool {
    let is_variable =
        |token: &Token| token.symbol().is_some_and(|symbol| symbol.is_named("rho") || symbol.is_named("v"));
    let is_sum =
        inside.len() > 1 && inside.iter().any(|token| matches!(token.sign, Sign::Plus | Sign::Minus));
    if inside.iter().any(|token| matches!(token.sign, Sign::Fault(_)) || is_variable(token)) {
        return false;
    }
    match bracket {
        Bracket::Square if symbol.base == "D" => !is_sum || names_a_shape(inside),
        Bracket::Square if symbol.base == "q" => !is_sum,
        Bracket::Square => symbol.base != "O" && symbol.base.is_ascii() && !is_sum && names_a_shape(inside),
        Bracket::Round => symbol.names_a_bound() && !is_sum && names_a_shape(inside),
        _ => false,
    }
}

/// The tokens with each label made part of its name. The `variables` have none.
pub(super) fn attach(tokens: Vec<Token>, variables: &[String]) -> Vec<Token> {
    let (closers, mut result, mut index) = (closers(&tokens), Vec::<Token>::with_capacity(tokens.len()), 0);
    while let Some(token) = tokens.get(index) {
        if let (Some(Token { sign: Sign::Name(symbol), .. }), Sign::Open(bracket), Some(closer)) =
            (result.last_mut(), &token.sign, closers[index])
            && closer - index <= MAX_LABEL
            && symbol.label.is_empty()
            && is_label(symbol, *bracket, &tokens[index + 1..closer])
            && !variables.iter().any(|name| symbol.is_named(name))
        {
            symbol.label = format!("[{}]", written(&tokens[index + 1..closer]).replace('·', "×"));
            index = closer;
        } else {
            result.push(token.clone());
        }
        index += 1;
    }
    result
}
