//! Finding an equation, and the definitions of its symbols, in a manuscript.

mod scan;
mod statement;

pub(crate) use statement::Statement;

use diffbound_input::{Error, Source};
use diffbound_poly::{Symbol, same_name};
use scan::{Display, Scan};
use std::ops::Range;

/// A text as equations. Every offset is one of the source.
pub(crate) struct Manuscript<'a> {
    source: &'a Source,
    scan: Scan,
    /// The statements of each display.
    statements: Vec<Vec<Statement>>,
}

/// The equation to check.
pub(crate) struct Target {
    display: usize,
    pub(crate) statement: Statement,
}

impl<'a> Manuscript<'a> {
    /// A LaTeX file.
    pub(crate) fn latex(source: &'a Source) -> Self {
        Self::new(source, Scan::latex(source.text()), true)
    }

    /// A pasted formula. Unless it has displays of its own, all of it is one.
    pub(crate) fn pasted(source: &'a Source, latex: bool) -> Self {
        let mut scan = if latex { Scan::latex(source.text()) } else { Scan::plain(source.text()) };
        if scan.displays.iter().all(|display| display.inline) {
            // In the text that diffbound prints, the formula follows a heading.
            let start = source
                .text()
                .find("\nD[S](")
                .filter(|_| source.text().starts_with("shape S"))
                .map_or(0, |at| at + 1);
            scan.displays =
                vec![Display { range: start..source.text().len(), numbers_rows: false, inline: false }];
        }
        Self::new(source, scan, latex)
    }

    fn new(source: &'a Source, scan: Scan, latex: bool) -> Self {
        let statements = scan
            .displays
            .iter()
            .map(|display| statement::split(&scan.text, display.range.clone(), latex))
            .collect();
        Self { source, scan, statements }
    }

    /// The source with comments, labels and inner environments blanked out.
    pub(crate) fn text(&self) -> &str {
        &self.scan.text
    }

    pub(crate) fn command(&self, name: &str) -> Option<(usize, &str)> {
        self.scan.macros.get(name).map(|(arguments, body)| (*arguments, body.as_str()))
    }

    fn shown(&self) -> impl Iterator<Item = usize> {
        (0..self.statements.len()).filter(|&i| !self.scan.displays[i].inline)
    }

    /// The only equation of a pasted formula that is about the bound, or else its first.
    pub(crate) fn first(&self) -> Result<Target, Error> {
        let all = || {
            self.shown().flat_map(|display| {
                self.statements[display].iter().map(move |statement| (display, statement))
            })
        };
        let mut about =
            all().filter(|found| found.1.quantity().is_some() || found.1.members.len() == 1 && found.0 == 0);
        match (about.next().or_else(|| all().next()), about.next()) {
            (_, Some((_, second))) => Err(self
                .source
                .error(second.range().start, "this is a second formula for the bound: check one at a time")),
            (Some((display, statement)), None) => Ok(Target { display, statement: statement.clone() }),
            (None, None) => Err(self.source.error(0, "there is no formula here")),
        }
    }

    /// The equation with this label. `NAME#k` is the k-th of several that share it.
    pub(crate) fn labelled(&self, wanted: &str) -> Result<Target, Error> {
        let (name, choice) = match wanted.rsplit_once('#').map(|(name, k)| (name, k.parse::<usize>())) {
            Some((name, Ok(k))) => (name, Some(k)),
            _ => (wanted, None),
        };
        let mut places = self.scan.labels.iter().filter(|label| label.0 == name.trim()).map(|label| label.1);
        let at = places.next().ok_or_else(|| self.unknown_label(name))?;
        if let Some(again) = places.next() {
            return Err(self
                .source
                .error(again, format!("the label `{name}` is also at {}", self.source.place(at))));
        }
        let (display, candidates) = self.numbered_by(at).ok_or_else(|| {
            self.source.error(at, format!("the label `{name}` is not on a displayed equation"))
        })?;
        let about: Vec<&Statement> =
            candidates.iter().copied().filter(|statement| statement.quantity().is_some()).collect();
        let statement = match (choice, &candidates[..], &about[..]) {
            (Some(k), ..) => candidates.get(k.wrapping_sub(1)),
            (None, [only], _) | (None, _, [only]) => Some(only),
            _ => None,
        };
        let several = || {
            self.source.error(
                at,
                format!(
                    "the label `{name}` covers {0} equations: choose from `{name}#1` to `{name}#{0}`",
                    candidates.len()
                ),
            )
        };
        Ok(Target { display, statement: (*statement.ok_or_else(several)?).clone() })
    }

