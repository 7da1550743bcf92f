//! Cutting a display into equations.

use super::scan::{command, group};
use crate::check::Quantity;
use std::ops::Range;

const RELATIONS: [&str; 6] = ["equiv", "le", "leq", "leqslant", "coloneqq", "eqqcolon"];
const CONNECTIVES: [&str; 5] = ["with", "where", "and", "for", "if"];
const FONTS: [&str; 14] = [
    "rm", "mathrm", "mathit", "mathcal", "mathbf", "mathsf", "cal", "bf", "text", "textrm", "left", "right",
    "big", "Big",
];

/// A chain a = b = c, or a lone formula.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statement {
    pub(crate) members: Vec<Range<usize>>,
    /// The first member without spacing, fonts and braces, if there are more.
    left: String,
}

impl Statement {
    pub(crate) fn range(&self) -> Range<usize> {
        self.members[0].start..self.right().end
    }

    pub(crate) fn right(&self) -> Range<usize> {
        self.members[self.members.len() - 1].clone()
    }

    /// What the left side names, if it is a bound: `D[…]`, `q[…]` or `1 - D`.
    pub(crate) fn quantity(&self) -> Option<Quantity> {
        quantity(&self.left)
    }

    /// The members before the last, except a symbol on the left and the names of bounds.
    pub(crate) fn other_formulas<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
        let members =
            self.members[..self.members.len() - 1].iter().skip(self.symbol().iter().count()).cloned();
        members.filter(|member| quantity(&plain_name(&text[member.clone()])).is_none())
    }

    /// The symbol that the left side is, such as `U` for `U(\rho)`.
    pub(super) fn symbol(&self) -> Option<&str> {
        let (name, arguments) = self.left.split_once('(').unwrap_or((&self.left, ")"));
        let is_name =
            name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let are_variables = arguments.strip_suffix(')').is_some_and(|inside| {
            inside.is_empty()
                || inside.split(',').next().is_some_and(|first| ["rho", "varrho", "ρ"].contains(&first))
                    && !inside.contains(['(', ')'])
        });
        (is_name && are_variables).then_some(name)
    }

    pub(super) fn has_arguments(&self) -> bool {
        self.left.contains('(')
    }
}

fn quantity(name: &str) -> Option<Quantity> {
    let starts =
        [("D", Quantity::D), ("q", Quantity::Q), ("1-D", Quantity::OneMinusD), ("1−D", Quantity::OneMinusD)];
    let is =
        |start: &str| name.strip_prefix(start).is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
    starts.into_iter().find(|start| is(start.0)).map(|start| start.1)
}

/// The text without the white space, alignment marks and spacing commands at its start.
fn skip_layout(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || "&~$".contains(c));
        text = match text.starts_with('\\').then(|| command(text, 0)) {
            Some(("\\", end)) => after_line_skip(&text[end..]),
            Some(("quad" | "qquad" | "," | ";" | ":" | "!" | " " | "\n" | "(" | ")", end)) => &text[end..],
            _ if text.starts_with("{}") => &text[2..],
            _ => return text,
        };
    }
}

fn after_line_skip(text: &str) -> &str {
    let length =
        text.strip_prefix('[').and_then(|inside| inside.bytes().take(12).position(|byte| byte == b']'));
    let is_length =
        |&length: &usize| ["pt", "mm", "cm", "em", "ex"].iter().any(|unit| text[..=length].ends_with(unit));
    length.filter(is_length).map_or(text, |length| &text[length + 2..])
}

fn goes_on(text: &str) -> bool {
    let text = skip_layout(text);
    text.starts_with(['+', '-', '−', '*', '/'])
        || [r"\times", r"\cdot", r"\left.", r"\right"].iter().any(|start| text.starts_with(start))
}

fn plain_name(text: &str) -> String {
    let (mut name, mut rest) = (String::new(), skip_layout(text));
    while let Some(first) = rest.chars().next().filter(|_| name.len() < 200) {
        let (word, end) =
            if first == '\\' { command(rest, 0) } else { (&rest[..first.len_utf8()], first.len_utf8()) };
        if !FONTS.contains(&word) && !["{", "}", ":"].contains(&word) {
            // `r_1 V` is a product, not the name `r_1V`.
            let after_index = name.contains('_')
                && text[..text.len() - rest.len()].ends_with([' ', '}'])
                && first.is_alphabetic()
                && !name.ends_with('_');
            name += if after_index && !rest[end..].trim_start().starts_with('}') { " " } else { "" };
            name += word;
        }
        rest = skip_layout(&rest[end..]);
    }
    name
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Relation,
    /// A place where a new equation may start.
    Break,
    /// A break that also ends a formula: punctuation, or a word such as "with".
    Stop,
}

