//! A polynomial matrix that multiplies a vector of residues by additions alone.
//!
//! The matrix is a sum of rank-one parts. Each has a G(t) = Σ ±(1 − t)ᵏ·xⱼ, which Horner's rule gives
//! from the sums for each k, and some rows take ±c·tᵃ·G(t). A word has room for thousands of residues,
//! so a sum is reduced only at its end. The parts go in tiles that fit the first cache, and within a
//! tile all steps of one kind follow one another, so that few branches depend on the matrix.

use super::reduce::Moduli;
use super::{Kernel, Simd};
use crate::{LANES, LaneField, Lanes};

/// The most coefficients of a G.
const MAX_LENGTH: usize = 7;
/// The most residues in a sum, which must stay below 2¹²·p in size.
const MAX_SUMMANDS: u64 = 4000;
/// The coefficients in a tile.
const TILE: usize = 384;

/// One term ±t^`power`, or ±(1 − t)^`power`, taken `|times|` times.
#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// Its row or column.
    pub index: u32,
    /// The exponent.
    pub power: u32,
    /// The coefficient.
    pub times: i32,
}

/// From one place to another: those that add, and those that subtract.
type Moves = [Vec<[u32; 2]>; 2];

/// Where a G is in its tile, and its factor c = `multiplier`·2^`shift`.
#[derive(Clone, Copy, Debug)]
struct Part {
    place: u32,
    shift: u32,
    multiplier: i32,
}

#[derive(Clone, Debug, Default)]
struct Tile {
    size: usize,
    gathers: Moves,
    /// These two are listed by their lengths.
    parts: [Vec<Part>; MAX_LENGTH],
    scatters: [Moves; MAX_LENGTH],
}

/// A matrix (A(t) − A(0))/t, where A is a sum of products of a column of monomials and a row of
/// powers of 1 − t.
#[derive(Clone, Debug)]
pub struct SumMatrix {
    tiles: Vec<Tile>,
    powers: usize,
    /// For each row and power, how many residues are added up.
    summands: Vec<u64>,
}

fn common_divisor(mut a: u32, mut b: u32) -> u32 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn repeat(moves: &mut Moves, step: [usize; 2], times: i64) {
    let step = step.map(|place| place as u32);
    moves[usize::from(times < 0)].extend(std::iter::repeat_n(step, times.unsigned_abs() as usize));
}

impl SumMatrix {
    /// The zero matrix, with room for A up to this degree.
    pub fn new(rows: usize, degree: usize) -> Self {
        Self { tiles: Vec::new(), powers: degree, summands: vec![0; rows * degree] }
    }

    /// Adds `column` times `row` to A. `None` if a sum would be too long, and the matrix is then of no use.
    ///
    /// # Panics
    /// If the product is outside the rows or the degree.
    pub fn push(&mut self, column: &[Summand], row: &[Summand]) -> Option<()> {
        let scale = column.iter().fold(0, |scale, term| common_divisor(scale, term.times.unsigned_abs()));
        let Some(degree) = row.iter().map(|term| term.power as usize).max().filter(|_| scale > 0) else {
            return Some(());
        };
        // A binomial coefficient of k is at most 2ᵏ⁻¹.
        let size = |term: &Summand| u64::from(term.times.unsigned_abs()) << term.power.saturating_sub(1);
        let norm = (degree < MAX_LENGTH).then(|| row.iter().map(size).sum::<u64>())?;
        let shift = (0..=scale.trailing_zeros()).take_while(|shift| norm << shift <= MAX_SUMMANDS).last()?;
        if self.tiles.last().is_none_or(|tile| tile.size + degree >= TILE) {
            self.tiles.push(Tile::default());
        }
        let tile = self.tiles.last_mut()?;
        let place = tile.size;
        tile.size += degree + 1;
        let multiplier = i32::try_from(scale >> shift).ok()?;
        tile.parts[degree].push(Part { place: place as u32, shift, multiplier });
        for term in row {
            repeat(&mut tile.gathers, [term.index as usize, place + term.power as usize], term.times.into());
        }
        for term in column {
            let (power, times) = (term.power as usize, i64::from(term.times) / i64::from(scale));
            assert!(power + degree <= self.powers, "the product is within the degree");
            let dropped = usize::from(power == 0);
            let (start, length) =
                (term.index as usize * self.powers + power + dropped - 1, degree + 1 - dropped);
            for count in &mut self.summands[start..start + length] {
                *count = Some(*count + times.unsigned_abs()).filter(|&count| count <= MAX_SUMMANDS)?;
            }
            if length > 0 {
                repeat(&mut tile.scatters[length - 1], [place + dropped, start], times);
            }
        }
        Some(())
    }

    /// Lays the finished matrix out for speed.
    pub fn finish(mut self) -> Self {
        // Steps that add to one sum must be far apart, or each waits for the last.
        self.tiles.iter_mut().flat_map(|tile| &mut tile.gathers).for_each(|gathers| gathers.sort_unstable());
        // Steps that add to one row follow one another, while it is in the cache.
        let scatters = self.tiles.iter_mut().flat_map(|tile| &mut tile.scatters).flatten();
        scatters.for_each(|scatters| scatters.sort_unstable_by_key(|&[from, to]| (to, from)));
        self
    }

