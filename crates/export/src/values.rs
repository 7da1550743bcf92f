//! Tables of exact or certified values.

use super::{Format, Style, heading, json, latex};
use diffbound_input::Error;
use diffbound_poly::{Rounding, decimal};
use diffbound_variational::Problem;
use num_rational::BigRational;
use serde_json::json;

/// A fraction of more characters than this is not shown in a terminal.
const MAX_SHOWN: usize = 160;

/// The bound at one density.
#[derive(Clone, Debug)]
pub struct Value {
    /// The density.
    pub rho: BigRational,
    /// D\[S\](ρ), or a certified upper bound on it.
    pub value: BigRational,
    /// For a certified bound, its estimated distance from D\[S\](ρ).
    pub distance: Option<f64>,
}

impl Value {
    /// The formats that a table of values has.
    pub const FORMATS: &[Format] =
        &[Format::Text, Format::Plain, Format::Latex, Format::Mathematica, Format::Json, Format::Csv];

    fn decimal(&self) -> String {
        decimal(&self.value, 15, if self.distance.is_some() { Rounding::Up } else { Rounding::Nearest })
    }

    /// The density as a decimal if that is exact, and else as a fraction.
    fn density(&self) -> String {
        let (down, up) = (decimal(&-&self.rho, 15, Rounding::Up), decimal(&self.rho, 15, Rounding::Up));
        if down.trim_start_matches('-') == up && !up.contains('e') { up } else { self.rho.to_string() }
    }

    fn text(&self) -> String {
        let (rho, exact) = (self.density(), self.value.to_string());
        match self.distance {
            Some(distance) => format!(
                "D[S]({rho}) ≤ {}   (certified; an estimated {distance:.0e} above D[S])\n",
                self.decimal()
            ),
            None if self.value.is_integer() => format!("D[S]({rho}) = {exact}\n"),
            None if exact.len() <= MAX_SHOWN => format!("D[S]({rho}) = {exact} ≈ {}\n", self.decimal()),
            None => format!(
                "D[S]({rho}) ≈ {}   (`--format plain` gives the exact fraction, of {} digits)\n",
                self.decimal(),
                exact.len() - 1
            ),
        }
    }

    fn json(&self) -> serde_json::Value {
        let mut row = json!({ "rho": self.rho.to_string(), "value": self.value.to_string(), "exact": self.distance.is_none(), "decimal": self.decimal() });
        if let Some(distance) = self.distance {
            row["distance"] = distance.into();
        }
        row
    }

    fn latex(&self) -> String {
        let number = match self.decimal().split_once('e') {
            Some((digits, exponent)) => format!(r"{digits} \times 10^{{{exponent}}}"),
            None => self.decimal(),
        };
        format!(
            "${}$ & ${}{number}$ \\\\\n",
            self.density(),
            if self.distance.is_some() { r"\le " } else { "" }
        )
    }
}

/// One value or a table of them.
pub fn values(problem: &Problem, values: &[Value], style: &Style) -> Result<String, Error> {
    style.format.require("a value", Value::FORMATS)?;
    let each = |row: &dyn Fn(&Value) -> String| values.iter().map(row).collect::<String>();
    Ok(match (style.format, values) {
        (Format::Json, _) => {
            let mut object = json::inputs(problem, "eval");
            object["exact"] = values.iter().all(|value| value.distance.is_none()).into();
            if let ([value], Some(object)) = (values, object.as_object_mut()) {
                object.extend(value.json().as_object().cloned().unwrap_or_default());
            }
            object["values"] = values.iter().map(Value::json).collect();
            json::finish(&object)
        }
        (Format::Csv, _) => {
            let distance =
                |value: &Value| value.distance.map_or("0".into(), |distance| format!("{distance:.1e}"));
            let row = |v: &Value| {
                format!(
                    "{},{},{},{},{}\n",
                    decimal(&v.rho, 15, Rounding::Nearest),
                    v.decimal(),
                    v.distance.is_none(),
                    distance(v),
                    v.value
                )
            };
            "rho,decimal,exact,distance,value\n".to_string() + &each(&row)
        }
        (Format::Latex, _) => {
            let table = format!(
                "\n\\begin{{tabular}}{{ll}}\n$\\rho$ & $D[S](\\rho)$ \\\\ \\hline\n{}\\end{{tabular}}\n",
                each(&Value::latex)
            );
            latex::document(problem, &table, style)
        }
        (Format::Mathematica, [_, _, ..]) => {
            format!(
                "{{{}}}\n",
                values.iter().map(|v| format!("{{{}, {}}}", v.rho, v.value)).collect::<Vec<_>>().join(",\n ")
            )
        }
        (Format::Text, _) => heading(problem) + &each(&Value::text),
        _ => each(&|value| format!("{}\n", value.value)),
    })
}
