//! The routines for long numbers and for any one prime, against plain big-integer arithmetic.

use diffbound_modular::*;
use num_bigint::BigInt;
use num_rational::BigRational;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Lengths on both sides of the switch to reduction in place, with runs of equal bits.
fn long(words: usize) -> impl Strategy<Value = BigInt> {
    let word = prop_oneof![8 => any::<u64>(), 1 => Just(0), 1 => Just(u64::MAX)];
    vec(word, 0..words).prop_map(|words| words.into_iter().fold(BigInt::from(1), |n, word| (n << 64) + word))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn long_gcds(a in long(90), b in long(90), common in long(60)) {
        let (a, b) = (a * &common, b * &common);
        prop_assert_eq!(gcd(&a, &b), &b / BigRational::new(a.clone(), b.clone()).denom());
        prop_assert_eq!(gcd(&a, &(&a * 3)), a);
    }

    #[test]
    fn dot_products_modulo_a_check_prime(mut seed: u64, pairs in vec(any::<(u64, u64)>(), 0..9000)) {
        let field = check_prime(|| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            seed >> 8
        });
        let p = field.modulus();
        prop_assert!(p >> 49 == 1 && p < (1 << 50) - (1 << 22));
        let (a, b): (Vec<u64>, Vec<u64>) = pairs.iter().map(|(a, b)| (p - 1 - a % 3, b % p)).unzip();
        let expected = field.reduce(&a.iter().zip(&b).map(|(&a, &b)| BigInt::from(a) * b).sum());
        let lanes: Vec<Lanes> = b.iter().map(|&b| Lanes([b; LANES])).collect();
        for words in Backend::available().into_iter().map(|backend| WordField::new(field, backend)) {
            prop_assert_eq!(words.dot(&a, &b), expected);
            prop_assert_eq!(words.broadcast_dots(&a, [&lanes; 4]), [Lanes([expected; LANES]); 4]);
        }
    }
}
