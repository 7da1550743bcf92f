//! Text to tokens.

use super::{ParseError, Scope, fail, limits};
use crate::Notation;
use crate::names::letter_name;
use crate::print::SUPERSCRIPTS;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// Digits, perhaps with a point.
    Number(Box<str>),
    Name(Box<str>),
    /// One of `+ - * / ^ _ = , . ( ) [ ] { }`, or `<` and `>` for LaTeX's visible braces.
    Sign(char),
    Frac,
    Over,
    Binom,
    Sum,
    Dots,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) at: usize,
    /// Whether it touches the previous token.
    pub(super) adjacent: bool,
}

/// The name in a leading Mathematica escape such as `\[Rho]`.
pub(super) fn mathematica_escape(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(r"\[")?;
    let length = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
    (length > 1 && rest[length..].starts_with(']')).then(|| &rest[..length])
}

impl Notation {
    /// The notation that a text seems to be in.
    pub fn detect(text: &str) -> Self {
        let mut escapes = text.match_indices('\\').map(|(at, _)| mathematica_escape(&text[at..])).peekable();
        let has_escapes = escapes.peek().is_some();
        if escapes.any(|name| name.is_none()) || text.contains(['$', '&']) {
            Self::Latex
        } else if has_escapes {
            Self::Mathematica
        } else if !text.is_ascii() {
            Self::Unicode
        } else if text.contains("**") {
            Self::Python
        } else {
            Self::Plain
        }
    }
}

pub(super) struct Lexer<'a> {
    pub(super) scope: &'a dyn Scope,
    latex: bool,
    tokens: Vec<Token>,
    /// The open brackets and their places. A space is the brace of a font command: it leaves no token.
    open: Vec<(char, usize)>,
    /// Where the token being read starts, or the macro that it comes from.
    pub(super) at: usize,
    pub(super) macro_depth: usize,
    pub(super) macro_bytes: usize,
    adjacent: bool,
}

/// The tokens of `text`, which starts at `offset` in its source. Brackets are balanced, punctuation
/// at the end is dropped, and the last token is [`Kind::End`].
pub(super) fn tokens(
    text: &str,
    offset: usize,
    latex: bool,
    scope: &dyn Scope,
) -> Result<Vec<Token>, ParseError> {
    let mut lexer = Lexer {
        scope,
        latex,
        tokens: Vec::new(),
        open: Vec::new(),
        at: offset,
        macro_depth: 0,
        macro_bytes: 0,
        adjacent: false,
    };
    lexer.read(text, Some(offset))?;
    if let Some(&(bracket, at)) = lexer.open.last() {
        return fail(at, format!("unbalanced brackets: this `{}` is never closed", shown(bracket)));
    }
    while lexer.tokens.last().is_some_and(|token| matches!(token.kind, Kind::Sign(',' | '.'))) {
        lexer.tokens.pop();
    }
    lexer.at = offset + text.trim_end().len();
    lexer.push(Kind::End);
    Ok(lexer.tokens)
}

/// A sign as its user wrote it.
pub(super) fn shown(sign: char) -> String {
    match sign {
        '<' => r"\{".into(),
        '>' => r"\}".into(),
        ' ' => "{".into(),
        _ => sign.into(),
    }
}

fn prefix(text: &str, wanted: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !wanted(c)).unwrap_or(text.len())]
}