fn marks(text: &str, range: Range<usize>, latex: bool) -> Vec<(Mark, Range<usize>)> {
    let (mut marks, mut braces, mut brackets, mut at) = (Vec::new(), 0, 0, range.start);
    let text = &text[..range.end];
    while let Some(first) = text[at..].chars().next() {
        let (start, outside) = (at, braces <= 0);
        at += first.len_utf8();
        braces += i32::from(first == '{') - i32::from(first == '}');
        brackets += i32::from("([".contains(first)) - i32::from(")]".contains(first));
        let mark = match first {
            '=' | '≤' if outside || text[..start].trim_end().ends_with('&') => {
                (braces, brackets) = (0, 0);
                Some(Mark::Relation)
            }
            ',' | ';' if outside && brackets <= 0 => {
                let spaced = !text[at..].starts_with(|c: char| c.is_ascii_digit());
                Some(if spaced && latex && !goes_on(&text[at..]) && ends_formula(&text[at..]) {
                    Mark::Stop
                } else {
                    Mark::Break
                })
            }
            '\n' if !latex => Some(Mark::Break),
            '\\' if latex => {
                let name;
                (name, at) = command(text, start);
                let words = FONTS.contains(&name) || name == "mbox";
                match words
                    .then(|| group(text, at))
                    .flatten()
                    .filter(|group| CONNECTIVES.contains(&group.0.trim_matches([' ', ',', '~', '\\'])))
                {
                    Some((_, end)) => {
                        at = end;
                        Some(Mark::Stop)
                    }
                    None if outside && RELATIONS.contains(&name) => Some(Mark::Relation),
                    None => (name == "\\" || outside && name.ends_with("quad")).then_some(Mark::Break),
                }
            }
            _ => None,
        };
        marks.extend(mark.map(|mark| (mark, start..at)));
    }
    marks
}

/// Whether what follows a comma is set apart from it, as a remark or another equation is.
fn ends_formula(after: &str) -> bool {
    let after = after.trim_start();
    after.is_empty()
        || [r"\quad", r"\qquad", r"\\", r"\text", r"\mbox", r"\hspace", "&"]
            .iter()
            .any(|start| after.starts_with(start))
}

/// The equations of the display that spans `range`.
pub(super) fn split(text: &str, range: Range<usize>, latex: bool) -> Vec<Statement> {
    let trimmed = |range: Range<usize>| range.end - skip_layout(&text[range.clone()]).len()..range.end;
    let is_blank = |range: Range<usize>| trimmed(range).is_empty();
    let (mut chains, mut start) = (vec![Vec::new()], range.start);
    let all = marks(text, range.clone(), latex);
    for marks in all
        .split_inclusive(|mark| mark.0 == Mark::Relation)
        .chain(all.last().is_none_or(|mark| mark.0 == Mark::Relation).then_some(&[][..]))
    {
        let (relation, breaks) = match marks.split_last() {
            Some((last, before)) if last.0 == Mark::Relation => (Some(last.1.clone()), before),
            _ => (None, marks),
        };
        let end = relation.as_ref().map_or(range.end, |relation| relation.start);
        // The last break before a relation starts a new equation, if a left side follows it.
        let has_left = chains.last().is_some_and(|chain: &Vec<_>| !chain.is_empty());
        let cut = breaks
            .iter()
            .rev()
            .map(|mark| &mark.1)
            .find(|cut| !is_blank(cut.end..end) || latex && text[cut.start..].starts_with(r"\\"));
        let cut = cut.filter(|cut| {
            relation.is_some()
                && has_left
                && !is_blank(start..cut.start)
                && !is_blank(cut.end..end)
                && !goes_on(&text[cut.end..end])
        });
        let stop = breaks
            .iter()
            .find(|mark| mark.0 == Mark::Stop && (has_left || relation.is_none()))
            .map_or(end, |mark| mark.1.start);
        chains
            .iter_mut()
            .rev()
            .take(1)
            .for_each(|chain| chain.push(trimmed(start..stop.min(cut.map_or(end, |cut| cut.start)))));
        chains.extend(cut.map(|cut| {
            vec![trimmed(cut.start + usize::from(!text[cut.start..].starts_with(r"\\")) * cut.len()..end)]
        }));
        start = relation.map_or(range.end, |relation| relation.end);
    }
    let statement = |members: Vec<Range<usize>>| Statement {
        left: if members.len() > 1 { plain_name(&text[members[0].clone()]) } else { String::new() },
        members,
    };
    chains.into_iter().map(statement).collect()
}
