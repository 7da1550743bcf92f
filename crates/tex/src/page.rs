//! Collecting formulas, their rows and their labels.

use crate::document::{Document, Formula, Item, Kind, Label};
use crate::fault::Fault;
use crate::place::Place;

/// Which rows of a display have a number.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Numbering {
    Whole,
    EachRow,
    TaggedRows,
}

struct Row {
    start: usize,
    numbered: bool,
}

/// The formula that is being read.
struct Draft {
    formula: Formula,
    numbering: Numbering,
    rows: Vec<Row>,
    /// The index of each of its labels, and of the row that holds it.
    labels: Vec<(usize, usize)>,
    /// After `\eqno`, the depth of the groups that were opened since.
    in_number: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Page {
    pub(crate) document: Document,
    draft: Option<Draft>,
    /// For each open `subequations`, its first formula and its labels.
    subequations: Vec<(usize, Vec<usize>)>,
}

impl Page {
    pub(crate) fn in_formula(&self) -> bool {
        self.draft.is_some()
    }

    pub(crate) fn in_display(&self) -> bool {
        self.draft.as_ref().is_some_and(|draft| draft.formula.displayed)
    }

    pub(crate) fn prose(&mut self, c: char) {
        self.document.tail.push(c);
    }

    /// Starts a display with this numbering, or else inline mathematics.
    pub(crate) fn open(&mut self, numbering: Option<Numbering>, place: Place, doubt: Option<Fault>) {
        let lead = std::mem::take(&mut self.document.tail);
        let formula = Formula { items: Vec::new(), displayed: numbering.is_some(), place, lead, doubt };
        let numbering = numbering.unwrap_or(Numbering::Whole);
        let rows = vec![Row { start: 0, numbered: numbering == Numbering::EachRow }];
        self.draft = Some(Draft { formula, numbering, rows, labels: Vec::new(), in_number: None });
    }

    /// Adds to the open formula, if there is one.
    pub(crate) fn push(&mut self, kind: Kind, place: Place) {
        let Some(draft) = &mut self.draft else { return };
        match (&mut draft.in_number, &kind) {
            (None, _) | (Some(0), Kind::Close) | (_, Kind::Fault(_)) => {
                draft.formula.items.push(Item { kind, place })
            }
            (Some(depth), Kind::Open) => *depth += 1,
            (Some(depth), Kind::Close) => *depth -= 1,
            _ => {}
        }
    }

    pub(crate) fn digit(&mut self, digit: char, place: Place) {
        let open = self.draft.as_mut().filter(|draft| draft.in_number.is_none());
        match open.and_then(|draft| draft.formula.items.last_mut()) {
            Some(Item { kind: Kind::Digits(digits), .. }) => digits.push(digit),
            _ => self.push(Kind::Digits(digit.into()), place),
        }
    }

    /// A line break. Those of an inner alignment do not start a row that could have a number.
    pub(crate) fn break_line(&mut self, inner: bool, place: Place) {
        self.push(Kind::Row, place);
        if let Some(draft) = self.draft.as_mut().filter(|_| !inner) {
            draft.rows.push(Row {
                start: draft.formula.items.len(),
                numbered: draft.numbering == Numbering::EachRow,
            });
        }
    }

    pub(crate) fn number_row(&mut self, numbered: bool) {
        if let Some(row) = self.draft.as_mut().and_then(|draft| draft.rows.last_mut()) {
            row.numbered = numbered;
        }
    }

    /// The rest of the display is its number.
    pub(crate) fn start_number(&mut self) {
        if let Some(draft) = &mut self.draft {
            draft.in_number.get_or_insert(0);
        }
    }

    pub(crate) fn label(&mut self, name: String, place: Place) {
        let index = self.document.labels.len();
        self.document.labels.push(Label { name, place, formulas: 0..0, items: None });
        match (&mut self.draft, self.subequations.last_mut()) {
            (Some(draft), _) if draft.formula.displayed => draft.labels.push((index, draft.rows.len() - 1)),
            (_, Some((_, labels))) => labels.push(index),
            _ => {}
        }
    }

    pub(crate) fn close(&mut self) {
        let Some(Draft { formula, numbering, rows, labels, .. }) = self.draft.take() else { return };
        // A label in a row without a number gets that of the next row that has one.
        let mut next_numbered = vec![None; rows.len() + 1];
        for (index, row) in rows.iter().enumerate().rev() {
            next_numbered[index] = if row.numbered { Some(index) } else { next_numbered[index + 1] };
        }
        let index = self.document.formulas.len();
        for (label, row) in labels {
            let end = rows
                .get(next_numbered[row].unwrap_or(row) + 1)
                .map_or(formula.items.len(), |next| next.start);
            let label = &mut self.document.labels[label];
            label.formulas = index..index + 1;
            label.items = (numbering != Numbering::Whole).then_some(rows[row].start..end);
        }
        self.document.formulas.push(formula);
    }

    pub(crate) fn open_subequations(&mut self) {
        self.subequations.push((self.document.formulas.len(), Vec::new()));
    }

    pub(crate) fn close_subequations(&mut self) {
        let Some((first, labels)) = self.subequations.pop() else { return };
        for label in labels {
            self.document.labels[label].formulas = first..self.document.formulas.len();
        }
    }
}
