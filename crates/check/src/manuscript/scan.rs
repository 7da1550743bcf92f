//! One pass over a LaTeX file for its displays, labels and macros.

use hashbrown::HashMap;
use std::ops::Range;

/// Environments with one number, and those with one for each row.
const SINGLE: [&str; 4] = ["equation", "displaymath", "multline", "dmath"];
const ROWS: [&str; 6] = ["align", "eqnarray", "gather", "flalign", "alignat", "IEEEeqnarray"];
const VERBATIM: [&str; 5] = ["verbatim", "Verbatim", "comment", "lstlisting", "minted"];
const LAYOUT: [&str; 5] = ["split", "aligned", "gathered", "alignedat", "array"];
/// Commands whose braces may hold whole equations.
const WRAPPERS: [&str; 3] = ["boxed", "eqalign", "lefteqn"];

pub(super) struct Display {
    pub(super) range: Range<usize>,
    pub(super) numbers_rows: bool,
    pub(super) inline: bool,
}

#[derive(Default)]
pub(super) struct Scan {
    /// The source, with spaces in place of all that a formula's reader should not see.
    pub(super) text: String,
    pub(super) displays: Vec<Display>,
    /// The `subequations` environments.
    pub(super) groups: Vec<Range<usize>>,
    /// The line breaks that are not inside an inner environment.
    pub(super) row_ends: Vec<usize>,
    pub(super) labels: Vec<(String, usize)>,
    pub(super) macros: HashMap<String, (usize, String)>,
}

/// The name of the command at `at`, and where it ends.
pub(super) fn command(text: &str, at: usize) -> (&str, usize) {
    let rest = &text[at + 1..];
    let letters = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
    let length = if letters > 0 { letters } else { rest.chars().next().map_or(0, char::len_utf8) };
    (&rest[..length], at + 1 + length)
}

/// What stands in the braces that come next, and where they end. It is at most a few pages long.
pub(super) fn group(text: &str, from: usize) -> Option<(&str, usize)> {
    let start = text.len() - text[from..].trim_start().strip_prefix('{')?.len();
    let (mut depth, mut escaped) = (1, false);
    let length = text[start..].bytes().take(1 << 13).position(|byte| {
        depth += if escaped { 0 } else { i32::from(byte == b'{') - i32::from(byte == b'}') };
        escaped = !escaped && byte == b'\\';
        depth == 0
    })?;
    Some((&text[start..start + length], start + length + 1))
}

fn blanked(text: &str, mut hidden: Vec<Range<usize>>) -> String {
    let mut result = String::with_capacity(text.len());
    hidden.sort_by_key(|range| range.start);
    for range in hidden {
        result += &text[result.len()..range.start.max(result.len())];
        result.extend(std::iter::repeat_n(' ', range.end.saturating_sub(result.len())));
    }
    result.push_str(&text[result.len()..]);
    result
}

/// The comments, and what TeX does not typeset as formulas.
fn unread(text: &str) -> Vec<Range<usize>> {
    let (mut hidden, mut at) = (Vec::new(), 0);
    let through =
        |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |found| from + found + end.len());
    while let Some(start) = text[at..].find(['%', '\\']).map(|found| at + found) {
        let (name, after) = command(text, start);
        let environment =
            matches!(name, "begin" | "end").then(|| group(text, after)).flatten().map_or("", |group| group.0);
        let end = match name {
            _ if text[start..].starts_with('%') => {
                Some(text[start..].find('\n').map_or(text.len(), |found| start + found))
            }
            "iffalse" => Some(skip_false_branch(text, after)),
            "verb" => {
                text[after..].chars().next().map(|mark| through(after + mark.len_utf8(), &mark.to_string()))
            }
            "begin" if VERBATIM.contains(&environment.trim_end_matches('*')) => {
                Some(through(after, &format!(r"\end{{{environment}}}")))
            }
            "end" if environment == "document" => Some(text.len()),
            _ => None,
        };
        hidden.extend(end.map(|end| start..end));
        at = end.unwrap_or(after);
    }
    hidden
}

fn skip_false_branch(text: &str, mut at: usize) -> usize {
    let mut depth = 0;
    while let Some(start) = text[at..].find('\\') {
        let name;
        (name, at) = command(text, at + start);
        match name {
            "fi" | "else" if depth == 0 => return at,
            "fi" => depth -= 1,
            _ => depth += usize::from(name.starts_with("if") && !matches!(name, "iff" | "ifthenelse")),
        }
    }
    text.len()
}

/// The name, number of arguments and body of the macro that is defined from `at` on, and the end.
fn definition(text: &str, at: usize) -> Option<(&str, usize, &str, usize)> {
    let start = text.len() - text[at..].trim_start_matches(['*', '{', ' ', '\n']).len();
    let (name, after) = text[start..].starts_with('\\').then(|| command(text, start))?;
    let middle = text[after..].bytes().take(40).position(|byte| byte == b'{')?;
    let (body, end) = group(text, after + middle)?;
    let middle = &text[after..after + middle];
    let count = middle.chars().rev().find_map(|c| c.to_digit(10)).unwrap_or(0);
    // A macro with an optional argument is left undefined, so that its use is reported.
    (middle.matches('[').count() <= 1).then_some((name, count as usize, body, end))
}