    /// The additions of one product.
    pub fn additions(&self) -> usize {
        let gathers: usize = self.tiles.iter().flat_map(|tile| &tile.gathers).map(Vec::len).sum();
        gathers + self.summands.iter().sum::<u64>() as usize
    }

    /// The zeros that [`SumMatrix::sub_mul`] works in, and leaves as it found them.
    pub fn scratch(&self) -> Vec<Lanes> {
        vec![Lanes::ZERO; TILE + self.summands.len()]
    }

    /// `out[k]` ← `out[k]` − Aₖ₊₁·x for every power k.
    ///
    /// # Panics
    /// If `x`, `out` or `scratch` is too small for the matrix.
    pub fn sub_mul(&self, field: &LaneField, x: &[Lanes], out: &mut [Vec<Lanes>], scratch: &mut [Lanes]) {
        field.backend.run(Product { matrix: self, primes: &field.primes, x, out, scratch });
    }
}

struct Product<'a> {
    matrix: &'a SumMatrix,
    primes: &'a Lanes,
    x: &'a [Lanes],
    out: &'a mut [Vec<Lanes>],
    scratch: &'a mut [Lanes],
}

impl Kernel for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let (between, sums) = self.scratch.split_at_mut(TILE);
        for tile in &self.matrix.tiles {
            apply::<S, 1>(s, &tile.gathers, self.x, between);
            macro_rules! for_each_length {
                ($($length:literal)*) => {
                    $(expand::<S, $length>(s, self.primes, &tile.parts[$length - 1], between);)*
                    $(apply::<S, $length>(s, &tile.scatters[$length - 1], between, sums);)*
                };
            }
            for_each_length!(1 2 3 4 5 6 7);
            between[..tile.size].fill(Lanes::ZERO);
        }
        let powers = self.matrix.powers.max(1);
        for (row, (sums, counts)) in
            sums.chunks_exact_mut(powers).zip(self.matrix.summands.chunks_exact(powers)).enumerate()
        {
            for ((sum, &count), out) in sums.iter_mut().zip(counts).zip(&mut self.out[..powers]) {
                if count > 0 {
                    let out = &mut out[row];
                    for register in 0..LANES / S::WIDTH {
                        let first = register * S::WIDTH;
                        let difference = s.sub(s.part(out, first), s.part(sum, first));
                        s.store(
                            &mut out.0[first..],
                            Moduli::new(s, self.primes, first).reduce_word(difference),
                        );
                    }
                    *sum = Lanes::ZERO;
                }
            }
        }
    }
}

/// Each move takes `LENGTH` consecutive entries.
#[inline(always)]
fn apply<S: Simd, const LENGTH: usize>(s: S, moves: &Moves, sources: &[Lanes], targets: &mut [Lanes]) {
    signed::<S, LENGTH, false>(s, &moves[0], sources, targets);
    signed::<S, LENGTH, true>(s, &moves[1], sources, targets);
}

#[inline(always)]
fn signed<S: Simd, const LENGTH: usize, const MINUS: bool>(
    s: S,
    moves: &[[u32; 2]],
    sources: &[Lanes],
    targets: &mut [Lanes],
) {
    for &[from, to] in moves {
        let sources = &sources[from as usize..from as usize + LENGTH];
        let targets = &mut targets[to as usize..to as usize + LENGTH];
        for k in 0..LENGTH {
            for register in 0..LANES / S::WIDTH {
                let first = register * S::WIDTH;
                let (sum, term) = (s.part(&targets[k], first), s.part(&sources[k], first));
                s.store(&mut targets[k].0[first..], if MINUS { s.sub(sum, term) } else { s.add(sum, term) });
            }
        }
    }
}

/// Replaces the sums for each power of 1 − t by the coefficients of c·G, nearly reduced.
#[inline(always)]
fn expand<S: Simd, const LENGTH: usize>(s: S, primes: &Lanes, parts: &[Part], between: &mut [Lanes]) {
    for register in 0..LANES / S::WIDTH {
        let first = register * S::WIDTH;
        let moduli = Moduli::new(s, primes, first);
        for part in parts {
            let own = &mut between[part.place as usize..part.place as usize + LENGTH];
            let mut g = [s.splat(0); LENGTH];
            for k in (0..LENGTH).rev() {
                for power in (1..LENGTH - k).rev() {
                    g[power] = s.sub(g[power], g[power - 1]);
                }
                g[0] = s.add(g[0], s.part(&own[k], first));
            }
            for k in 0..LENGTH {
                let mut value = moduli.fold_signed(s.shl(g[k], part.shift));
                if part.multiplier != 1 {
                    let (c, low, high) =
                        (s.splat_small(part.multiplier), s.low_bits(value, 26), s.shr(value, 26));
                    value = moduli.reduce_signed(s.mul_signed(low, c), s.mul_signed(high, c));
                }
                s.store(&mut own[k].0[first..], value);
            }
        }
    }
}