impl Lexer<'_> {
    pub(super) fn push(&mut self, kind: Kind) {
        self.tokens.push(Token { kind, at: self.at, adjacent: self.adjacent });
        self.adjacent = true;
    }

    /// Reads `text`. Without an offset its tokens all lie at the current place.
    pub(super) fn read(&mut self, text: &str, offset: Option<usize>) -> Result<(), ParseError> {
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            if let Some(offset) = offset {
                self.at = offset + text.len() - rest.len();
            }
            let count = self.tokens.len();
            rest = &rest[self.token(first, rest)?..];
            self.adjacent = self.tokens.len() > count;
        }
        Ok(())
    }

    /// Reads one token, or something that leaves none, and returns its length.
    fn token(&mut self, first: char, text: &str) -> Result<usize, ParseError> {
        let after = &text[first.len_utf8()..];
        match first {
            '\\' => return self.command(text),
            '%' if self.latex => return Ok(prefix(text, |c| c != '\n' && c != '\r').len()),
            '&' | '~' | '$' if self.latex => {}
            '\u{feff}' | '\u{200b}' | '\u{2061}' | '\u{2062}' => {}
            _ if first.is_whitespace() => {}
            '.' if text.starts_with("...") => {
                self.push(Kind::Dots);
                return Ok(3);
            }
            '…' | '⋯' => self.push(Kind::Dots),
            '0'..='9' => return self.number(text),
            '.' if after.starts_with(|c: char| c.is_ascii_digit()) => return self.number(text),
            'a'..='z' | 'A'..='Z' => return Ok(self.word(text)),
            '*' if after.starts_with('*') => {
                self.push(Kind::Sign('^'));
                return Ok(2);
            }
            '+' | '-' | '*' | '/' | '^' | '_' | '=' | ',' | '.' => self.push(Kind::Sign(first)),
            ';' => self.push(Kind::Sign('.')),
            '−' | '–' | '‐' | '‑' => self.push(Kind::Sign('-')),
            '×' | '·' | '⋅' | '∗' => self.push(Kind::Sign('*')),
            '÷' | '⁄' | '∕' => self.push(Kind::Sign('/')),
            '(' | '[' | '{' => self.open(first)?,
            ')' | ']' | '}' => self.close(first)?,
            _ if first == '⁻' || SUPERSCRIPTS.contains(&first) => return self.superscript(text),
            _ => match letter_name(first) {
                Some(name) => self.push(Kind::Name(name.into())),
                None => return fail(self.at, format!("unexpected character `{}`", first.escape_debug())),
            },
        }
        Ok(first.len_utf8())
    }

    pub(super) fn open(&mut self, bracket: char) -> Result<(), ParseError> {
        if self.open.len() >= limits::NESTING {
            return fail(self.at, format!("brackets are nested past the limit of {}", limits::NESTING));
        }
        self.open.push((bracket, self.at));
        if bracket != ' ' {
            self.push(Kind::Sign(bracket));
        }
        Ok(())
    }

    pub(super) fn close(&mut self, bracket: char) -> Result<(), ParseError> {
        match (self.open.pop().map(|open| open.0), bracket) {
            (Some(' '), '}') => {}
            (Some('('), ')') | (Some('['), ']') | (Some('{'), '}') | (Some('<'), '>') => {
                self.push(Kind::Sign(bracket))
            }
            (Some(open), _) => {
                return fail(
                    self.at,
                    format!("unbalanced brackets: `{}` closes `{}`", shown(bracket), shown(open)),
                );
            }
            (None, _) => {
                return fail(self.at, format!("unbalanced brackets: `{}` closes nothing", shown(bracket)));
            }
        }
        Ok(())
    }

    /// Whether the next token would be the argument of `^`, `_` or `\frac`.
    pub(super) fn expects_argument(&self) -> bool {
        self.tokens
            .last()
            .is_some_and(|token| matches!(token.kind, Kind::Sign('^' | '_') | Kind::Frac | Kind::Binom))
    }

    fn number(&mut self, text: &str) -> Result<usize, ParseError> {
        let digits = |text| prefix(text, |c| c.is_ascii_digit()).len();
        let mut length = digits(text);
        if let Some(after) = text[length..].strip_prefix('.')
            && (digits(after) > 0 || !self.latex && !after.starts_with('.'))
        {
            length += 1 + digits(after);
        }
        let mantissa = Kind::Number(text[..length].into());
        let exponent = text[length..].strip_prefix(['e', 'E']).filter(|_| !self.latex).unwrap_or("");
        let sign = usize::from(exponent.starts_with(['+', '-']));
        let power = &exponent[sign..sign + digits(&exponent[sign..])];
        if power.is_empty() {
            self.push(mantissa);
            return Ok(length);
        }
        let sign_token = Kind::Sign(if exponent.starts_with('-') { '-' } else { '+' });
        let (open, times, raise, close) =
            (Kind::Sign('('), Kind::Sign('*'), Kind::Sign('^'), Kind::Sign(')'));
        for kind in [
            open,
            mantissa,
            times,
            Kind::Number("10".into()),
            raise,
            sign_token,
            Kind::Number(power.into()),
            close,
        ] {
            self.push(kind);
        }
        Ok(length + 1 + sign + power.len())
    }

    /// In LaTeX each letter is a name, unless a whole word is a known one.
    fn word(&mut self, text: &str) -> usize {
        const LONGEST_NAME: usize = 64;
        let in_word = |b: &u8| b.is_ascii_alphabetic() || !self.latex && (b.is_ascii_digit() || *b == b'_');
        let mut length =
            text.bytes().take(if self.latex { LONGEST_NAME } else { usize::MAX }).take_while(in_word).count();
        if self.latex && length > 1 && self.scope.symbol(&text[..length]).is_none() {
            length = 1;
        }
        self.push(Kind::Name(text[..length].into()));
        length
    }

    fn superscript(&mut self, text: &str) -> Result<usize, ParseError> {
        let unsigned = text.strip_prefix('⁻').unwrap_or(text);
        let raised = prefix(unsigned, |c| SUPERSCRIPTS.contains(&c));
        let digits = raised.chars().filter_map(|c| SUPERSCRIPTS.iter().position(|&s| s == c));
        let digits: String = digits.map(|digit| char::from(b'0' + digit as u8)).collect();
        if digits.is_empty() {
            return fail(self.at, "a raised minus needs raised digits");
        }
        let sign = if unsigned.len() < text.len() { '-' } else { '+' };
        for kind in
            [Kind::Sign('^'), Kind::Sign('{'), Kind::Sign(sign), Kind::Number(digits.into()), Kind::Sign('}')]
        {
            self.push(kind);
        }
        Ok(text.len() - unsigned.len() + raised.len())
    }
}
