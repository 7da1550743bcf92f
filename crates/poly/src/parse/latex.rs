//! LaTeX commands: those with a meaning, those that only affect layout, and users' macros.

use super::lexer::{Kind, Lexer, mathematica_escape};
use super::{ParseError, fail};
use crate::names::greek;

const LAYOUT: &[&str] = &[
    ",",
    ";",
    ":",
    "!",
    " ",
    "\n",
    "\r",
    "\t",
    ">",
    "/",
    "[",
    "]",
    "(",
    ")",
    "quad",
    "qquad",
    "enspace",
    "thinspace",
    "medspace",
    "thickspace",
    "negthinspace",
    "nonumber",
    "notag",
    "displaystyle",
    "textstyle",
    "scriptstyle",
    "allowbreak",
    "displaybreak",
    "nobreak",
    "fl",
    "hfill",
    "limits",
    "nolimits",
    "rm",
    "it",
    "bf",
    "cal",
    "tiny",
    "scriptsize",
    "footnotesize",
    "small",
    "normalsize",
    "cr",
    "newline",
    "relax",
    "mathstrut",
    "strut",
    "MoveEqLeft",
];
const DELIMITER_SIZES: &[&str] = &[
    "left", "right", "mleft", "mright", "big", "Big", "bigg", "Bigg", "bigl", "Bigl", "biggl", "Biggl",
    "bigr", "Bigr", "biggr", "Biggr", "bigm", "Bigm", "middle",
];
/// Commands whose argument is not part of the formula.
const INVISIBLE: &[&str] =
    &["label", "tag", "hspace", "vspace", "mspace", "phantom", "hphantom", "vphantom", "color", "end"];
/// Commands that only restyle their argument.
const FONTS: &[&str] = &[
    "text",
    "textrm",
    "textit",
    "mbox",
    "mathrm",
    "mathit",
    "mathbf",
    "mathsf",
    "mathcal",
    "mathscr",
    "boldsymbol",
    "bm",
    "operatorname",
    "ensuremath",
    "boxed",
    "shoveleft",
    "shoveright",
    "lefteqn",
    "eqalign",
    "smash",
];

const MAX_MACRO_DEPTH: usize = 32;
const MAX_MACRO_BYTES: usize = 1 << 22;

/// The name of the command that starts `text`, without its backslash.
fn command_name(text: &str) -> &str {
    let rest = &text[1..];
    let letters = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
    &rest[..if letters > 0 { letters } else { rest.chars().next().map_or(0, char::len_utf8) }]
}

/// TeX's next argument, without its braces, and what follows it.
fn argument(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let first = text.chars().next()?;
    if first != '{' {
        return Some(text.split_at(if first == '\\' {
            1 + command_name(text).len()
        } else {
            first.len_utf8()
        }));
    }
    let (mut depth, mut escaped) = (0usize, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'{' if !escaped => depth += 1,
            b'}' if !escaped && depth == 1 => return Some((&text[1..at], &text[at + 1..])),
            b'}' if !escaped => depth -= 1,
            _ => {}
        }
        escaped = !escaped && byte == b'\\';
    }
    None
}

/// What follows the `[5mm]` of a line break. A bracket that holds no length is part of the formula.
fn after_line_skip(text: &str) -> &str {
    let text = text.strip_prefix('*').unwrap_or(text);
    let Some(inside) = text.trim_start_matches(' ').strip_prefix('[') else { return text };
    let unit = inside.trim_start_matches(|c: char| c.is_ascii_digit() || " +-.".contains(c));
    let units = ["pt", "mm", "cm", "em", "ex", "in", r"\jot", r"\baselineskip"];
    units.iter().find_map(|name| unit.strip_prefix(name)?.trim_start().strip_prefix(']')).unwrap_or(text)
}

impl Lexer<'_> {
    /// Reads the command that starts `text`, and returns its length with its arguments.
    pub(super) fn command(&mut self, text: &str) -> Result<usize, ParseError> {
        if let Some(name) = mathematica_escape(text) {
            self.push(Kind::Name(name.trim_start_matches("Curly").to_ascii_lowercase().into()));
            return Ok(name.len() + 3);
        }
        let name = command_name(text);
        let mut rest = &text[1 + name.len()..];
        let at = self.at;
        let take = |text| match argument(text) {
            Some(found) => Ok(found),
            None => fail(at, format!("unbalanced braces, or no argument, after `\\{name}`")),
        };
        if let Some((count, body)) = self.scope.command(name) {
            let mut body = body.to_string();
            for index in 1..=count {
                let value;
                (value, rest) = take(rest)?;
                let marker = format!("#{index}");
                self.macro_bytes += body.matches(&marker).count() * value.len();
                if self.macro_bytes <= MAX_MACRO_BYTES {
                    body = body.replace(&marker, &format!("{value} "));
                }
            }
            self.expand(name, &body)?;
            return Ok(text.len() - rest.len());
        }
        match name {
            "frac" | "tfrac" | "dfrac" | "cfrac" | "nicefrac" | "sfrac" => self.push(Kind::Frac),
            "binom" | "tbinom" | "dbinom" => self.push(Kind::Binom),
            "over" => self.push(Kind::Over),
            "sum" => self.push(Kind::Sum),
            "dots" | "cdots" | "ldots" | "dotsb" => self.push(Kind::Dots),
            "cdot" | "times" | "ast" | "*" => self.push(Kind::Sign('*')),
            "div" => self.push(Kind::Sign('/')),
            "{" | "lbrace" => self.open('<')?,
            "}" | "rbrace" => self.close('>')?,
            "lbrack" => self.open('[')?,
            "rbrack" => self.close(']')?,
            "\\" => rest = after_line_skip(rest),
            "begin" => {
                let environment;
                (environment, rest) = take(rest)?;
                match environment.trim_end_matches('*') {
                    "array" | "alignat" | "alignedat" => rest = take(rest)?.1,
                    "cases" => {
                        return fail(at, "a `cases` environment holds several formulas; check each alone");
                    }
                    _ => {}
                }
            }
            _ if INVISIBLE.contains(&name) => rest = take(rest.strip_prefix('*').unwrap_or(rest))?.1,
            _ if DELIMITER_SIZES.contains(&name) => {
                rest = rest.trim_start().strip_prefix('.').unwrap_or(rest)
            }
            _ if FONTS.contains(&name) || name == "footnotesize" => {
                if let Some(inside) = rest.trim_start().strip_prefix('{') {
                    self.open(if self.expects_argument() { '{' } else { ' ' })?;
                    rest = inside;
                    // A word in one font is one name.
                    let letters = inside.bytes().take_while(u8::is_ascii_alphabetic).count();
                    if letters > 1 && inside[letters..].starts_with('}') {
                        self.push(Kind::Name(inside[..letters].into()));
                        rest = &inside[letters..];
                    }
                }
            }
            _ if LAYOUT.contains(&name) => {}
            _ if greek(&name.to_ascii_lowercase()).is_some() || name == "ell" => {
                self.push(Kind::Name(name.into()))
            }
            _ => return fail(at, format!("unknown command `\\{}`", name.escape_debug())),
        }
        Ok(text.len() - rest.len())
    }

    fn expand(&mut self, name: &str, body: &str) -> Result<(), ParseError> {
        self.macro_bytes += body.len() + 1;
        if self.macro_depth >= MAX_MACRO_DEPTH || self.macro_bytes > MAX_MACRO_BYTES {
            return fail(self.at, format!("the macro `\\{name}` is circular, or expands past the limit"));
        }
        self.macro_depth += 1;
        self.read(body, None)?;
        self.macro_depth -= 1;
        Ok(())
    }
}
