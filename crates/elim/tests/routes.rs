//! The modular routes against direct elimination, on systems of every size and rank.

use diffbound_elim::*;
use diffbound_modular::working_primes;
use diffbound_poly::{Monomial, Poly, RatFun, parse, ratio};
use num_bigint::BigInt;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::BTreeMap;
use std::sync::Mutex;

fn route(route: Route) -> Options<'static> {
    let mut options = Options::default();
    options.route = route;
    options
}

fn f(text: &str) -> RatFun {
    parse(text, &["t", "u"]).unwrap().value
}

fn dense(columns: usize, matrix: Vec<Vec<RatFun>>, rhs: Vec<RatFun>) -> System {
    System::new(columns, matrix.into_iter().map(|row| row.into_iter().enumerate().collect()).collect(), rhs)
        .unwrap()
}

fn assert_routes_agree(matrix: &[&[&str]], rhs: &[&str]) {
    let parsed = |row: &[&str]| row.iter().map(|text| f(text)).collect();
    let system = dense(matrix.len(), matrix.iter().map(|row| parsed(row)).collect(), parsed(rhs));
    let direct = system.solve(&route(Route::Direct)).unwrap();
    assert!(system.is_solved_by(&direct));
    for backend in Backend::available() {
        let mut options = route(Route::Modular);
        options.backend = backend;
        assert_eq!(system.solve(&options).unwrap(), direct, "{}", backend.name());
    }
}

#[test]
fn rows_with_denominators_do_not_stop_the_lift_early() {
    assert_routes_agree(
        &[&["1000001000", "-1/501000500"], &["t", "1000001000 + t/3"]],
        &["1", "1/501000500"],
    );
}

#[test]
fn unlucky_primes_are_dropped() {
    for count in [2, 8, 17] {
        let unlucky: BigInt =
            working_primes().take(count).map(|field| BigInt::from(field.modulus())).product();
        assert_routes_agree(&[&[&format!("{unlucky}"), "t"], &["0", "1 + t"]], &["1", "1"]);
        assert_routes_agree(&[&[&format!("1 + {unlucky} t")]], &["1"]);
        assert_routes_agree(&[&[&format!("1 + {unlucky} + t")]], &["1 + t"]);
        assert_routes_agree(&[&["1"]], &[&format!("1 + {unlucky} t")]);
    }
}

#[test]
fn unlucky_expansion_points_are_passed_over() {
    assert_routes_agree(&[&["t(t-1)(t+1)(t-2)", "1"], &["0", "t+2"]], &["1", "1"]);
    assert_routes_agree(&[&["u+2", "t"], &["0", "t+u+2"]], &["1", "u"]);
}

