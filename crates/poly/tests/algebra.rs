//! The ring and field laws, and each fast routine against its plain twin.

use diffbound_poly::*;
use num_bigint::BigInt;
use num_rational::BigRational;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const NAMES: [&str; 3] = ["rho", "eps", "long_name2"];

fn poly(variables: usize, degree: u32, terms: usize) -> impl Strategy<Value = Poly> {
    let coefficient = prop_oneof![(-3..4i128), any::<i128>()].prop_map(BigInt::from);
    vec((vec(0..=degree, variables).prop_map(Monomial::new), coefficient), 0..=terms)
        .prop_map(Poly::from_terms)
}

fn ratfun() -> impl Strategy<Value = RatFun> {
    (poly(3, 2, 3), poly(3, 2, 3)).prop_filter_map("a zero denominator", |(n, d)| RatFun::new(&n, &d))
}

fn point() -> impl Strategy<Value = Vec<BigRational>> {
    vec((-9..9, 1..9).prop_map(|(n, d): (i32, i32)| ratio(n.into(), d.into())), 3)
}

/// The primitive polynomial remainder sequence, recursive in the last variable.
fn plain_gcd(a: &Poly, b: &Poly) -> Poly {
    let Some(x) = a.variables().max(b.variables()).checked_sub(1) else {
        return Poly::constant(diffbound_modular::gcd(&a.content(), &b.content()));
    };
    let content = |p: &Poly| p.collect(x).iter().fold(Poly::zero(), |g, part| plain_gcd(&g, part));
    let primitive = |p: &Poly| p.div_exact(&content(p)).unwrap_or_default();
    let lead = |p: &Poly| p.collect(x).pop().unwrap();
    let (mut f, mut g) = (primitive(a), primitive(b));
    while !g.is_zero() {
        while !f.is_zero() && f.degree(x) >= g.degree(x) {
            let shift = Poly::variable(x).pow(f.degree(x) - g.degree(x));
            f = &(&f * &lead(&g)) - &(&(&g * &lead(&f)) * &shift);
        }
        (f, g) = (g, primitive(&f));
    }
    &f * &plain_gcd(&content(a), &content(b))
}

macro_rules! ring_laws {
    ($a:expr, $b:expr, $c:expr) => {
        let (a, b, c) = (&$a, &$b, &$c);
        prop_assert_eq!(&(a + b) + c, a + &(c + b));
        prop_assert_eq!(&(a * b) * c, a * &(c * b));
        prop_assert_eq!(a * &(b + c), &(a * b) + &(a * c));
        prop_assert_eq!(&(&(a - b) + b), a);
        prop_assert_eq!((a * b).derivative(1), &(&a.derivative(1) * b) + &(a * &b.derivative(1)));
    };
}

#[test]
fn gcd_survives_unlucky_primes() {
    let unlucky: BigInt =
        diffbound_modular::working_primes().take(2).map(|f| BigInt::from(f.modulus())).product();
    let line = |c: BigInt| Poly::from_coefficients([c, 1.into()]);
    let common = line(3.into());
    assert_eq!((&common * &line(1.into())).gcd(&(&common * &line(unlucky + 1))), common);
}

#[test]
fn decimals() {
    let shown = |n: i64, d: i64, digits, rounding| decimal(&ratio(n.into(), d.into()), digits, rounding);
    assert_eq!(shown(9999, 1000, 3, Rounding::Nearest), "10");
    assert_eq!(shown(1200, 1, 6, Rounding::Up), "1200");
    assert_eq!(shown(123_456, 1, 3, Rounding::Up), "1.24e5");
    assert_eq!(shown(-2, 3, 2, Rounding::Up), "-0.66");
    assert_eq!(shown(1, 1000, 5, Rounding::Up), "0.001");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn polynomials_form_a_ring(a in poly(3, 4, 6), b in poly(3, 4, 6), c in poly(3, 4, 6)) {
        ring_laws!(a, b, c);
        let third = ratio(1.into(), 3.into());
        ring_laws!(QPoly::from(&a).scale(&third), QPoly::from(&b), QPoly::from(&c));
    }

    #[test]
    fn rational_functions_form_a_field(a in ratfun(), b in ratfun(), c in ratfun()) {
        ring_laws!(a, b, c);
        prop_assert_eq!(a.inverse().map(|inverse| &inverse * &a), (!a.is_zero()).then(RatFun::one));
    }

    #[test]
    fn packed_products_and_exact_division((a, b) in prop_oneof![(poly(1, 40, 90), poly(1, 40, 90)), (poly(2, 5, 60), poly(2, 5, 60))]) {
        let product = &a * &b;
        prop_assert_eq!(&product, &a.mul_plain(&b));
        prop_assert_eq!(product.div_exact(&b), (!b.is_zero()).then_some(a));
        prop_assert!(b.variables() == 0 || (&product + &Poly::one()).div_exact(&b).is_none());
    }

    #[test]
    fn modular_gcd((a, b, c) in prop_oneof![(poly(1, 9, 9), poly(1, 9, 9), poly(1, 9, 9)), (poly(3, 1, 3), poly(3, 1, 3), poly(3, 2, 3))]) {
        let (a, b) = (&a * &c, &b * &c);
        let (fast, plain) = (a.gcd(&b), plain_gcd(&a, &b));
        prop_assert!(fast == plain || fast == -plain);
    }

    #[test]
    fn evaluation_commutes_with_substitution(p in poly(3, 5, 8), f in ratfun(), g in ratfun(), x in point()) {
        let term = |(m, c): &(Monomial, BigInt)| (0..3).map(|i| x[i].pow(m.exponent(i) as i32)).product::<BigRational>() * c;
        prop_assert_eq!(p.eval(&x), p.terms().iter().map(term).sum::<BigRational>());
        let inner = g.numerator().eval(&x);
        prop_assert_eq!(p.substitute(1, g.numerator()).eval(&x), p.eval(&[x[0].clone(), inner, x[2].clone()]));
        if let Some(value) = g.eval(&x).and_then(|inner| f.eval(&[inner, x[1].clone(), x[2].clone()])) {
            prop_assert_eq!(f.substitute(0, &g).unwrap().eval(&x), Some(value));
        }
    }

    #[test]
    fn series_are_repeated_derivatives(n in poly(1, 4, 4), d in poly(1, 3, 4), centre in -2..3) {
        let (mut f, centre) = (RatFun::new(&n, &d).unwrap_or_else(RatFun::one), BigInt::from(centre));
        let series = f.series(&centre, 4);
        let plain = (1..5).map(|k| {
            let value = f.eval(&[centre.clone().into()]);
            f = &f.derivative(0) * &ratio(1.into(), k.into()).into();
            value
        });
        prop_assert_eq!(series, plain.collect::<Option<Vec<_>>>());
    }

    #[test]
    fn printing_then_parsing_is_the_identity(f in ratfun(), p in poly(1, 300, 20)) {
        use Notation::*;
        for notation in [Plain, Python, Mathematica, Unicode, Latex] {
            for f in [f.clone(), p.clone().into()] {
                let text = notation.fraction(&f, &NAMES);
                prop_assert_eq!(parse(&text, &NAMES).map(|read| read.value), Ok(f), "{}", text);
            }
        }
    }
}
