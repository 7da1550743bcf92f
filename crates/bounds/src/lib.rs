//! Exact variational upper bounds D\[S\](ρ) on the diffusion coefficient of a lattice gas, after
//! Arita, Krapivsky and Mallick, J. Phys. A 51, 125002 (2018).
//!
//! A [`Problem`] is a shape, a [`Model`] and a direction. It gives the closed form
//! ([`Problem::derive`]), exact values ([`Problem::eval`]), series ([`Problem::series`]) and
//! rigorous numerical bounds ([`Problem::certifier`]), and it judges a formula ([`check`]).
//!
//! ```
//! use diffbound_bounds::{Model, Problem, Settings, parse_number};
//! use diffbound_enumerate::Shape;
//!
//! let model = Model::kob_andersen(2, 2)?;
//! let problem = Problem::new(Shape::parse("##\n##", 2).unwrap(), model)?;
//! let bound = problem.derive(&Settings::default())?;
//! let half = parse_number("rho", "1/2")?;
//! assert_eq!(bound.value().eval(&[half]).unwrap().to_string(), "629/832");
//! # Ok::<(), diffbound_bounds::Error>(())
//! ```

mod certified;
pub mod check;
pub mod claims;
mod curve;
mod derive;
mod error;
mod estimate;
pub mod export;
mod form;
mod inputs;
mod local;
mod manuscript;
mod model;
mod problem;
mod profile;
mod settings;
mod source;

pub use certified::{Certified, Certifier};
pub use curve::Curve;
pub use derive::{Bound, Minimiser, MinimiserTerm};
pub use error::Error;
pub use estimate::Job;
pub use inputs::{Inputs, parse_density, parse_number};
pub use local::{End, Series};
pub use model::{Hop, MAX_RATE_SITES, Model};
pub use problem::Problem;
pub use profile::Profile;
pub use settings::{Cost, Settings};
pub use source::Source;
