//! What the shared options mean for a command.

use crate::args::{Latex, Shared};
use crate::output::{self, Destination};
use crate::progress::Meter;
use diffbound_bounds::export::{FEW_BODY_NOTE, Format, Style};
use diffbound_bounds::{Error, Inputs, Problem, Settings};
use diffbound_elim::{Backend, Store};

pub fn bad_input<T>(message: impl Into<String>) -> Result<T, Error> {
    Err(Error::Input(message.into()))
}

pub struct Context<'a> {
    pub shared: &'a Shared,
    pub inputs: Inputs,
    pub destination: Destination,
    /// The limits and the backend, with no store and no progress.
    pub settings: Settings<'static>,
}

/// The memory of this machine, or of this container if that is less.
fn memory() -> Option<f64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let total = Some(system.total_memory()).filter(|&bytes| bytes > 0)?;
    Some(system.cgroup_limits().map_or(total, |limits| limits.total_memory.min(total)) as f64)
}

impl<'a> Context<'a> {
    pub fn new(shared: &'a Shared) -> Result<Self, Error> {
        let mut inputs = Inputs::default();
        (inputs.model, inputs.set, inputs.direction) =
            (shared.model.clone(), shared.set.clone(), shared.direction.clone());
        inputs.bodies = shared.bodies.map(|bodies| bodies as usize);
        let mut settings = Settings::default();
        settings.limit.bytes = memory().unwrap_or(settings.limit.bytes);
        if shared.force {
            // Only what no machine could hold is still refused.
            (settings.limit.seconds, settings.limit.bytes) = (f64::MAX, 1e14);
        }
        if let Some(name) = &shared.simd {
            let backend = Backend::available().into_iter().find(|backend| backend.name() == name);
            settings.solver.backend = backend
                .ok_or_else(|| Error::Input(format!("--simd {name}: this processor does not have it")))?;
        }
        Ok(Self { shared, inputs, destination: Destination::new(shared.output.as_deref())?, settings })
    }

    /// The settings for a job that saves its work, which may take as long as it needs.
    pub fn resumable_settings(&self) -> Settings<'static> {
        let mut settings = self.settings;
        if self.shared.work.is_some() {
            settings.limit.seconds = f64::MAX;
        }
        settings
    }

    /// Runs a job with progress on standard error.
    pub fn with_progress<T>(
        &self,
        what: &str,
        store: Option<&dyn Store>,
        job: impl FnOnce(&Settings) -> T,
    ) -> T {
        let meter = Meter::start(what, self.shared.quiet);
        let report = |done, total| meter.report(done, total);
        let mut settings = if store.is_some() { self.resumable_settings() } else { self.settings };
        settings.solver.store = store;
        settings.solver.progress = Some(&report);
        job(&settings)
    }

    /// The format, if `what` has it.
    pub fn format(&self, what: &str, formats: &[Format]) -> Result<Format, Error> {
        let format = self.shared.format.unwrap_or_default();
        format.require(what, formats).map(|()| format)
    }

    pub fn style(&self, latex: &Latex) -> Result<Style, Error> {
        let wanted = latex.standalone || latex.label.is_some() || latex.line_width.is_some();
        let mut style =
            Style::new(self.shared.format.unwrap_or(if wanted { Format::Latex } else { Format::Text }));
        if wanted && style.format != Format::Latex {
            return bad_input("--standalone, --label and --line-width go with `--format latex` only");
        }
        (style.standalone, style.line_width) =
            (latex.standalone, latex.line_width.unwrap_or(style.line_width));
        latex.label.as_ref().map_or(Ok(style.clone()), |label| style.labelled(label))
    }

    /// Writes a result. A format with no room for the note on `--bodies` leaves it to standard error.
    pub fn write_result(&self, problem: &Problem, format: Format, text: &str) -> Result<(), Error> {
        if let (Some(bodies), Format::Plain | Format::Mathematica | Format::Csv) = (problem.bodies(), format)
        {
            output::message(format_args!(
                "note: with clusters of at most {bodies} sites this is {FEW_BODY_NOTE}"
            ));
        }
        self.destination.write(text)
    }
}
