//! Places in long loops at which the owner of a thread may abandon its work.

use std::cell::Cell;

thread_local! {
    static HOOK: Cell<Option<fn()>> = const { Cell::new(None) };
}

/// Has every later [`pause`] on this thread call `hook`, which may unwind.
pub fn on_pause(hook: fn()) {
    HOOK.set(Some(hook));
}

/// Marks such a place. Nothing that outlives the job may be half done there.
pub fn pause() {
    HOOK.get().inspect(|hook| hook());
}