#[test]
fn a_long_gap_in_the_series_is_not_taken_for_its_end() {
    // The form sees one end of a chain. Until the far end shows, its series is the constant −1.
    let size = 60usize;
    let entry = |i: usize, j: usize| match i.abs_diff(j) {
        0 => f("1 + t^2"),
        1 => f("t"),
        _ => f("0"),
    };
    let mut matrix: Vec<Vec<RatFun>> = (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect();
    matrix[size - 1][size - 1] = f("2");
    let rhs = (0..size).map(|i| f(if i == 0 { "1" } else { "0" }));
    let form =
        Quadratic::new(dense(size, matrix, rhs.collect()), vec![Poly::one(); size], Poly::zero()).unwrap();
    let exact = form.minimum(&route(Route::Direct)).unwrap();
    assert!(exact.denominator().degree(0) > 100);
    assert_eq!(form.minimum(&route(Route::Modular)).unwrap(), exact);
}

#[test]
fn factors_change_nothing_but_must_be_right() {
    // A = 5 + u·uᵀ for a vector u of polynomials, which is far sparser as a product.
    let (size, u) = (12, |i: usize| Poly::from_coefficients([i % 2, i % 3, 1 + i]));
    let entry = |i: usize, j: usize| (&(&u(i) * &u(j)) + &Poly::constant(if i == j { 5 } else { 0 })).into();
    let system = dense(
        size,
        (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect(),
        vec![f("1"); size],
    );
    let mut factors = Factors {
        left: (0..size as u32).map(|i| vec![(0, i)]).collect(),
        right: vec![(0..size as u32).map(|j| (j, j)).collect()],
        table: (0..size).map(u).collect(),
    };
    let factored = system.clone().with_factors(factors.clone()).unwrap();
    assert_eq!(factored.solve(&route(Route::Modular)).unwrap(), system.solve(&route(Route::Direct)).unwrap());
    factors.table.swap(0, 1);
    assert!(matches!(system.with_factors(factors), Err(Error::Malformed(_))));
}

/// The boxes around these degrees are too large to be packed.
#[test]
fn parameters_are_interpolated() {
    // The determinant at t = 0 is a constant, a polynomial, and one with a factor that the solution lacks.
    assert_routes_agree(&[&["1 + t^9 u^14", "t"], &["t u^3", "2 + t^8 u"]], &["1", "u"]);
    assert_routes_agree(&[&["u + t^9 u^14", "t"], &["t u^3", "2 - u + t^8"]], &["1", "u"]);
    assert_routes_agree(&[&["1 + u + t^12 u^20", "t"], &["0", "3 + u^2"]], &["1", "t(3 + u^2)"]);
    assert_routes_agree(&[&["t(t^14 + u^16)"]], &["1 + u"]);
}

#[test]
fn malformed_input_is_an_error() {
    assert!(matches!(System::new(1, vec![vec![(1, f("1"))]], vec![f("1")]), Err(Error::Malformed(_))));
    assert!(matches!(
        System::new(1, vec![vec![(0, f("1")), (0, f("t"))]], vec![f("1")]),
        Err(Error::Malformed(_))
    ));
    let lopsided = dense(2, vec![vec![f("1"), f("t")], vec![f("1"), f("1")]], vec![f("1"); 2]);
    assert!(matches!(Quadratic::new(lopsided, vec![Poly::one(); 2], Poly::zero()), Err(Error::Malformed(_))));
}

#[derive(Default)]
struct Memory(Mutex<BTreeMap<(String, usize), Vec<u64>>>);

impl Store for Memory {
    fn saved(&self, job: &str) -> std::io::Result<Vec<usize>> {
        Ok(self.0.lock().unwrap().keys().filter(|key| key.0 == job).map(|key| key.1).collect())
    }

    fn load(&self, job: &str, unit: usize) -> std::io::Result<Option<Vec<u64>>> {
        Ok(self.0.lock().unwrap().get(&(job.into(), unit)).cloned())
    }

    fn save(&self, job: &str, unit: usize, words: &[u64]) -> std::io::Result<()> {
        self.0.lock().unwrap().insert((job.into(), unit), words.to_vec());
        Ok(())
    }
}

#[test]
fn a_sum_of_squares_resumes_and_a_false_state_gives_no_value() {
    // 3x² + 5ᵏ(x − y)² + 3y² − 2(x + 2y), for which bᵀM⁻¹b = 3/2 + 1/(6 + 4·5ᵏ).
    let square = |weight, terms: &[(u32, i64)]| Square { weight, terms: terms.to_vec() };
    let squares = [square(0, &[(0, 1)]), square(0, &[(1, -1)]), square(1, &[(0, 1), (1, -1)])];
    let form = |power| {
        Squares::new(&squares, vec![3.into(), BigInt::from(5).pow(power)], vec![1.into(), 2.into()]).unwrap()
    };
    let (store, mut options) = (Memory::default(), Options::default());
    assert_eq!(form(40).gain(0.0, &options).unwrap(), None, "floats cannot solve this");
    options.store = Some(&store);
    let expected = ratio(3.into(), 2.into()) + ratio(1.into(), 2506.into());
    for _ in 0..2 {
        assert_eq!(form(4).gain(0.0, &options).unwrap().as_ref(), Some(&expected));
    }
    store.0.lock().unwrap().values_mut().next().unwrap()[6] ^= 1;
    assert!(!matches!(form(4).gain(0.0, &options), Ok(Some(gain)) if gain != expected));
}

#[test]
fn shares_combine_and_a_false_unit_cannot_change_the_result() {
    let system = dense(1, vec![vec![f("7^900 + 5^800 t + t^2")]], vec![f("1")]);
    let (store, mut options) = (Memory::default(), Options::default());
    let expected = system.solve(&options).unwrap();
    options.store = Some(&store);
    system.solve_share(Share { index: 1, count: 2.try_into().unwrap() }, &options).unwrap();
    assert_eq!(store.0.lock().unwrap().keys().map(|key| key.1 % 2).min(), Some(1));
    assert_eq!(system.solve(&options).unwrap(), expected);
    store.0.lock().unwrap().values_mut().next().unwrap()[9] ^= 1;
    assert_eq!(system.solve(&options).unwrap(), expected);
}

fn poly(variables: usize) -> impl Strategy<Value = Poly> + Clone {
    let coefficient = prop_oneof![20 => -3..4i64, 1 => any::<i64>()].prop_map(BigInt::from);
    vec((vec(0..3u32, variables).prop_map(Monomial::new), coefficient), 0..3).prop_map(Poly::from_terms)
}

/// The form Σ weight·(target − row·x)² with weights of rising order at t = 0.
fn least_squares(columns: usize, rows: &[(Vec<i8>, u32, i8)]) -> Quadratic {
    let weight = |power: u32| &Poly::variable(0).pow(power) * &Poly::from_coefficients([1 + power, 1]);
    let sum = |term: &dyn Fn(&[i8], i8) -> i8| -> Poly {
        rows.iter().map(|(row, power, target)| weight(*power).scale(&term(row, *target).into())).sum()
    };
    let entries: Vec<Vec<Poly>> =
        (0..columns).map(|i| (0..columns).map(|j| sum(&|row, _| row[i] * row[j])).collect()).collect();
    // Each row gives up the power of t that its diagonal has.
    let weights: Vec<Poly> =
        (0..columns).map(|i| Poly::variable(0).pow(entries[i][i].valuation(0).unwrap_or(0))).collect();
    let scaled = |p: &Poly, i: usize| p.div_exact(&weights[i]).unwrap().into();
    let matrix = (0..columns).map(|i| entries[i].iter().map(|p| scaled(p, i)).collect()).collect();
    let rhs = (0..columns).map(|i| scaled(&sum(&|row, target| row[i] * target), i)).collect();
    Quadratic::new(dense(columns, matrix, rhs), weights.clone(), sum(&|_, target| target * target)).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_system((columns, rows) in (0..5usize, 1..3usize).prop_flat_map(|(columns, variables)| (Just(columns), vec(vec(poly(variables), columns + 1), 0..5))), repeat: bool) {
        let mut rows: Vec<Vec<RatFun>> = rows.into_iter().map(|row| row.into_iter().map(RatFun::from).collect()).collect();
        rows.extend(rows.first().filter(|_| repeat).map(|row| row.iter().map(|entry| entry * &f("1/(1+t)")).collect()));
        let rhs = rows.iter_mut().filter_map(Vec::pop).collect();
        let system = dense(columns, rows, rhs);
        match (system.solve(&route(Route::Direct)), system.solve(&route(Route::Modular))) {
            (Ok(direct), Ok(modular)) => {
                prop_assert!(system.is_solved_by(&direct) && system.is_solved_by(&modular));
                prop_assert_eq!(direct.rank, modular.rank);
                prop_assert!(direct.rank < columns || direct == modular);
            }
            pair => prop_assert!(matches!(pair, (Err(Error::Inconsistent), Err(Error::Inconsistent))), "{pair:?}"),
        }
    }

    #[test]
    fn any_least_squares_form((columns, rows) in (0..6usize).prop_flat_map(|columns| (Just(columns), vec((vec(-1..2i8, columns), 0..4u32, -2..3i8), 0..9))), count in 0..7usize) {
        let (form, options) = (least_squares(columns, &rows), route(Route::Modular));
        let exact = form.minimum(&route(Route::Direct)).unwrap();
        prop_assert_eq!(&form.minimum(&options).unwrap(), &exact);
        let t = ratio(1_000_000_007.into(), 13.into());
        prop_assert_eq!(form.minimum_at(&t, &options).ok(), exact.eval(&[t]));
        for centre in [0, 1].map(BigInt::from) {
            prop_assert_eq!(form.minimum_series(&centre, count, &options).ok(), exact.series(&centre, count));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn sparse_results_in_many_variables(entries in vec(poly(4), 6), power in 2..4u32) {
        let entry = |k: usize, constant: i32| RatFun::from(&entries[k].pow(power) + &Poly::constant(constant));
        let system = dense(2, vec![vec![entry(0, 1), entry(1, 0)], vec![entry(2, 0), entry(3, 2)]], vec![entry(4, 1), entry(5, 0)]);
        prop_assert_eq!(system.solve(&route(Route::Modular)).ok(), system.solve(&route(Route::Direct)).ok());
    }

    /// The sizes straddle the switch to the dense kernel and the width of its panels.
    #[test]
    fn large_singular_systems(size in prop::sample::select(vec![47usize, 48, 64, 65, 97]), entries in vec(-1..2i32, 97 * 97), lost in 0..3usize) {
        let entry = |i: usize, j: usize| entries[97 * (i % (size - lost)) + j.saturating_sub(lost / 2)];
        let constant = |c: i32| RatFun::from(Poly::constant(c));
        let matrix = (0..size).map(|i| (0..size).map(|j| constant(entry(i, j))).collect()).collect();
        let system = dense(size, matrix, (0..size).map(|i| &constant(entry(i, 5)) * &f("t")).collect());
        let solution = system.solve(&route(Route::Modular)).unwrap();
        prop_assert!(system.is_solved_by(&solution));
        prop_assert_eq!(solution.rank, size - lost);
    }
}
