//! From what is typeset, or from what a program printed, to tokens.

mod labels;
pub(crate) mod plain;
pub(crate) mod session;
pub(crate) mod typeset;
