//! The whole pipeline against the literal sum, and its routes against one another.

mod literal;
mod support;

use diffbound_bounds::*;
use diffbound_elim::Backend;
use diffbound_enumerate::Shape;
use proptest::collection::vec;
use proptest::prelude::*;
use support::*;

const MEAN_FIELD: &str = "(1-rho^3)^2";
const ROD: &str = "(1-rho^3)^2 - 2(1-rho)^2 rho^10/(11 - 10rho^2 - 2rho^3 + 2rho^4 + 2rho^5 - rho^6)";
const SQUARE: &str = "(1-rho^3)^2 - 2(1-rho)^2 rho^4/(4 - rho - 2rho^3)";
const RHOMBUS: &str = "(1-rho^3)^2 - 2/3 rho^4 (1-rho)^2 - 2/3 rho^3 (1-rho)^2
    (141 + 117rho + 36rho^2 - 94rho^3 - 70rho^4 + 44rho^5 - 36rho^6 - 6rho^7 - 2rho^8 + 6rho^9) /
    (423 + 384rho - 368rho^2 - 578rho^3 - 296rho^4 + 273rho^5 + 216rho^6 + 98rho^7 - 42rho^8 - 30rho^9 - 12rho^10)";

#[test]
fn the_papers_closed_forms_by_both_pipelines() {
    let plain =
        ["empty", "#", "rod:2", "rod:3", "rect:1x2", "rect:1x3", "rect:1x4"].map(|shape| (shape, MEAN_FIELD));
    for (shape, expected) in
        plain.into_iter().chain([("rod:4", ROD), ("square:2", SQUARE), ("rhombus:3", RHOMBUS)])
    {
        assert_eq!(derive(&problem(shape, "ka")), formula(expected), "{shape}");
        assert_eq!(literal::bound(&problem(shape, "ka")), formula(expected), "{shape}");
    }
}

#[test]
fn the_other_axis_swaps_the_rods() {
    let upwards = |shape| derive(&problem(shape, "ka").along(vec![number("0"), number("1")]).unwrap());
    assert_eq!([upwards("rod:4"), upwards("rect:1x4")], [MEAN_FIELD, ROD].map(formula));
}

#[test]
fn the_three_by_three_square() {
    let bound = problem("square:3", "ka").derive(&Settings::default()).unwrap();
    assert_eq!(bound.degrees(), [379, 373]);
    assert_eq!(
        End::Low.expand(bound.value(), 4).unwrap(),
        ["1", "0", "0", "-65031366433372758107/29102666440685008803"].map(number)
    );
    assert_eq!(
        End::High.expand(bound.value(), 5).unwrap(),
        ["0", "0", "1", "14408/307", "-28556215/188498"].map(number)
    );
    assert!((bound.value().eval_rounded(0.9).unwrap() - 0.038_461_653_596_480_5).abs() < 1e-16);
    for backend in Backend::available() {
        let mut settings = Settings::default();
        settings.solver.backend = backend;
        assert_eq!(problem("square:3", "ka").derive(&settings).unwrap().value(), bound.value());
    }
    assert_eq!(
        problem("square:3", "ka").derive_with_minimiser(&Settings::default()).unwrap().value(),
        bound.value()
    );
}

/// With less symmetry there are enough unknowns for the matrix to be applied as a product.
#[test]
fn the_square_is_isotropic() {
    let square = problem("square:3", "ka");
    assert_eq!(
        derive(&square.clone().along(vec![number("1"), number("2")]).unwrap()),
        &derive(&square) * &formula("5")
    );
}

#[test]
fn free_parameters() {
    for (shape, hard) in [("rhombus:3", formula(RHOMBUS)), ("rect:3x2", derive(&problem("rect:3x2", "ka")))] {
        let soft = derive(&problem(shape, "soft-ka"));
        assert_eq!(soft.substitute(1, &formula("0")), Some(hard));
        assert_eq!(soft.substitute(1, &formula("1")), Some(formula("1")));
        let third = Model::builtin("soft-ka").unwrap().unwrap().set("eps", number("1/3")).unwrap();
        let fixed = Problem::new(problem(shape, "ka").shape().clone(), third).unwrap();
        assert_eq!(soft.substitute(1, &formula("1/3")), Some(derive(&fixed)));
    }
    let text =
        "dimension = 1\nparameters = ['a', 'b']\n[[hop]]\nstep = [1]\nrate = '1 + a*n(-1) + b*n(-1)*n(2)'";
    let two =
        Problem::new(Shape::parse("####", 1).unwrap(), Model::parse(&Source::new("two", text)).unwrap())
            .unwrap();
    assert_eq!(derive(&two), literal::bound(&two));
}

/// The result is homogeneous in the parameters, so it fills a small part of the box around its degrees.
#[test]
fn several_parameters() {
    let rate = "a(1 - n(-1))(1 - n(2)) + b n(-1)(1 - n(2)) + c (1 - n(-1)) n(2) + d n(-1) n(2)";
    let text =
        format!("dimension = 1\nparameters = ['a', 'b', 'c', 'd']\n[[hop]]\nstep = [1]\nrate = '{rate}'");
    let model = Model::parse(&Source::new("four", &text)).unwrap();
    let on_rod = |model| derive(&Problem::new(Shape::parse("#####", 1).unwrap(), model).unwrap());
    let (symbolic, values) = (on_rod(model.clone()), ["1", "7/2", "0.3", "11"].map(number));
    let fixed = ["a", "b", "c", "d"]
        .iter()
        .zip(&values)
        .fold(model, |model, (name, x)| model.set(name, x.clone()).unwrap());
    let point = [&[number("2/7")], &values[..]].concat();
    assert_eq!(symbolic.eval(&point), on_rod(fixed).eval(&point[..1]));
}

