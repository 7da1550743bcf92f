//! A closed form with its problem: its values and its exports.

use crate::guarded;
use diffbound_bounds::export::{self, Format, Style};
use diffbound_bounds::{Error, Inputs, Problem};
use diffbound_poly::{Monomial, Poly, RatFun};
use num_bigint::BigInt;
use num_rational::BigRational;
use pyo3::prelude::*;
use std::collections::BTreeMap;

/// Each term's coefficient and powers.
type Terms = Vec<(BigInt, Vec<u32>)>;

/// The values that are computed between two looks for an interrupt, times the degree.
const BATCH_WORK: usize = 4000;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    shape: String,
    model: Option<String>,
    set: Vec<String>,
    direction: Option<String>,
    bodies: Option<usize>,
    lower: bool,
    tracer: bool,
    texts: BTreeMap<String, String>,
}

#[pyclass(frozen, module = "diffbound._native")]
pub struct Formula {
    problem: Problem,
    bound: diffbound_bounds::Bound,
}

#[pymethods]
impl Formula {
    /// The fraction must be as `derive` gives it.
    #[new]
    fn new(py: Python, options: Options, numerator: Terms, denominator: Terms) -> PyResult<Self> {
        let mut inputs = Inputs::default();
        (inputs.model, inputs.set, inputs.direction) = (options.model, options.set, options.direction);
        (inputs.bodies, inputs.lower, inputs.tracer) = (options.bodies, options.lower, options.tracer);
        inputs.texts = options.texts;
        let polynomial =
            |terms: Terms| Poly::from_terms(terms.into_iter().map(|(c, powers)| (Monomial::new(powers), c)));
        py.detach(|| {
            guarded(|| {
                let problem = inputs.problem(&options.shape)?;
                let bound =
                    problem.bound_with(RatFun::from_coprime(polynomial(numerator), polynomial(denominator)));
                Ok(Self { problem, bound })
            })
        })
    }

    /// The value at one point, with a coordinate for each variable.
    fn exact(&self, py: Python, point: Vec<BigRational>) -> PyResult<BigRational> {
        py.detach(|| guarded(|| self.problem.substitute(&self.bound, &point)))
    }

    /// The values at many points, each computed exactly and rounded once.
    fn rounded(&self, py: Python, points: Vec<Vec<BigRational>>) -> PyResult<Vec<f64>> {
        let mut values = Vec::new();
        for batch in points.chunks(BATCH_WORK / (self.bound.degrees()[1] as usize + 1) + 1) {
            let rounded = |point: &Vec<BigRational>| self.problem.substitute_rounded(&self.bound, point);
            values
                .extend(py.detach(|| guarded(|| batch.iter().map(rounded).collect::<Result<Vec<_>, _>>()))?);
            py.check_signals()?;
        }
        Ok(values)
    }

    /// The text of one of the program's formats.
    fn export(
        &self,
        py: Python,
        format: &str,
        standalone: bool,
        label: Option<&str>,
        line_width: Option<u32>,
    ) -> PyResult<String> {
        py.detach(|| {
            guarded(|| {
                let names = || Format::ALL.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
                let known = Format::ALL.iter().find(|(name, _)| *name == format);
                let known = known.ok_or_else(|| {
                    Error::Input(format!("unknown format `{format}`; there are {}", names()))
                })?;
                let mut style = label.into_iter().try_fold(Style::new(known.1), Style::labelled)?;
                (style.standalone, style.line_width) = (standalone, line_width.unwrap_or(style.line_width));
                export::bound(&self.problem, &self.bound, &style)
            })
        })
    }

    /// One formula for a notebook, which is summarised if it is long.
    fn typeset(&self, py: Python) -> PyResult<String> {
        py.detach(|| guarded(|| Ok(export::notebook(&self.problem, &self.bound))))
    }
}
