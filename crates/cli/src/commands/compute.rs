//! `derive`, `eval` and `series`.

use crate::args::{Derive, Eval, Series};
use crate::context::Context;
use crate::work::WorkFolder;
use crate::{output, ranges, shard};
use diffbound_bounds::export::{self, Style, Value};
use diffbound_bounds::{Error, Job, Problem, Settings};
use diffbound_elim::Store;
use num_rational::BigRational;

pub fn derive(context: &Context, args: &Derive) -> Result<(), Error> {
    let (problem, style) = (context.inputs.problem(&args.shape)?, context.style(&args.latex)?);
    if args.minimiser {
        style.format.require("the minimiser", Style::MINIMISER_FORMATS)?;
    }
    let share = context.shared.shard.as_deref().map(shard::parse).transpose()?;
    // A job that is refused leaves no folder behind.
    problem
        .admit(if args.minimiser { Job::Minimiser } else { Job::Derive }, &context.resumable_settings())?;
    let folder =
        context.shared.work.as_ref().map(|path| WorkFolder::open(path, problem.fingerprint())).transpose()?;
    let store = folder.as_ref().map(|folder| folder as &dyn Store);
    if let Some(share) = share {
        let name = format!("share {}/{}", share.index, share.count);
        context
            .with_progress(&name, store, |settings| problem.derive_share(share, args.minimiser, settings))?;
        output::message(format_args!(
            "{name} is saved; the same command without --shard combines the shares"
        ));
        return Ok(());
    }
    let derive = if args.minimiser { Problem::derive_with_minimiser } else { Problem::derive };
    let bound = context.with_progress("derive", store, |settings| derive(&problem, settings))?;
    context.write_result(&problem, style.format, &export::bound(&problem, &bound, &style)?)
}

fn certified(problem: &Problem, densities: &[BigRational], settings: &Settings) -> Result<Vec<Value>, Error> {
    let certifier = problem.certifier(settings)?;
    let value = |(index, rho): (usize, &BigRational)| {
        let overall = |done: f64, total: f64| {
            settings
                .solver
                .progress
                .into_iter()
                .for_each(|report| report(index as f64 + done / total, densities.len() as f64))
        };
        let mut settings = *settings;
        settings.solver.progress = Some(&overall);
        let certified = certifier.at(rho, &settings)?;
        Ok(Value { rho: rho.clone(), value: certified.value, distance: Some(certified.distance) })
    };
    densities.iter().enumerate().map(value).collect()
}

pub fn eval(context: &Context, args: &Eval) -> Result<(), Error> {
    let (problem, style, densities) =
        (context.inputs.problem(&args.shape)?, context.style(&args.latex)?, ranges::densities(&args.rho)?);
    style.format.require("`eval`", Value::FORMATS)?;
    let values = context.with_progress("eval", None, |settings| {
        if args.certified {
            return certified(&problem, &densities, settings);
        }
        let values = densities.iter().cloned().zip(problem.eval(&densities, settings)?);
        Ok(values.map(|(rho, value)| Value { rho, value, distance: None }).collect())
    })?;
    context.write_result(&problem, style.format, &export::values(&problem, &values, &style)?)
}

pub fn series(context: &Context, args: &Series) -> Result<(), Error> {
    let (problem, style) = (context.inputs.problem(&args.shape)?, context.style(&args.latex)?);
    let series =
        context.with_progress("series", None, |settings| problem.series(args.at, args.order, settings))?;
    context.write_result(&problem, style.format, &export::series(&problem, &series, &style))
}
