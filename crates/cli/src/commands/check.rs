//! `check`.

use crate::args::Check;
use crate::context::{Context, bad_input};
use diffbound_bounds::check::{Claimed, Verdict};
use diffbound_bounds::export::{self, Format};
use diffbound_bounds::{Error, Source};
use serde_json::{Value, json};
use std::path::Path;

/// A correct formula of more bytes than this would flood a terminal.
const MAX_SHOWN: usize = 4000;

/// How a wrong formula differs, as indented lines.
pub(super) fn explanation(verdict: &Verdict) -> String {
    let lines: String = verdict.differences.iter().map(|line| format!("    {line}\n")).collect();
    match &verdict.correction {
        Some(formula) if formula.len() <= MAX_SHOWN => {
            format!("{lines}    the correct formula is\n        {formula}\n")
        }
        _ if verdict.differences.is_empty() => lines,
        _ => {
            lines
                + "    the correct formula is too long to show: `derive` or `series` with `--format` writes it\n"
        }
    }
}

/// The fields of a verdict, added to an object.
pub(super) fn with_verdict(mut object: Value, verdict: &Verdict) -> Value {
    object["summary"] = verdict.summary.clone().into();
    object["differences"] = json!(verdict.differences);
    object["correction"] = json!(verdict.correction);
    object
}

pub fn run(context: &Context, args: &Check) -> Result<bool, Error> {
    let format = context.format("`check`", &[Format::Text, Format::Json])?;
    let path = args.tex.as_deref().or(args.file.as_deref()).or(args
        .expr
        .as_deref()
        .filter(|text| *text == "-")
        .map(Path::new));
    if args.shape == "-" && path == Some(Path::new("-")) {
        return bad_input("standard input can hold the shape or the formula, not both");
    }
    let problem = context.inputs.problem(&args.shape)?;
    let source = path
        .map_or_else(|| Ok(Source::new("--expr", args.expr.as_deref().unwrap_or_default())), Source::read)?;
    let mut claimed = match &args.label {
        Some(label) => Claimed::labelled(&problem, &source, label)?,
        None => Claimed::pasted(&problem, &source)?,
    };
    (claimed.quantity, claimed.at) = (args.quantity.unwrap_or(claimed.quantity), args.at);
    let verdict = context.with_progress("check", None, |settings| claimed.judge(&problem, settings))?;
    context.destination.write(&if format == Format::Json {
        let mut object = export::json_inputs(&problem, "check");
        object["correct"] = verdict.correct.into();
        format!("{}\n", with_verdict(object, &verdict))
    } else {
        format!(
            "{}{}: {}\n{}",
            export::heading(&problem),
            if verdict.correct { "ok" } else { "WRONG" },
            verdict.summary,
            explanation(&verdict)
        )
    })?;
    Ok(verdict.correct)
}
