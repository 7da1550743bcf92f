//! What the outputs call a bound.

use diffbound_poly::{Rounding, decimal};
use diffbound_variational::Problem;
use num_rational::BigRational;

/// What every output of an upper bound on bulk diffusion with `--bodies` says.
pub const FEW_BODY_NOTE: &str = "a weaker upper bound than D[S], and still a valid one";

/// That note for any bound that has a limit on its bodies.
pub fn few_body_note(problem: &Problem) -> Option<String> {
    problem.bodies().map(|_| {
        format!("a weaker {} bound than {}, and still a valid one", problem.side(), problem.symbol())
    })
}

/// What that limit is on.
pub fn few_body_limit(problem: &Problem) -> Option<String> {
    problem.bodies().map(|bodies| match problem.is_lower() {
        true => format!("blocks with fewer than {bodies} far sites"),
        false => format!("clusters of at most {bodies} sites"),
    })
}

pub(crate) fn quantity(is_tracer: bool) -> &'static str {
    if is_tracer { "self-diffusion coefficient" } else { "diffusion coefficient" }
}

/// The start of the first comment of a file.
pub(crate) fn title(is_lower: bool, is_tracer: bool) -> String {
    let side = if is_lower { "A lower" } else { "An upper" };
    format!("{side} bound on the {}, from diffbound.", quantity(is_tracer))
}

/// The bound's name in LaTeX, with the limit on its bodies if `with_bodies`.
pub(crate) fn latex_symbol(problem: &Problem, with_bodies: bool) -> String {
    let bodies = problem.bodies().filter(|_| with_bodies).map(|bodies| bodies.to_string());
    let index: Vec<String> = problem.is_tracer().then(|| "s".into()).into_iter().chain(bodies).collect();
    let index = if index.is_empty() { String::new() } else { format!("_{{{}}}", index.join(",")) };
    format!("{}{index}[S]", &problem.symbol()[..1])
}

/// A decimal of 15 digits that is still a bound.
pub(crate) fn outwards(x: &BigRational, is_lower: bool) -> String {
    if !is_lower {
        return decimal(x, 15, Rounding::Up);
    }
    match decimal(&-x, 15, Rounding::Up) {
        zero if zero == "0" => zero,
        negated => negated.strip_prefix('-').map_or(format!("-{negated}"), Into::into),
    }
}

/// A decimal in LaTeX.
pub(crate) fn latex_number(decimal: &str) -> String {
    match decimal.split_once('e') {
        Some((digits, exponent)) => format!(r"{digits} \times 10^{{{exponent}}}"),
        None => decimal.into(),
    }
}

/// A density as a decimal if that is exact, and else as a fraction.
pub(crate) fn density(rho: &BigRational) -> String {
    let up = outwards(rho, false);
    if outwards(rho, true) == up && !up.contains('e') { up } else { rho.to_string() }
}

/// The argument of a bound at one density. With a capacity it names the density, and a fugacity that is a fraction.
pub(crate) fn argument(problem: &Problem, rho: &BigRational) -> String {
    match (problem.model().capacity(), problem.fugacity(rho)) {
        (None, _) => density(rho),
        (_, None) => format!("ρ = {}", density(rho)),
        (_, Some(z)) => format!("ρ = {}, z = {}", density(rho), density(&z)),
    }
}

/// The variables of a series' left side.
pub(crate) fn series_variables() -> Vec<String> {
    vec!["rho".into()]
}
