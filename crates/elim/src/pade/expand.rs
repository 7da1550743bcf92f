//! The power series of the solution of A(t)·x = b̃(t), one term at a time.
//!
//! Let X be the terms of x up to tʲ and t^(j+1)·r = b̃ − A·X the residual, a short polynomial. The
//! next term solves A(0)·x = r(0), so one factorisation serves for all.
//!
//! A form needs only bᵀx with b = diag(w)·b̃. Since diag(w)·A is symmetric, y = diag(w)·x solves
//! Aᵀy = b, and so bᵀx = bᵀX + t^(j+1)·yᵀr. The terms of y up to tʲ are known, which gives bᵀx up to
//! t^(2j+1): two terms for each term of x, from the latest few vectors alone.

use super::lane_lu::{LaneLu, Pivots};
use super::poly_matrix::{PolyMatrix, ReducedMatrix};
use super::rank_one;
use crate::System;
use crate::sparse::Row;
use diffbound_modular::{Differences, LaneField, Lanes};
use diffbound_poly::Poly;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use std::collections::VecDeque;

/// What every unit of a job shares.
pub(super) struct Expansion {
    /// A(0), and the rest of A divided by t.
    head: Vec<Row<BigInt>>,
    tail: PolyMatrix,
    pivots: Pivots,
    rhs: Vec<Poly>,
    form: Option<Form>,
    pub(super) size: Size,
    /// Whether to expand to the length that Cramer's rule guarantees.
    pub(super) exhaustive: bool,
}

struct Form {
    /// The row bᵀ.
    gain: PolyMatrix,
    /// diag(w) and how many terms of y it touches, if doubling the terms is worth its dot products.
    weights: Option<(Weights<PolyMatrix>, usize)>,
}

enum Weights<Matrix> {
    Differences(Differences),
    General(Matrix),
}

/// Bounds and forecasts for the result.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// The powers that a step of the expansion touches.
    pub(super) window: usize,
    pub(super) max_degree: usize,
    pub(super) max_bits: f64,
    pub(super) likely_degree: f64,
    pub(super) likely_bits: f64,
}

impl Size {
    fn new(system: &System, gain: &[Poly]) -> Self {
        let degree = |p: &Poly| p.degree(0) as usize;
        let norm_bits = |p: &Poly| {
            let norm: BigInt = p.terms().iter().map(|term| term.1.abs()).sum();
            norm.to_f64()
                .filter(|norm| norm.is_finite())
                .map_or(norm.bits() as f64, |norm| norm.max(1.0).log2())
        };
        let table: Vec<(usize, f64)> = system.table.iter().map(|p| (degree(p), norm_bits(p))).collect();
        let widest = |a: (usize, f64), b: (usize, f64)| (a.0.max(b.0), a.1.max(b.1));
        let extent = |polys: &[Poly]| polys.iter().map(|p| (degree(p), norm_bits(p))).fold((0, 0.0), widest);
        let (side, gain) = (extent(&system.rhs), extent(gain));
        let (mut max_degree, mut max_bits) = (1 + side.0 + gain.0, side.1 + gain.1 + 64.0);
        let (mut likely_degree, mut likely_bits) = (1.0, 0.0);
        for (i, row) in (0..).zip(&system.rows) {
            let whole = row.iter().map(|entry| table[entry.1 as usize]).fold((0, 0.0), widest);
            max_degree += whole.0;
            max_bits += whole.1 + (row.len() as f64 + 1.0).log2();
            let diagonal = row.iter().find(|entry| entry.0 == i).map(|entry| &system.table[entry.1 as usize]);
            likely_degree += LIKELY_DEGREE * diagonal.map_or(whole.0, degree) as f64;
            likely_bits += LIKELY_BITS * diagonal.map_or(whole.1, |p| norm_bits(&p.primitive()) + 1.0);
        }
        let window = 1 + table.iter().map(|entry| entry.0).fold(side.0, usize::max);
        // A factor of a polynomial has at most 2^degree times its norm (Mignotte).
        Self { window, max_degree, max_bits: max_bits + max_degree as f64, likely_degree, likely_bits }
    }
}

/// The result's degree and bits as shares of those of the diagonal's product, fitted to the
/// Kob-Andersen shapes of 9 to 13 sites. They steer progress reports and shares, never a result.
const LIKELY_DEGREE: f64 = 0.77;
const LIKELY_BITS: f64 = 0.7;

/// What a coefficient of the factors costs beside one of the whole matrix, whose runs are longer.
const FACTORED_COST: f64 = 1.5;

