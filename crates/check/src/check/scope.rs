//! The names that a checked formula may use.

use crate::manuscript::{Manuscript, Target};
use diffbound_poly::{Poly, Scope, Symbol, same_name};
use diffbound_variational::{End, Problem};
use hashbrown::HashMap;
use std::cell::RefCell;

pub(super) struct Names<'a> {
    problem: &'a Problem,
    manuscript: &'a Manuscript<'a>,
    target: &'a Target,
    found: RefCell<HashMap<String, Option<Symbol>>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(problem: &'a Problem, manuscript: &'a Manuscript<'a>, target: &'a Target) -> Self {
        Self { problem, manuscript, target, found: RefCell::default() }
    }

    fn look_up(&self, name: &str) -> Option<Symbol> {
        let model = self.problem.model();
        let variable = self
            .problem
            .variables()
            .iter()
            .position(|known| same_name(known, name))
            .map(|i| Poly::variable(i).into());
        let fixed =
            model.fixed().iter().find(|known| same_name(&known.0, name)).map(|known| known.1.clone().into());
        let constant = model
            .constants()
            .iter()
            .find(|known| known.0 == name)
            .map(|known| Poly::constant(known.1).into());
        // A displayed definition comes before these, but a passing remark such as "for m = 1" does not.
        let implied = constant.or_else(|| (name == "v").then(|| End::High.small()));
        let defined = || self.manuscript.definition(name, self.target, implied.is_none());
        variable.or(fixed).map(Symbol::Value).or_else(defined).or(implied.clone().map(Symbol::Value))
    }
}

impl Scope for Names<'_> {
    fn symbol(&self, name: &str) -> Option<Symbol> {
        self.found.borrow_mut().entry_ref(name).or_insert_with(|| self.look_up(name)).clone()
    }

    fn describe(&self) -> String {
        format!(
            "no equation defines it, and the variables are {} and v = 1 - rho",
            self.problem.variables().join(", ")
        )
    }

    fn command(&self, name: &str) -> Option<(usize, &str)> {
        self.manuscript.command(name)
    }
}
