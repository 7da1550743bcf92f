//! No command writes over a file that it reads, by any path or link.
//!
//! Every destination is declared before anything is read, and every read is then checked against
//! them. That covers the files which only other files name, such as a claim's model or an `\input`.

use crate::host::Host;
use diffbound_bounds::{Error, Source};
use same_file::Handle;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub struct Declared {
    /// Each destination that exists, with what the user called it.
    destinations: Vec<(Handle, String)>,
    /// A reader may go on without a file that it is refused, so the refusal is kept.
    clash: Option<String>,
}

static DECLARED: Mutex<Declared> = Mutex::new(Declared { destinations: Vec::new(), clash: None });

/// Runs a job on the destinations of this command.
fn with_declared<T>(job: impl FnOnce(&mut Declared) -> T) -> T {
    let host = Host::current();
    job(&mut host
        .as_ref()
        .map_or(&DECLARED, |host| &host.declared)
        .lock()
        .unwrap_or_else(PoisonError::into_inner))
}

/// Only a regular file has contents to lose, and opening a pipe would block.
fn regular(path: &Path, stream: fn() -> std::io::Result<Handle>) -> Option<Handle> {
    let handle = if path == Path::new("-") {
        stream()
    } else {
        Handle::from_path(Some(path).filter(|path| path.is_file())?)
    };
    handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|file| file.is_file()))
}

fn guard(path: &Path) -> Result<(), Error> {
    with_declared(|declared| guard_against(declared, path))
}

fn guard_against(declared: &mut Declared, path: &Path) -> Result<(), Error> {
    let handle = regular(path, Handle::stdin);
    let Some((_, name)) =
        declared.destinations.iter().find(|(destination, _)| Some(destination) == handle.as_ref())
    else {
        return Ok(());
    };
    let read = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    let message = format!(
        "{name} is the same file as {read}, which this command reads: write the result somewhere else"
    );
    declared.clash = Some(message.clone());
    Err(Error::Input(message))
}

/// Declares a file that will be written, or `-` for standard output.
pub fn declare(path: &Path) {
    Source::guard_reads(guard);
    let name = if path == Path::new("-") {
        "standard output".into()
    } else {
        format!("the output {}", path.display())
    };
    with_declared(|declared| {
        declared.destinations.extend(regular(path, Handle::stdout).map(|handle| (handle, name)))
    });
}

/// Refuses to go on if a destination has been asked for as an input.
pub fn require_no_clash() -> Result<(), Error> {
    with_declared(|declared| declared.clash.clone()).map_or(Ok(()), |message| Err(Error::Input(message)))
}

/// Whether two paths lead to one file, which need not exist yet.
pub fn is_same(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| -> Option<PathBuf> {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    same_file::is_same_file(a, b).unwrap_or_else(|_| resolved(a).is_some_and(|a| Some(a) == resolved(b)))
}