#[test]
fn iteration_gives_the_value_that_lifting_does() {
    let settings = Settings::default();
    for (shape, model, rho) in [
        ("square:3", "ka", "1/2"),
        ("square:3", "triangular", "0.35"),
        ("rod:7", "bertini-toninelli", "0.123456789"),
        ("square:2", "exclusion", "1/3"),
    ] {
        let (problem, rho) = (problem(shape, model), number(rho));
        assert_eq!(
            problem.eval_by_iteration(&rho, &settings).unwrap(),
            problem.eval(&[rho], &settings).unwrap().pop()
        );
    }
}

#[test]
fn gradient_models_are_exact_for_every_shape() {
    for (shape, model, exact) in [
        ("rod:8", "porous-medium", "2rho"),
        ("##.#", "porous-medium", "2rho"),
        ("square:3", "exclusion", "1"),
        ("cube:2", "ka:d=3,m=1", "1"),
    ] {
        assert_eq!(derive(&problem(shape, model)), formula(exact), "{model}");
    }
}

#[test]
fn degenerate_and_larger_problems() {
    for (shape, model) in [
        ("square:3", "ka"),
        ("square:3", "ka:m=3"),
        ("rect:3x2", "ka:m=4"),
        ("##.\n###\n#.#", "ka"),
        ("rect:3x2", "triangular"),
        ("star", "ka:d=3,m=3"),
        ("rod:6", "ka:d=1"),
        ("star", "ka:d=4,m=2"),
    ] {
        assert_routes_agree(&problem(shape, model), &derive(&problem(shape, model)), 5);
    }
    for (shape, model) in [
        ("square:2", "ka:m=3"),
        ("square:2", "ka:m=4"),
        ("##.\n.##", "triangular"),
        ("square:2", "triangular"),
    ] {
        assert_eq!(derive(&problem(shape, model)), literal::bound(&problem(shape, model)), "{model}");
    }
}

#[test]
fn few_bodies_on_more_than_64_sites() {
    let value = |shape, bodies| {
        problem(shape, "ka")
            .with_bodies(bodies)
            .eval(&[number("1/2")], &Settings::default())
            .unwrap()
            .remove(0)
    };
    assert!(value("square:9", 2) <= value("square:3", 2) && value("square:3", 3) < value("square:3", 2));
    assert!(value("square:3", 9) < value("square:3", 3) && value("square:9", 1) == number("49/64"));
}

#[test]
fn profiles_solve_the_implicit_equation() {
    // The mean field integrates to ρ − ρ⁴/2 + ρ⁷/7.
    let integral = |rho: f64| rho - rho.powi(4) / 2.0 + rho.powi(7) / 7.0;
    for (left, right) in [(0.6, 0.0), (0.2, 1.0)] {
        let profile =
            problem("empty", "ka").curve(&Settings::default()).unwrap().profile(left, right, 20).unwrap();
        assert!((profile.current - (integral(left) - integral(right))).abs() < 1e-14);
        assert!(
            profile.x.iter().zip(&profile.density).all(|(x, &rho)| (integral(left)
                - integral(rho)
                - x * profile.current)
                .abs()
                < 1e-14)
        );
    }
    // Simpson's rule on exact values, at high density.
    let curve = problem("square:3", "ka").curve(&Settings::default()).unwrap();
    let profile = curve.profile(1.0, 0.9, 4).unwrap();
    for pair in profile.density.windows(2) {
        let step = (pair[0] - pair[1]) / 400.0;
        let weighted = |k: i32| {
            curve.at(pair[0] - step * f64::from(k)).unwrap()
                * if k % 400 == 0 { 1.0 } else { f64::from(2 + 2 * (k % 2)) }
        };
        assert!(((0..=400).map(weighted).sum::<f64>() * step / 3.0 - profile.current / 4.0).abs() < 1e-13);
    }
}

fn kob_andersen() -> Just<Model> {
    Just(Model::kob_andersen(2, 2).unwrap())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_problems_match_the_literal_sum(problem in prop_oneof![small_problem(small_model(1), 5), small_problem(small_model(2), 4), small_problem(kob_andersen(), 4)]) {
        let exact = literal::bound(&problem);
        prop_assert_eq!(&derive(&problem), &exact);
        assert_routes_agree(&problem, &exact, 3);
    }

    #[test]
    fn growing_never_raises_the_bound_and_moving_changes_nothing(small in small_problem(kob_andersen(), 8), extra in vec(-1..3i64, 2), shift in vec(-999_999..999_999i64, 2)) {
        let with_sites = |sites: Vec<Vec<i64>>| {
            derive(&Problem::new(Shape::new(2, &sites).unwrap(), small.model().clone()).unwrap().along(small.direction().to_vec()).unwrap())
        };
        let (bound, sites) = (derive(&small), small.shape().coordinates());
        prop_assert_eq!(&with_sites(sites.iter().map(|site| vec![site[0] + shift[0], site[1] + shift[1]]).collect()), &bound);
        let larger = with_sites(sites.into_iter().chain([extra]).collect());
        prop_assert!(["0.1", "0.5", "0.95"].iter().all(|rho| larger.eval(&[number(rho)]) <= bound.eval(&[number(rho)])));
    }
}