    /// The display that a label belongs to, and the statements there that have its number.
    fn numbered_by(&self, at: usize) -> Option<(usize, Vec<&Statement>)> {
        let index = self.shown().find(|&i| at <= self.scan.displays[i].range.end)?;
        let Display { range, numbers_rows, .. } = &self.scan.displays[index];
        let inside = range.start <= at;
        if !inside
            && !self.scan.groups.iter().any(|group| group.contains(&at) && group.contains(&range.start))
        {
            return None;
        }
        let row = if inside && *numbers_rows { self.row_around(at, range) } else { range.clone() };
        let all = self.statements[index].iter();
        let on_row: Vec<&Statement> =
            all.clone().filter(|s| s.range().start < row.end && row.start < s.range().end).collect();
        Some((index, if on_row.is_empty() { all.collect() } else { on_row }))
    }

    fn row_around(&self, at: usize, display: &Range<usize>) -> Range<usize> {
        let (before, after) =
            self.scan.row_ends.split_at(self.scan.row_ends.partition_point(|&end| end < at));
        before.last().map_or(0, |end| end + 2).max(display.start)
            ..after.first().map_or(display.end, |&end| end.min(display.end))
    }

    fn unknown_label(&self, name: &str) -> Error {
        let labels = self
            .scan
            .labels
            .iter()
            .filter(|label| self.shown().any(|i| self.scan.displays[i].range.contains(&label.1)));
        let mut known: Vec<&str> = labels.take(500).map(|label| label.0.as_str()).collect();
        known.sort_by_key(|label| {
            std::cmp::Reverse(
                label.chars().zip(name.chars()).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count(),
            )
        });
        let hint = if known.is_empty() {
            "it has no labelled equation".into()
        } else {
            format!("its equations include {}", known[..known.len().min(8)].join(", "))
        };
        Error::Input(format!("{}: unknown label `{name}`; {hint}", self.source.name()))
    }

    /// Where a symbol is defined: between the target and the next equation about a bound if it is
    /// defined there, and else in any display or, failing that and if `inline`, in the running text.
    pub(crate) fn definition(&self, name: &str, target: &Target, inline: bool) -> Option<Symbol> {
        let defines = |statement: &&Statement| {
            statement.symbol().is_some_and(|symbol| same_name(symbol, name))
                && **statement != target.statement
        };
        let is_next_bound = |&i: &usize| {
            i > target.display && self.statements[i].iter().any(|statement| statement.quantity().is_some())
        };
        let found = |displays: &mut dyn Iterator<Item = usize>| {
            Some(displays.flat_map(|i| &self.statements[i]).filter(defines).collect::<Vec<_>>())
                .filter(|all| !all.is_empty())
        };
        let nearby =
            found(&mut self.shown().skip_while(|&i| i < target.display).take_while(|i| !is_next_bound(i)));
        let all = nearby
            .or_else(|| found(&mut self.shown()))
            .or_else(|| found(&mut (0..self.statements.len())).filter(|_| inline))?;
        Some(Symbol::Definition {
            ranges: all.iter().map(|statement| statement.right()).collect(),
            function: all.iter().any(|s| s.has_arguments()),
        })
    }
}
