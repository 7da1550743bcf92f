//! Confirming that [`Factors`] multiply to their matrix.

use crate::probe::{Probe, hash};
use crate::sparse::{Field, Row};
use crate::{Error, Factors, System};

impl Factors {
    fn fit(&self, system: &System) -> bool {
        let within = |rows: &[Row<u32>], columns| {
            rows.iter()
                .flatten()
                .all(|&(j, entry)| (j as usize) < columns && (entry as usize) < self.table.len())
        };
        if self.left.len() != system.rows.len()
            || !within(&self.left, self.right.len())
            || !within(&self.right, system.columns)
        {
            return false;
        }
        // (A − left·right)·x for a random x must be the same at two values of the variable.
        let mut probe = Probe::random(0, system, Some(&self.table));
        let x: Vec<u64> =
            (0..system.columns as u64).map(|j| hash([probe.point[0], j]) % probe.field.modulus()).collect();
        let [here, there] = [probe.point[0], 0].map(|t| {
            probe.point[0] = t;
            let table = probe.values(&self.table);
            let minus_product = |rows: &[Row<u32>], x: &[u64]| -> Vec<u64> {
                rows.iter()
                    .map(|row| {
                        probe.field.sub_dot(
                            0,
                            &row.iter().map(|&(j, entry)| (j, table[entry as usize])).collect(),
                            x,
                        )
                    })
                    .collect()
            };
            let factored = minus_product(&self.left, &minus_product(&self.right, &x));
            probe
                .matrix(system)
                .iter()
                .zip(factored)
                .map(|(row, factored)| probe.field.sub_dot(factored, row, &x))
                .collect::<Vec<_>>()
        });
        here == there
    }
}

impl System {
    /// The same system, with factors of its matrix that may speed up the modular route.
    pub fn with_factors(mut self, factors: Factors) -> Result<Self, Error> {
        if !factors.fit(&self) {
            return Err(Error::Malformed("the factors do not multiply to the matrix"));
        }
        self.factors = Some(factors);
        Ok(self)
    }
}
