//! Each fast routine against plain big-integer arithmetic.

use diffbound_modular::*;
use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{Euclid, Signed, Zero};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::array::from_fn;

fn big(bytes: usize) -> impl Strategy<Value = BigInt> {
    (any::<bool>(), vec(any::<u8>(), 0..bytes)).prop_map(|(negative, bytes)| {
        BigInt::from_bytes_le(if negative { Sign::Minus } else { Sign::Plus }, &bytes)
    })
}

/// Every backend, with primes from both ends of the supported range.
fn lane_fields() -> Vec<LaneField> {
    let primes: Vec<_> = working_primes().take(4).chain(fresh_primes((1 << 21) - 400).take(4)).collect();
    Backend::available().into_iter().map(|b| LaneField::new(from_fn(|i| primes[i]), b)).collect()
}

fn reduced(field: &LaneField, values: &[BigInt]) -> Vec<Lanes> {
    values.iter().map(|x| field.reduce(x)).collect()
}

fn plain_dot(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn primality_agrees_with_trial_division() {
    for n in 0..3000u64 {
        assert_eq!(PrimeField::new(n).is_some(), n > 1 && (2..n).all(|d| n % d != 0), "{n}");
    }
    assert_eq!(PrimeField::new(3_215_031_751), None, "a strong pseudoprime to 2, 3, 5 and 7");
    assert_eq!(working_primes().next().unwrap().modulus(), (1 << 50) - 27);
}

#[test]
fn the_longest_sums_do_not_overflow() {
    let part = |across, down| RankOne {
        column: vec![Summand { row: 0, powers: [0, 10], times: 1 }; down],
        row: vec![(0, across)],
    };
    assert!(SumMatrix::new(1, &[part(4001, 1)]).is_none() && SumMatrix::new(1, &[part(1, 4001)]).is_none());
    for (across, down) in [(4000, 1), (-4000, 1), (1, 4000), (-40, 100), (4000, 4000)] {
        let matrix = SumMatrix::new(1, &[part(across, down)]).unwrap();
        for field in lane_fields() {
            let mut out = vec![vec![Lanes::ZERO]; 10];
            matrix.sub_mul(&field, &[field.neg(&Lanes::ONE)], &mut out, &mut matrix.scratch());
            assert_eq!(out[4][0], field.reduce(&(BigInt::from(-252) * across * down)));
        }
    }
}

#[test]
fn the_largest_residues_do_not_overflow() {
    for field in lane_fields() {
        for length in [0, 1, 15, 16, 17, 1023, 1024, 1025, 5000] {
            let minus_ones = vec![field.neg(&Lanes::ONE); length];
            assert_eq!(field.dot(&minus_ones, &minus_ones), field.reduce(&length.into()));
        }
        for extreme in [i32::MAX, -i32::MAX] {
            let (mut matrix, terms) = (SmallMatrix::default(), [(0, extreme)]);
            assert!(!matrix.push_row((0..17).map(|column| (column, &terms[..]))));
            assert!(matrix.push_row((0..16).map(|column| (column, &terms[..]))));
            let (x, mut out) = (BigInt::from((1u64 << 49) - 1), [vec![Lanes::ZERO]]);
            matrix.sub_mul(&field, &[field.reduce(&x); 17], &mut out);
            assert_eq!(out[0][0], field.reduce(&(x * extreme * -16)));
        }
    }
}

#[test]
fn an_unlucky_lane_leaves_the_recurrence() {
    let field = &lane_fields()[0];
    let ratio = BigInt::from(field.fields()[2].modulus());
    let mut recurrence = Recurrence::new(u8::MAX);
    (0..6).for_each(|k| recurrence.push(field, field.reduce(&ratio.pow(k + 1))));
    assert_eq!((recurrence.length(), recurrence.live()), (1, !0b100));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn field_operations(a in big(30), b in big(30), wide: u128,
                        p in prop::sample::select(vec![2, 3, 65537, (1 << 50) - 27, (1 << 63) - 25])) {
        let f = PrimeField::new(p).unwrap();
        let (x, y) = (f.reduce(&a), f.reduce(&b));
        prop_assert_eq!(BigInt::from(x), a.rem_euclid(&p.into()));
        prop_assert_eq!(f.add(x, y), f.reduce(&(&a + &b)));
        prop_assert_eq!(f.sub(x, y), f.reduce(&(&a - &b)));
        prop_assert_eq!(f.mul(x, y), f.reduce(&(&a * &b)));
        prop_assert_eq!(f.mul(x, f.inv(x)), u64::from(x != 0));
        prop_assert_eq!(u128::from(f.reduce_wide(wide)), wide % u128::from(p));
    }

    #[test]
    fn sums_of_rank_one_parts(x in vec(big(9), 5), start in big(9), degree in 1..11u32,
                              parts in vec((vec((0..4u32, 0..11u32, 0..11u32, -2..3i32), 0..5), vec((0..5u32, -2..3i32), 0..6),
                                            prop::sample::select(vec![1, 4, 12, 256, 1 << 20, 999_999_999])), 0..120)) {
        let (mut ones, mut expected) = (Vec::new(), vec![vec![start.clone(); 4]; 11]);
        for (column, row, scale) in parts {
            let summand = |(row, a, k, times): (u32, u32, u32, i32)| Summand { row, powers: [a.min(degree), k.min(degree.saturating_sub(a))], times: times * scale };
            let column: Vec<_> = column.into_iter().map(summand).collect();
            for &Summand { row: i, powers: [a, k], times } in &column {
                let mut term = row.iter().map(|&(j, c)| &x[j as usize] * c * times).sum::<BigInt>();
                for l in 0..=k {
                    expected[(a + l) as usize][i as usize] -= &term;
                    term = -term * (k - l) / (l + 1);
                }
            }
            ones.push(RankOne { column, row });
        }
        let matrix = SumMatrix::new(4, &ones).unwrap();
        let mut scratch = matrix.scratch();
        for field in lane_fields() {
            let mut out = vec![vec![field.reduce(&start); 4]; 10];
            matrix.sub_mul(&field, &reduced(&field, &x), &mut out, &mut scratch);
            prop_assert_eq!(out, expected[1..].iter().map(|power| reduced(&field, power)).collect::<Vec<_>>());
        }
    }

    #[test]
    fn substitution_is_a_list_of_dot_products(mut x in vec(big(9), 6), copies in prop::sample::select(vec![1, 1, 1, 700]),
                                              list in vec((0..6u32, big(9), vec((1..6u32, big(9)), 0..5)), 0..4)) {
        let (start, mut steps) = (x.clone(), Vec::new());
        for (target, own, others) in list {
            let others = others.iter().map(|(step, c)| ((target + step) % 6, c.clone())).cycle().take(others.len() * copies);
            let terms: Vec<_> = [(target, own)].into_iter().chain(others).collect();
            x[target as usize] = terms.iter().map(|(source, c)| &x[*source as usize] * c).sum();
            steps.push((target, terms));
        }
        for field in lane_fields() {
            let assignment = |(target, terms): &(u32, Vec<(u32, BigInt)>)| Assignment {
                target: *target,
                terms: terms.iter().map(|(source, c)| (*source, field.reduce(c))).collect(),
            };
            let (substitution, mut found) = (Substitution::new(&field, steps.iter().map(assignment)), reduced(&field, &start));
            substitution.apply(&mut found);
            prop_assert_eq!(found, reduced(&field, &x));
        }
    }

    #[test]
    fn running_sums_multiply_a_series(series in vec(big(9), 1..20), delay in 0..3u32, order in 0..14u32) {
        let mut product = [vec![BigInt::zero(); delay as usize], series.iter().map(|term| -term).collect()].concat();
        for _ in 0..order {
            (1..product.len()).for_each(|k| product[k] = &product[k] + &product[k - 1]);
        }
        for field in lane_fields() {
            let (mut state, mut out) = (RunningSums::new(vec![[delay, order]]), vec![vec![Lanes::ZERO]; product.len()]);
            for (k, term) in series.iter().enumerate() {
                state.put_next(&field, &[field.reduce(term)], &mut out[k..]);
            }
            prop_assert_eq!(out.concat(), reduced(&field, &product));
        }
    }

    #[test]
    fn lehmer_gcd_is_euclids(a in big(60), b in big(60), common in big(30)) {
        let (a, b) = (a * &common, b * common);
        let (mut x, mut y) = (a.abs(), b.abs());
        while !y.is_zero() {
            (x, y) = (y.clone(), x % y);
        }
        prop_assert_eq!(gcd(&a, &b), x);
    }

    #[test]
    fn fractions_come_back_from_just_enough_primes(n in big(120), d in big(120)) {
        let fraction = BigRational::new(n, d.abs() + 1);
        let bits = fraction.numer().bits() + fraction.denom().bits() + CONFIDENCE_BITS + 3;
        let lift = |count: u64| {
            let fields: Vec<_> = working_primes().take(count as usize).collect();
            let crt = Crt::new(&fields);
            reconstruct(&crt.combine(fields.iter().map(|f| f.reduce_fraction(&fraction).unwrap())), crt.modulus())
        };
        prop_assert_eq!(lift(bits.div_ceil(50)), Some(fraction.clone()));
        prop_assert!(fraction.is_zero() || lift(bits / 100).is_none());
    }

    #[test]
    fn vector_kernels(pairs in vec((big(9), big(9)), 0..70), factor in big(9)) {
        let (a, b): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let backwards: Vec<u32> = (0..a.len() as u32).rev().collect();
        let reversed: Vec<_> = b.iter().rev().cloned().collect();
        let minus = |b: &[BigInt]| a.iter().zip(b).map(|(a, b)| a - &factor * b).collect::<Vec<_>>();
        for field in lane_fields() {
            let (x, y, c) = (reduced(&field, &a), reduced(&field, &b), field.reduce(&factor));
            prop_assert_eq!(field.dot(&x, &y), field.reduce(&plain_dot(&a, &b)));
            prop_assert_eq!(field.sparse_dot(&x, &backwards, &y), field.reduce(&plain_dot(&a, &reversed)));
            prop_assert_eq!(field.mul(&c, &field.inv(&c)), Lanes(c.0.map(|c| u64::from(c != 0))));
            prop_assert_eq!(field.two_dots(&x, [&y, &x]), [&b, &a].map(|other| field.reduce(&plain_dot(&a, other))));
            let (mut dense, mut sparse) = (x.clone(), x.clone());
            field.sub_mul(&mut dense, &c, &y);
            field.sparse_sub_mul(&mut sparse, &backwards, &c, &y);
            prop_assert_eq!(dense, reduced(&field, &minus(&b)));
            prop_assert_eq!(sparse, reduced(&field, &minus(&reversed)));
        }
        let prime = working_primes().next().unwrap();
        let words = |values: &[BigInt]| values.iter().map(|x| prime.reduce(x)).collect::<Vec<_>>();
        for backend in Backend::available() {
            let field = LaneField::new([prime; LANES], backend);
            prop_assert_eq!(field.word_dot(&words(&a), &words(&b)), prime.reduce(&plain_dot(&a, &b)));
            let others = [&a, &b, &reversed, &b];
            let lanes = others.map(|other| reduced(&field, other));
            prop_assert_eq!(
                field.broadcast_dots(&words(&a), from_fn(|i| &lanes[i][..])),
                others.map(|other| field.reduce(&plain_dot(&a, other)))
            );
        }
    }

    #[test]
    fn small_matrix_product(rows in vec(vec(prop::collection::btree_map(0..20u32, any::<i32>(), 0..14), 5), 0..4),
                            x in vec(big(9), 5)) {
        let mut matrix = SmallMatrix::default();
        for row in &rows {
            let terms: Vec<Vec<_>> = row.iter().map(|entry| entry.clone().into_iter().collect()).collect();
            prop_assert!(matrix.push_row((0..).zip(terms.iter().map(Vec::as_slice))));
        }
        for field in lane_fields() {
            let mut out = vec![vec![Lanes::ONE; rows.len()]; 20];
            matrix.sub_mul(&field, &reduced(&field, &x), &mut out);
            let mut packed = vec![Lanes::ZERO; matrix.layout().count()];
            matrix.mul(&field, &reduced(&field, &x), &mut packed);
            for ((row, power), value) in matrix.layout().zip(packed) {
                prop_assert_eq!(field.add(&value, &out[power as usize][row]), Lanes::ONE);
            }
            for (power, out) in (0..).zip(out) {
                for (row, found) in rows.iter().zip(out) {
                    let row: Vec<BigInt> = row.iter().map(|e| (*e.get(&power).unwrap_or(&0)).into()).collect();
                    prop_assert_eq!(found, field.reduce(&(1 - plain_dot(&row, &x))));
                }
            }
        }
    }

    #[test]
    fn pade_reproduces_the_series(p in vec(-2..3i64, 0..9), q in vec(-2..3i64, 0..9)) {
        let mut series: Vec<BigInt> = Vec::new();
        for k in 0..40 {
            let earlier: BigInt = q.iter().zip(series.iter().rev()).map(|(q, s)| s * q).sum();
            series.push(p.get(k).unwrap_or(&0) - earlier);
        }
        for field in lane_fields() {
            let terms = reduced(&field, &series);
            let mut recurrence = Recurrence::new(u8::MAX);
            terms[..2 * p.len().max(q.len())].iter().for_each(|&term| recurrence.push(&field, term));
            prop_assert!(recurrence.length() <= p.len().max(q.len()));
            let (top, bottom) = (recurrence.numerator(&field, &terms), recurrence.denominator());
            for k in 0..40 {
                let products = bottom.iter().zip(terms[..=k].iter().rev()).map(|(a, b)| field.mul(a, b));
                let sum = products.fold(Lanes::ZERO, |a, b| field.add(&a, &b));
                prop_assert_eq!(sum, top.get(k).copied().unwrap_or_default());
            }
        }
    }
}