impl Expansion {
    pub(super) fn new(system: &System, weights: Option<&[Poly]>, pivots: &Pivots, exhaustive: bool) -> Self {
        let constants: Vec<_> = system
            .table
            .iter()
            .map(|p| p.taylor(&BigInt::zero(), 1).pop().filter(|c| !c.is_zero()))
            .collect();
        let coefficients: usize =
            system.rows.iter().flatten().map(|entry| system.table[entry.1 as usize].terms().len()).sum();
        let factored = system.factors.as_ref().and_then(PolyMatrix::factored_tail);
        let factored =
            factored.filter(|tail| FACTORED_COST * (tail.coefficients as f64) < coefficients as f64);
        let tail = factored.unwrap_or_else(|| PolyMatrix::new(&system.rows, &system.table, 1));
        let gain: Vec<Poly> =
            weights.unwrap_or_default().iter().zip(&system.rhs).map(|(w, b)| w * b).collect();
        let mut size = Size::new(system, &gain);
        size.window = size.window.max(tail.powers);
        let diagonal = (0..system.columns as u32).map(|i| (i, i));
        let form = weights.map(|weights| Form {
            gain: PolyMatrix::new(&[diagonal.clone().collect()], &gain, 0),
            weights: (size.window * system.columns
                < tail.coefficients + system.rows.iter().map(Vec::len).sum::<usize>() / 4)
                .then(|| {
                    if let Some(exponents) = rank_one::exponents(weights) {
                        let longest = exponents.iter().map(|&[delay, _]| delay as usize).max().unwrap_or(0);
                        return (Weights::Differences(Differences::new(exponents)), longest + 1);
                    }
                    let matrix =
                        PolyMatrix::new(&diagonal.map(|entry| vec![entry]).collect::<Vec<_>>(), weights, 0);
                    let powers = matrix.powers;
                    (Weights::General(matrix), powers)
                }),
        });
        Self {
            head: system.rows_with(&constants),
            tail,
            pivots: pivots.clone(),
            rhs: system.rhs.clone(),
            form,
            size,
            exhaustive,
        }
    }

    pub(super) fn unknowns(&self) -> usize {
        self.rhs.len()
    }

    pub(super) fn is_form(&self) -> bool {
        self.form.is_some()
    }

    pub(super) fn start<'a>(&'a self, field: &'a LaneField) -> Series<'a> {
        let zeros = |powers: usize| vec![vec![Lanes::ZERO; self.unknowns()]; powers];
        let mut residual = zeros(self.size.window);
        for (i, side) in self.rhs.iter().enumerate() {
            side.terms().iter().for_each(|(m, c)| residual[m.exponent(0) as usize][i] = field.reduce(c));
        }
        let weights = self.form.as_ref().and_then(|form| form.weights.as_ref());
        Series {
            field,
            lu: LaneLu::new(field, &self.head, &self.pivots),
            tail: self.tail.reduce(field),
            residual,
            x: vec![Lanes::ZERO; self.unknowns()],
            steps: 0,
            gain: self
                .form
                .as_ref()
                .map(|form| (form.gain.reduce(field), vec![vec![Lanes::ZERO]; form.gain.powers + 1])),
            doubling: weights.map(|(weights, powers)| Doubling {
                weights: match weights {
                    Weights::Differences(start) => Weights::Differences(start.clone()),
                    Weights::General(matrix) => Weights::General(matrix.reduce(field)),
                },
                coming: zeros(*powers),
                latest: zeros(self.size.window + 1).into(),
            }),
        }
    }
}

/// An expansion in progress modulo eight primes.
pub(super) struct Series<'a> {
    field: &'a LaneField,
    pub(super) lu: LaneLu,
    tail: ReducedMatrix<'a>,
    residual: Vec<Vec<Lanes>>,
    /// The latest term of the solution.
    pub(super) x: Vec<Lanes>,
    steps: usize,
    /// bᵀ, and all the terms of −bᵀX.
    gain: Option<(ReducedMatrix<'a>, Vec<Vec<Lanes>>)>,
    doubling: Option<Doubling<'a>>,
}

struct Doubling<'a> {
    weights: Weights<ReducedMatrix<'a>>,
    /// The unfinished terms of −y, and the finished ones, newest first.
    coming: Vec<Vec<Lanes>>,
    latest: VecDeque<Vec<Lanes>>,
}

/// Moves a window of vectors on by one power.
fn advance(window: &mut [Vec<Lanes>]) {
    window[0].fill(Lanes::ZERO);
    window.rotate_left(1);
}

impl Series<'_> {
    /// Finds the next term of x. For a form, returns the next one or two terms of bᵀx.
    pub(super) fn step(&mut self) -> [Option<Lanes>; 2] {
        let (field, j) = (self.field, self.steps);
        self.steps += 1;
        self.lu.solve(field, &self.residual[0], &mut self.x);
        advance(&mut self.residual);
        self.tail.sub_mul(&self.x, &mut self.residual);
        let Some((gain, partial)) = &mut self.gain else { return [None; 2] };
        gain.sub_mul(&self.x, &mut partial[j..]);
        partial.push(vec![Lanes::ZERO]);
        let Some(Doubling { weights, coming, latest }) = &mut self.doubling else {
            return [Some(field.neg(&partial[j][0])), None];
        };
        match weights {
            Weights::Differences(differences) => differences.sub_next(field, &self.x, coming),
            Weights::General(matrix) => matrix.sub_mul(&self.x, coming),
        }
        latest.rotate_right(1);
        std::mem::swap(&mut latest[0], &mut coming[0]);
        advance(coming);
        [0, 1].map(|odd| {
            let direct = partial.get(2 * j + odd).map_or(Lanes::ZERO, |term| term[0]);
            let products = latest.iter().skip(1 - odd).zip(&self.residual).map(|(y, r)| field.dot(y, r));
            Some(field.neg(&products.fold(direct, |sum, product| field.add(&sum, &product))))
        })
    }
}
