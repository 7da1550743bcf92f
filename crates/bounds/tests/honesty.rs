//! Inputs that are built to mislead: unlucky for many primes, or too hard for floating point.

use diffbound_bounds::*;
use diffbound_enumerate::Shape;
use diffbound_modular::{fresh_primes, working_primes};
use diffbound_poly::{Poly, RatFun};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn chain(sites: &[i64], rate: &str) -> Problem {
    let model = Model::parse(&Source::new(
        "model",
        &format!("dimension = 1\nhop = [{{ step = [1], rate = '{rate}' }}]"),
    ));
    Problem::new(Shape::new(1, &sites.iter().map(|&x| vec![x]).collect::<Vec<_>>()).unwrap(), model.unwrap())
        .unwrap()
}

#[test]
fn a_rate_that_looks_short_modulo_many_primes_gets_its_own_formula() {
    let primes = working_primes().take(64).chain(fresh_primes(0).take(64));
    let c: BigInt = primes.map(|field| BigInt::from(field.modulus())).product::<BigInt>() + 1;
    let (problem, settings) = (chain(&[0, 1], &format!("1 + {c} n(2)")), Settings::default());
    // 1 + cρ − c²ρ(1 − ρ)/(2 + c)
    let numerator = Poly::from_coefficients([&c + 2, &c * 2, &c * &c]);
    let expected = RatFun::new(&numerator, &Poly::constant(&c + 2)).unwrap();
    assert_eq!(problem.derive(&settings).unwrap().value(), &expected);
    assert_eq!(
        Some(problem.series(End::High, 2, &settings).unwrap().coefficients),
        End::High.expand(&expected, 3)
    );
}

/// The certified value, its distance, and its true gap.
fn certify(problem: &Problem, rho: &str) -> [f64; 3] {
    let (rho, settings) = (parse_density("rho", rho).unwrap(), Settings::default());
    let found = problem.certifier(&settings).unwrap().at(&rho, &settings).unwrap();
    let gap: BigRational = &found.value - problem.eval(&[rho], &settings).unwrap().remove(0);
    [found.value.to_f64().unwrap(), found.distance, gap.to_f64().unwrap()]
}

#[test]
fn a_solve_that_rounding_defeats_has_not_converged() {
    let mut inputs = Inputs::default();
    inputs.model = Some("ka:m=4".into());
    let problem = inputs.problem("square:3").unwrap();
    for (rho, converges) in [("0.9", true), ("0.99999", false)] {
        let [value, distance, gap] = certify(&problem, rho);
        assert!(
            gap <= distance && Certified::is_converged(value, distance) == converges,
            "{rho}: {gap} {distance}"
        );
    }
}

#[test]
fn only_a_timed_job_has_a_forecast() {
    let (mut inputs, settings) = (Inputs::default(), Settings::default());
    let basis = |inputs: &Inputs, shape| {
        inputs.problem(shape).unwrap().forecast(Job::Derive, &settings).unwrap().basis
    };
    assert_eq!([basis(&inputs, "empty"), basis(&inputs, "square:4")], [Basis::Measured, Basis::Unknown]);
    inputs.model = Some("soft-ka".into());
    assert_eq!(basis(&inputs, "square:2"), Basis::Unknown);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

    /// Each term of a rate needs some sites empty or full, so that near an end most hops are rare.
    #[test]
    fn the_distance_covers_the_gap(
        sites in prop::sample::subsequence((0..9).collect::<Vec<i64>>(), 3..7),
        terms in vec((prop::sample::select(vec!["1", "2", "1e-7"]), vec((prop::sample::select(vec![-2, -1, 2, 3]), prop::bool::weighted(0.8)), 1..4)), 1..4),
        rho in prop::sample::select(vec!["1e-6", "0.001", "0.5", "0.9", "0.999", "0.99999", "0.99999999"]),
    ) {
        let factor = |&(site, empty): &(i64, bool)| if empty { format!("(1 - n({site}))") } else { format!("n({site})") };
        let rate = terms.iter().map(|(c, factors)| format!("{c} {}", factors.iter().map(factor).collect::<String>())).collect::<Vec<_>>().join(" + ");
        let [_, distance, gap] = certify(&chain(&sites, &rate), rho);
        prop_assert!(0.0 <= gap && gap <= 1.001 * distance, "{gap:e} {distance:e}");
    }
}
