//! Pictures, with x to the right and y up.

use super::{Span, from_grid};
use crate::{Shape, ShapeError};

pub(super) const SITE_MARKS: &str = "#Xx*@Oo1■█●•";
pub(super) const GAP_MARKS: &str = ".-_0·□○";

/// Whether the digits of a line, if it has any, are drawn between dots, as in `.1.`.
pub(super) fn has_drawn_digits(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || ".1".contains(c))
        && !line.contains("1 1")
        && !line.contains("1\t1")
}

fn characters(line: Span<'_>) -> Vec<Span<'_>> {
    line.text.char_indices().map(|(at, c)| line.part(&line.text[at..at + c.len_utf8()])).collect()
}

pub(super) fn read(lines: &[Span], dimension: usize) -> Result<Shape, ShapeError> {
    reject_blank_rows(lines)?;
    let mut mark: Option<&str> = None;
    let mut grid = Vec::new();
    for cells in layout(lines)? {
        let mut row = Vec::new();
        for cell in cells {
            let occupied = !cell.is_blank() && SITE_MARKS.contains(cell.text);
            if !occupied && !cell.is_blank() && !GAP_MARKS.contains(cell.text) {
                return cell
                    .fail(format!("`{}` is neither a site (`#`) nor a gap (`.`)", cell.text.escape_debug()));
            }
            if occupied && !mark.get_or_insert(cell.text).eq_ignore_ascii_case(cell.text) {
                let (first, second) = (mark.unwrap_or_default(), cell.text);
                return cell.fail(format!(
                    "both `{first}` and `{second}` could mark sites: draw sites as `#` and gaps as `.`"
                ));
            }
            row.push(occupied);
        }
        grid.push(row);
    }
    from_grid(&grid, lines[0], dimension)
}

pub(super) fn reject_blank_rows(lines: &[Span]) -> Result<(), ShapeError> {
    match lines.iter().find(|line| line.is_blank()) {
        Some(line) => line.fail(
            "this blank line could be an empty row or mere spacing: fill the row with gaps, or remove it",
        ),
        None => Ok(()),
    }
}

/// Splits each line into cells of at most one character.
fn layout<'a>(lines: &[Span<'a>]) -> Result<Vec<Vec<Span<'a>>>, ShapeError> {
    let split =
        |cells: &dyn Fn(Span<'a>) -> Vec<Span<'a>>| lines.iter().map(|&line| cells(line)).collect::<Vec<_>>();
    let single = |rows: &[Vec<Span>]| rows.iter().flatten().all(|cell| cell.text.chars().count() <= 1);
    let even = |rows: &[Vec<Span>]| rows.iter().all(|row| row.len() == rows[0].len());
    for delimiter in [',', ';', '\t', '|'] {
        let rows = split(&|line| line.cells(delimiter));
        if rows.iter().any(|row| row.len() > 1) && single(&rows) {
            return Ok(rows);
        }
    }
    let draws_gaps = lines.iter().any(|line| line.text.contains(|c| GAP_MARKS.contains(c)));
    let (words, trimmed) = (split(&Span::words), split(&|line| characters(line.part(line.text.trim()))));
    if draws_gaps && single(&words) && even(&words) {
        return Ok(words);
    }
    if draws_gaps && words.iter().all(|row| row.len() == 1) && even(&trimmed) {
        return Ok(trimmed);
    }
    let mut rows = split(&|line| characters(line.part(line.text.trim_end())));
    let indent = (0..)
        .take_while(|&k| rows.iter().all(|row| row[k].is_blank() && row[k].text == rows[0][k].text))
        .count();
    rows.iter_mut().for_each(|row| drop(row.drain(..indent)));
    let Some(&space) = rows.iter().flatten().find(|cell| cell.is_blank()) else { return Ok(rows) };
    if let Some(tab) = rows.iter().flatten().find(|cell| cell.text == "\t") {
        return tab.fail("a tab has no fixed width: draw gaps as `.`");
    }
    let spaced = rows.iter().all(|row| row.iter().skip(1).step_by(2).all(|cell| cell.is_blank()));
    match (draws_gaps, spaced) {
        (false, false) => Ok(rows),
        (true, true) => Ok(rows.into_iter().map(|row| row.into_iter().step_by(2).collect()).collect()),
        _ => space.fail("this space could be a gap or could only separate the columns: remove the spaces, and draw gaps as `.`"),
    }
}
