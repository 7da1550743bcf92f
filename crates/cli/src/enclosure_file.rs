//! Reading back what `enclose` wrote.

use crate::table::Table;
use diffbound_bounds::{Error, Problem, Source, export, parse_number};
use num_traits::ToPrimitive;
use serde::Deserialize;
use serde_json::Value;
use std::path::Path;

#[derive(Deserialize)]
struct Object {
    format: u32,
    model: Value,
    options: Value,
    values: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    rho: String,
    lower: String,
    upper: String,
}

fn from_json(source: &Source, problem: &Problem) -> Result<Vec<[f64; 3]>, Error> {
    let not_ours = |cause: &dyn std::fmt::Display| {
        Error::Input(format!("{}: this is not the JSON of `enclose`: {cause}", source.name()))
    };
    let object: Object = serde_json::from_str(source.text()).map_err(|error| not_ours(&error))?;
    if object.format != 1 {
        return Err(not_ours(&"expected format 1"));
    }
    let (own, name) = (export::json_inputs(problem, "plot"), |model: &Value| {
        model["name"].as_str().and_then(|name| Path::new(name).file_name().map(ToOwned::to_owned))
    });
    if name(&object.model) != name(&own["model"])
        || object.options["tracer"] != problem.is_tracer()
        || ["direction", "set"].iter().any(|key| object.options[key] != own["options"][key])
    {
        return Err(Error::Input(format!(
            "{}: these limits are for the model {} with {}: give `plot` the same --model, --set, --direction and --tracer",
            source.name(),
            object.model["name"],
            object.options
        )));
    }
    let number = |text: &str| Ok::<_, Error>(parse_number(source.name(), text)?.to_f64().unwrap_or(f64::NAN));
    object
        .values
        .iter()
        .map(|row| Ok([number(&row.rho)?, number(&row.lower)?, number(&row.upper)?]))
        .collect()
}

/// The density, the lower limit and the upper one, by rising density.
pub fn read(path: &Path, problem: &Problem) -> Result<Vec<[f64; 3]>, Error> {
    let source = Source::read(path)?;
    let mut rows = if source.text().trim_start().starts_with('{') {
        from_json(&source, problem)?
    } else {
        let table = Table::read(&source, &["upper_clusters"], "the JSON or the CSV of `enclose`")?;
        let row =
            |row| Ok([table.number(row, "rho")?, table.number(row, "lower")?, table.number(row, "upper")?]);
        table.rows().map(row).collect::<Result<_, Error>>()?
    };
    let most = problem.model().most_particles() as f64;
    if let Some([rho, ..]) =
        rows.iter().find(|[rho, lower, upper]| !((0.0..=most).contains(rho) && lower <= upper))
    {
        return Err(Error::Input(format!(
            "{}: the row for the density {rho} is no enclosure",
            source.name()
        )));
    }
    if rows.is_empty() {
        return Err(Error::Input(format!("{}: this file has no limits", source.name())));
    }
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(rows)
}
