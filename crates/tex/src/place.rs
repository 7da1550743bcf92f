//! Places in the files of a document.

/// A byte of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The number that [`Files`](crate::Files) gave the file, or 0 for the main text.
    pub file: u32,
    /// The byte.
    pub offset: u32,
}
