//! Reading back a CSV of numbers, also after a spreadsheet has saved it.

use diffbound_bounds::{Error, Source};

pub struct Table<'a> {
    source: &'a Source,
    header: &'a str,
    names: Vec<&'a str>,
    rows: Vec<Vec<&'a str>>,
}

impl<'a> Table<'a> {
    /// The header is the first line that has one of the `keys`.
    pub fn read(source: &'a Source, keys: &[&str], expected: &str) -> Result<Self, Error> {
        let is_header = |line: &str| keys.iter().any(|key| line.to_ascii_lowercase().contains(key));
        let mut lines = source.text().lines().skip_while(|line| !is_header(line));
        let header = lines.next().ok_or_else(|| source.error(0, format!("expected {expected}")))?;
        let delimiter =
            [';', '\t', '|'].into_iter().find(|&delimiter| header.contains(delimiter)).unwrap_or(',');
        let cells = |line: &'a str| -> Vec<&'a str> {
            line.split(delimiter)
                .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '"'))
                .collect()
        };
        let rows = lines.filter(|line| !line.starts_with("# ")).map(cells);
        let rows = rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect();
        let table = Self { source, header, names: cells(header), rows };
        match table.rows.iter().find(|row| row.len() != table.names.len()) {
            Some(row) => Err(table.error(
                row[0],
                format!("the header has {} columns, but this row has {}", table.names.len(), row.len()),
            )),
            None => Ok(table),
        }
    }

    fn error(&self, part: &str, cause: String) -> Error {
        self.source.error(part.as_ptr() as usize - self.source.text().as_ptr() as usize, cause)
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.rows.len()
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known.eq_ignore_ascii_case(name))
    }

    pub fn cell(&self, row: usize, name: &str) -> Result<&'a str, Error> {
        let missing = || self.error(self.header, format!("the column `{name}` is missing"));
        Ok(self.rows[row][self.column(name).ok_or_else(missing)?])
    }

    pub fn number(&self, row: usize, name: &str) -> Result<f64, Error> {
        let cell = self.cell(row, name)?;
        let value = cell.replace(',', ".").replace('−', "-").parse::<f64>().ok().filter(|x| x.is_finite());
        value.ok_or_else(|| self.error(cell, format!("expected a number for `{name}`")))
    }
}
