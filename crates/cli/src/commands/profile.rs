//! `profile`.

use crate::args::Profile;
use crate::context::Context;
use diffbound_bounds::Error;
use diffbound_bounds::export::{self, Format};

pub fn run(context: &Context, args: &Profile) -> Result<(), Error> {
    let format = context.format("`profile`", &[Format::Text, Format::Json, Format::Csv])?;
    let problem = context.problem(&args.shape)?;
    let (left, right) = (
        problem.read_float_density("--left", &args.reservoirs.left)?,
        problem.read_float_density("--right", &args.reservoirs.right)?,
    );
    let profile = context.with_progress("profile", None, |settings| {
        problem.curve(settings)?.profile(left, right, args.points as usize - 1)
    })?;
    let (points, current) = (profile.x.iter().zip(&profile.density), profile.current);
    let text = match format {
        Format::Json => {
            let mut object = export::json_inputs(&problem, "profile");
            (object["options"]["left"], object["options"]["right"]) = (left.into(), right.into());
            (object["current"], object["x"], object["density"]) =
                (current.into(), profile.x.into(), profile.density.into());
            format!("{object}\n")
        }
        Format::Csv => points
            .fold("x,density,current\n".to_string(), |csv, (x, rho)| csv + &format!("{x},{rho},{current}\n")),
        _ => {
            let heading = export::heading(&problem)
                + &format!("current per bond J = {current:.11e} / L\n\n  x = i/L    ρ(x)\n");
            points.fold(heading, |text, (x, rho)| text + &format!("  {x:.5}    {rho:.11}\n"))
        }
    };
    context.write_result(&problem, format, &text)
}