impl Scan {
    pub(super) fn plain(source: &str) -> Self {
        let comment = |line: &str| {
            line.split_once('%')
                .map_or(line.into(), |(code, rest)| code.to_string() + &" ".repeat(rest.len() + 1))
        };
        Self { text: source.split('\n').map(comment).collect::<Vec<_>>().join("\n"), ..Self::default() }
    }

    pub(super) fn latex(source: &str) -> Self {
        let text = &blanked(source, unread(source));
        let (mut scan, mut hidden, mut braces) = (Self::default(), Vec::new(), Vec::new());
        let mut inner = 0usize;
        // The open display: what closes it, and where it starts.
        let (mut open, mut at): (Option<(String, usize)>, usize) = (None, 0);
        while let Some(start) = text[at..].find(['\\', '$', '{', '}']).map(|found| at + found) {
            let mut name;
            (name, at) = match text.as_bytes()[start] {
                b'\\' => command(text, start),
                b'$' if text[start..].starts_with("$$") && open.as_ref().is_none_or(|open| open.0 != "$") => {
                    ("$$", start + 2)
                }
                b'$' => ("math", start + 1),
                brace => {
                    if brace == b'{' {
                        braces.push(false)
                    } else {
                        hidden.extend((braces.pop() == Some(true)).then_some(start..start + 1))
                    }
                    at = start + 1;
                    continue;
                }
            };
            let mut argument = matches!(name, "begin" | "end" | "label").then(|| group(text, at)).flatten();
            // A macro such as \be may stand for \begin{equation}.
            let alias = scan
                .macros
                .get(name)
                .map(|found| found.1.trim().to_string())
                .filter(|body| body.starts_with('\\'));
            if let Some(body) = &alias
                && let (keyword @ ("begin" | "end"), after) = command(body, 0)
                && let Some((environment, _)) = group(body, after).filter(|group| group.1 == body.len())
            {
                (name, argument) = (keyword, Some((environment, at)));
            }
            let (argument, end) = argument.unwrap_or(("", at));
            at = end;
            let environment = argument.trim().trim_end_matches('*');
            if name == "begin" && ["array", "alignat", "alignedat", "IEEEeqnarray"].contains(&environment) {
                at = group(text, at).map_or(at, |columns| columns.1);
            }
            let (opens, closes) = match name {
                "begin" => {
                    (Some(environment).filter(|name| SINGLE.contains(name) || ROWS.contains(name)), None)
                }
                "end" => (None, Some(environment)),
                "[" => (Some("]"), None),
                "(" => (Some(")"), None),
                "]" | ")" => (None, Some(name)),
                "$$" => (Some(name), Some(name)),
                "math" => (Some("$"), Some("$")),
                _ => (None, None),
            };
            if let Some((kind, from)) = open.take_if(|open| Some(open.0.as_str()) == closes) {
                scan.close(text, &kind, from..start);
            } else if let Some(kind) = opens.filter(|_| name == "begin" || open.is_none()) {
                open = Some((kind.into(), at));
            }
            match name {
                "label" => {
                    scan.labels.push((argument.trim().into(), start));
                    hidden.push(start..at);
                }
                "begin" | "end" if LAYOUT.contains(&environment) => {
                    inner = if name == "begin" { inner + 1 } else { inner.saturating_sub(1) };
                    hidden.push(start..at);
                }
                "\\" if inner == 0 => scan.row_ends.push(start),
                "begin" if environment == "subequations" => scan.groups.push(start..start),
                "end" if environment == "subequations" => {
                    scan.groups.iter_mut().rev().take(1).for_each(|group| group.end = at)
                }
                "nonumber" | "notag" | "fl" | "displaystyle" => hidden.push(start..at),
                "tag" | "intertext" | "shortintertext" => {
                    at = group(text, at + usize::from(text[at..].starts_with('*')))
                        .map_or(at, |group| group.1);
                    hidden.push(start..at);
                }
                "newcommand" | "renewcommand" | "providecommand" | "def" | "DeclareRobustCommand" => {
                    if let Some((name, count, body, end)) = definition(text, at) {
                        scan.macros.insert(name.into(), (count, body.into()));
                        hidden.push(start..end);
                        at = end;
                    }
                }
                _ if WRAPPERS.contains(&name) && text[at..].starts_with('{') && holds_equation(text, at) => {
                    at += 1;
                    braces.push(true);
                    hidden.push(start..at);
                }
                _ => {}
            }
        }
        scan.text = blanked(text, hidden);
        scan
    }

    /// A display that starts with an alignment mark and directly follows another is its next part.
    fn close(&mut self, text: &str, kind: &str, range: Range<usize>) {
        let adjoins = |last: &&mut Display| {
            let gap = &text[last.range.end..range.start];
            gap.len() < 80
                && gap
                    .split_whitespace()
                    .all(|word| word.starts_with(r"\end{") || word.starts_with(r"\begin{"))
        };
        let continues = text[range.clone()].trim_start().starts_with('&');
        match self.displays.last_mut().filter(adjoins) {
            Some(last) if continues => last.range.end = range.end,
            _ => self.displays.push(Display {
                range,
                numbers_rows: ROWS.contains(&kind),
                inline: matches!(kind, "$" | ")"),
            }),
        }
    }
}

fn holds_equation(text: &str, at: usize) -> bool {
    group(text, at).is_none_or(|(inside, _)| inside.contains('='))
}
