//! `info` and `shapes`.

use crate::args::{Info, Shapes};
use crate::context::{Context, bad_input};
use diffbound_bounds::export::{self, Format};
use diffbound_bounds::{Basis, Error, Forecast, Job};
use diffbound_enumerate::{Shape, Site, lattice_maps, symmetric_convex_sets};
use diffbound_poly::Notation;
use serde_json::{Value, json};

const JOBS: [(&str, &str, Job); 3] = [
    ("derive", "derive", Job::Derive),
    ("eval", "eval --rho 1/2", Job::Eval { bits: 2 }),
    ("certified", "eval --certified", Job::Certified),
];

pub fn info(context: &Context, args: &Info) -> Result<(), Error> {
    let format = context.format("`info`", &[Format::Text, Format::Json])?;
    let problem = context.problem(&args.shape)?;
    let (shape, count, used) = (problem.shape(), problem.unknowns(), problem.symmetries());
    let steps: Vec<Site> = problem.model().hops().iter().map(|hop| hop.step()).collect();
    let maps = lattice_maps(shape.dimension(), &steps);
    let (own, convex) = (maps.iter().filter(|map| shape.is_fixed_by(map)).count(), shape.is_convex());
    let spans: Vec<usize> = (0..shape.dimension()).map(|axis| shape.span(axis)).collect();
    let forecasts = context.with_progress("info", None, |settings| {
        JOBS.iter()
            .map(|&(key, command, job)| {
                Ok((key, command, problem.forecast(job, settings)?, problem.admit(job, settings).is_ok()))
            })
            .collect::<Result<Vec<_>, Error>>()
    })?;
    let (model, names) = (problem.model(), problem.variables());
    let equilibrium = model.capacity().map(|_| [model.density(), model.susceptibility()]);
    if format == Format::Json {
        let mut object = export::json_inputs(&problem, "info");
        if let Some([rho, chi]) = &equilibrium {
            let plain = |f| Value::from(Notation::Plain.fraction(f, &names));
            object["weights"] = model.weights().iter().map(plain).collect();
            (object["rho"], object["chi"]) = (plain(rho), plain(chi));
        }
        object["sites"] = shape.coordinates().into();
        object["span"] = spans.into();
        object["convex"] = convex.into();
        object["symmetric"] = (own == maps.len()).into();
        object["symmetries"] =
            used.iter().map(|g| json!({ "map": g.map.to_string(), "sign": g.sign })).collect();
        let exact = count.exact.and_then(|exact| u64::try_from(exact).ok());
        object["unknowns"] = exact.map_or(count.total().into(), Value::from);
        object["unknowns_exact"] = exact.is_some().into();
        for (key, _, Forecast { cost, basis, .. }, feasible) in forecasts {
            object["expected"][key] = json!({ "seconds": cost.seconds, "bytes": cost.bytes.round(), "feasible": feasible, "basis": basis });
        }
        return context.destination.write(&format!("{object}\n"));
    }
    let listed: Vec<String> = used
        .iter()
        .skip(1)
        .take(7)
        .map(|g| format!("{} under {}", if g.sign > 0 { "even" } else { "odd" }, g.map))
        .collect();
    let mut rows = vec![
        ("span", spans.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")),
        ("convex", convex.map_or("not determined", |convex| if convex { "yes" } else { "no" }).into()),
        (
            "symmetry",
            format!(
                "the shape has {own} of the lattice's {} symmetries; with the model and the direction, {}",
                maps.len(),
                used.len()
            ),
        ),
        (
            "",
            if listed.is_empty() {
                "φ has no symmetry imposed".into()
            } else {
                format!("φ is {}{}", listed.join(", "), if used.len() > 8 { ", …" } else { "" })
            },
        ),
        ("unknowns", count.to_string()),
        (
            "expected",
            format!(
                "on {} threads with {}",
                rayon::current_num_threads(),
                context.settings.solver.backend.name()
            ),
        ),
    ];
    for (_, command, Forecast { cost, basis, .. }, feasible) in forecasts {
        let command =
            if command.contains("--rho") && equilibrium.is_some() { "eval --fugacity 1/2 " } else { command };
        let figures = if basis == Basis::Unknown {
            format!("unknown; a rough count says {cost}")
        } else {
            cost.to_string()
        };
        rows.push(("", format!("{command:<18}{figures}{}", if feasible { "" } else { " (refused here)" })));
    }
    if let Some([rho, chi]) = &equilibrium {
        let written = |f| Notation::Unicode.fraction(f, &names);
        let weights = model.weights().iter().map(written).collect::<Vec<_>>().join(", ");
        rows.splice(..0, [("weights", weights), ("ρ(z)", written(rho)), ("χ(z)", written(chi))]);
    }
    rows.extend(problem.why_zero(false).map(|reason| ("zero", reason.into())));
    let table: String = rows.iter().map(|(name, text)| format!("{name:<10}{text}\n")).collect();
    context.destination.write(&(export::heading(&problem) + &table))
}

pub fn shapes(context: &Context, args: &Shapes) -> Result<(), Error> {
    let format = context.format("`shapes`", &[Format::Text, Format::Json, Format::Csv])?;
    if context.inputs.model()?.dimension() != 2 {
        return bad_input("the symmetric convex sets have dimension 2, but this model does not");
    }
    let sets = symmetric_convex_sets(args.span).map_err(|error| Error::Input(format!("--span: {error}")))?;
    context.destination.write(&match format {
        Format::Json => {
            let shapes: Value = sets.iter().map(|set| json!({ "size": set.sites().len(), "sites": set.coordinates() })).collect();
            format!("{}\n", json!({ "format": 1, "command": "shapes", "options": { "span": args.span }, "shapes": shapes }))
        }
        Format::Csv => {
            let rows = |(k, set): (usize, &Shape)| set.coordinates().into_iter().map(move |site| format!("{k},{},{}\n", site[0], site[1]));
            "shape,x,y\n".to_string() + &(1..).zip(&sets).flat_map(rows).collect::<String>()
        }
        _ => {
            let drawn = |set: &Shape| format!("# {} site{}\n{set}\n", set.sites().len(), if args.span == 1 { "" } else { "s" });
            sets.iter().map(drawn).collect::<Vec<_>>().join("\n")
        }
    })
}
