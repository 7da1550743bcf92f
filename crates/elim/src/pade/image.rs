//! One unit of work: the result as a fraction with a monic denominator, modulo eight primes.

use super::expand::Expansion;
use diffbound_modular::{LANES, LaneField, Lanes, PrimeField, Recurrence};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub(super) struct Image {
    /// The prime of each lane, or `None` if it was unlucky.
    pub(super) fields: [Option<PrimeField>; LANES],
    /// The numerators, all of one length, and then the denominator.
    pub(super) polys: Vec<Vec<Lanes>>,
}

impl Image {
    /// `proceed` is told the number of terms so far. The result is `None` if it says no, or if
    /// every prime is unlucky.
    pub(super) fn compute(
        expansion: &Expansion,
        field: &LaneField,
        proceed: &dyn Fn(usize) -> bool,
    ) -> Option<Self> {
        let mut series = expansion.start(field);
        let mut recurrence = Recurrence::new(series.lu.live);
        // A random combination of the unknowns has their least common denominator.
        let mut random = SplitMix64::seed_from_u64(field.fields()[0].modulus());
        let mixture: Vec<Lanes> =
            (0..expansion.unknowns()).map(|_| field.reduce(&random.next_u64().into())).collect();
        let mut components = vec![Vec::new(); if expansion.is_form() { 0 } else { expansion.unknowns() }];
        let size = expansion.size;
        // The recurrence is taken as final once it has predicted a few windows of terms.
        let settled = |r: &Recurrence| {
            !expansion.exhaustive && r.terms().len() >= 2 * r.length() + 2 * size.window + 24
        };
        while !settled(&recurrence) && recurrence.terms().len() < 2 * size.max_degree {
            if recurrence.live() == 0 || !proceed(recurrence.terms().len()) {
                return None;
            }
            series.step().into_iter().flatten().for_each(|term| recurrence.push(field, term));
            if !expansion.is_form() {
                recurrence.push(field, field.dot(&mixture, &series.x));
                components.iter_mut().zip(&series.x).for_each(|(component, &term)| component.push(term));
            }
        }
        if expansion.is_form() {
            components.push(recurrence.terms().to_vec());
        }
        let mut denominator = recurrence.denominator();
        while denominator.last()?.nonzero_mask() & recurrence.live() == 0 {
            denominator.pop();
        }
        let lead = *denominator.last()?;
        let (live, inverse) = (recurrence.live() & lead.nonzero_mask(), field.inv(&lead));
        let polys = components.iter().map(|series| recurrence.numerator(field, series)).chain([denominator]);
        Some(Self {
            fields: std::array::from_fn(|i| Some(field.fields()[i]).filter(|_| live >> i & 1 == 1)),
            polys: polys.map(|p| p.iter().map(|c| field.mul(c, &inverse)).collect()).collect(),
        })
    }

    /// The lengths of the numerators and of the denominator. An unlucky prime can only lower them.
    pub(super) fn lengths(&self) -> (usize, usize) {
        (self.polys[0].len(), self.polys[self.polys.len() - 1].len())
    }

    pub(super) fn highest_degree(&self) -> usize {
        self.polys.iter().filter_map(|p| p.iter().rposition(|c| !c.is_zero())).max().unwrap_or(0)
    }

    /// The stored form: the eight primes (0 for an unlucky one), then for each polynomial its
    /// length and its coefficients, eight residues each.
    pub(super) fn to_words(&self) -> Vec<u64> {
        let mut words: Vec<u64> = self.fields.iter().map(|field| field.map_or(0, |f| f.modulus())).collect();
        for p in &self.polys {
            words.push(p.len() as u64);
            words.extend(p.iter().flat_map(|c| c.0));
        }
        words
    }

    /// Reads the stored form of an image with this many polynomials, modulo these primes.
    pub(super) fn from_words(words: &[u64], field: &LaneField, count: usize) -> Option<Self> {
        let (primes, mut rest) = words.split_first_chunk::<LANES>()?;
        let fields = std::array::from_fn(|i| Some(field.fields()[i]).filter(|f| f.modulus() == primes[i]));
        let mut polys = Vec::new();
        while let Some((&length, after)) = rest.split_first() {
            let residues;
            (residues, rest) = after.split_at_checked(usize::try_from(length).ok()?.checked_mul(LANES)?)?;
            polys.push(residues.as_chunks().0.iter().map(|&c| Lanes(c)).collect::<Vec<_>>());
        }
        let (denominator, numerators) = polys.split_last()?;
        let reduced =
            polys.iter().flatten().all(|c| c.0.iter().zip(field.fields()).all(|(&x, f)| x < f.modulus()));
        let even = numerators.iter().all(|p| p.len() == polys[0].len()) && !denominator.is_empty();
        (reduced && even && polys.len() == count && fields.iter().any(Option::is_some))
            .then_some(Self { fields, polys })
    }
}
