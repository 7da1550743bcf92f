//! Where the files that a document names come from.

use crate::place::Place;
use std::sync::Arc;

/// A file that a document names.
#[derive(Clone, Debug)]
pub struct File {
    /// Its number in a [`Place`]: from 1, and the same each time that it is opened.
    pub number: u32,
    /// Its text, with `\n` line ends, of less than 4 GiB.
    pub text: Arc<str>,
}

/// Why there is no file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Absence {
    /// There is none of that name.
    Missing,
    /// There may be one, but it is not read, for this reason.
    Refused(String),
}

/// The files that a document may name.
pub trait Files {
    /// The file with exactly this name.
    ///
    /// # Errors
    /// If there is none, or it may not be read.
    fn open(&mut self, name: &str) -> Result<File, Absence>;
}

/// For a text that has no folder.
pub struct NoFiles;

impl Files for NoFiles {
    fn open(&mut self, _: &str) -> Result<File, Absence> {
        Err(Absence::Missing)
    }
}

/// A part of a document that was not read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unread {
    /// Where it is asked for.
    pub place: Place,
    /// What it is, and why it was not read.
    pub reason: String,
    /// Whether it comes before `\begin{document}`, so that it can hold macros but no equations.
    pub in_preamble: bool,
}
