//! Lower bounds and self-diffusion.

mod support;
mod twins;

use diffbound_bounds::check::Claimed;
use diffbound_bounds::export::{self, Format, Style};
use diffbound_bounds::*;
use diffbound_enumerate::Shape;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use proptest::prelude::*;
use support::*;

fn kind(problem: &Problem, is_lower: bool, is_tracer: bool) -> Problem {
    problem.clone().with_lower(is_lower).with_tracer(is_tracer).unwrap()
}

fn value(problem: &Problem, rho: &str) -> BigRational {
    problem.eval(&[number(rho)], &Settings::default()).unwrap().remove(0)
}

fn certified(problem: &Problem, rho: &str) -> Certified {
    problem.certifier(&Settings::default()).unwrap().at(&number(rho), &Settings::default()).unwrap()
}

#[test]
fn gradient_models_have_equal_sides_once_the_rate_fits() {
    for (shape, model, exact) in [
        ("rod:4", "porous-medium", "2rho"),
        ("rod:7", "porous-medium", "2rho"),
        ("rod:3", "porous-medium", "0"),
        ("rod:2", "exclusion", "1"),
        ("square:3", "exclusion", "1"),
        ("rect:1x3", "exclusion", "0"),
        ("cube:2", "exclusion:d=3", "1"),
    ] {
        assert_eq!(derive(&problem(shape, model).with_lower(true)), formula(exact), "{shape} {model}");
    }
}

#[test]
fn a_zero_has_its_reason() {
    let reason = |problem: Problem| {
        assert!(derive(&problem).is_zero() && certified(&problem, "1/3").value.is_zero());
        problem.why_zero(true).unwrap()
    };
    assert!(reason(problem("rod:3", "bertini-toninelli").with_lower(true)).contains("too small"));
    for (shape, model) in [(".##.\n####\n.##.", "ka"), ("square:3", "triangular"), ("rod:6", "ka:d=1")] {
        assert!(reason(problem(shape, model).with_lower(true)).contains("cooperative"), "{model}");
    }
    for (shape, model) in
        [("rod:6", "exclusion:d=1"), ("rod:6", "bertini-toninelli"), ("rod:5", "porous-medium")]
    {
        assert_eq!(reason(kind(&problem(shape, model), true, true)), "no local current exists in this shape");
    }
}

#[test]
fn free_parameters_on_each_side() {
    let text = "dimension = 1\nparameters = ['a']\nhop = [{ step = [1], rate = '1 + a*n(-1)' }, { step = [2], rate = 'a' }]";
    let model = Model::parse(&Source::new("two steps", text)).unwrap();
    let on_rod = |model: &Model| Problem::new(Shape::parse("####", 1).unwrap(), model.clone()).unwrap();
    for (is_lower, is_tracer) in [(true, false), (false, true), (true, true)] {
        let fixed = kind(&on_rod(&model.clone().set("a", number("2/3")).unwrap()), is_lower, is_tracer);
        let symbolic = derive(&kind(&on_rod(&model), is_lower, is_tracer));
        assert_eq!(symbolic.substitute(1, &formula("2/3")), Some(derive(&fixed)));
    }
}

/// The factors are those of the tests of Trinkle's Onsager package. At this density they are off by about 10⁻⁸.
#[test]
fn two_bodies_close_in_on_the_vacancy_correlation_factors() {
    let triangular = "dimension = 2\nhop = [{ step = [1,0], rate = 1 }, { step = [0,1], rate = 1 }, { step = [-1,1], rate = 1 }]";
    let builtin = |name| Model::builtin(name).unwrap().unwrap();
    for (model, family, sizes, mean_field, factor, width) in [
        (builtin("exclusion"), "square", [3, 6, 12], 1.0, 1.0 / (std::f64::consts::PI - 1.0), 0.005),
        (
            Model::parse(&Source::new("triangular", triangular)).unwrap(),
            "square",
            [3, 6, 12],
            2.0,
            0.56006,
            0.008,
        ),
        (builtin("exclusion:d=3"), "cube", [2, 4, 6], 1.0, 0.653_108_84, 0.003),
    ] {
        let mut last = [0.0, 1.0];
        for size in sizes {
            let shape = Shape::builtin(&format!("{family}:{size}"), model.dimension()).unwrap().unwrap();
            let problem = Problem::new(shape, model.clone()).unwrap().with_bodies(2);
            let sides = [true, false].map(|is_lower| {
                certified(&kind(&problem, is_lower, true), "0.99999999").value.to_f64().unwrap() * 1e8
                    / mean_field
            });
            assert!(
                last[0] < sides[0] && sides[0] < factor && factor < sides[1] && sides[1] < last[1],
                "{sides:?}"
            );
            last = sides;
        }
        assert!(last[1] - last[0] < width, "{last:?}");
    }
}

#[test]
fn currents_are_repaired_around_blocked_hops() {
    for problem in [
        problem("rod:11", "bertini-toninelli").with_lower(true),
        kind(&problem("square:3", "exclusion"), true, true),
        kind(&problem("square:3", "exclusion").along(vec![number("1"), number("3")]).unwrap(), true, true)
            .with_bodies(3),
    ] {
        let (found, exact) = (certified(&problem, "0.3"), value(&problem, "0.3"));
        let gap = (exact - found.value).to_f64().unwrap();
        assert!(0.0 < gap && gap <= found.distance && found.distance < 1e-9, "{gap}, {}", found.distance);
    }
}

#[test]
fn every_export_is_read_back_on_its_own_side_only() {
    let (settings, plain) = (Settings::default(), problem("square:2", "exclusion"));
    let verdict = |problem: &Problem, text: &str| {
        Claimed::pasted(problem, &Source::new("export", text))
            .and_then(|claimed| claimed.judge(problem, &settings))
    };
    for (problem, other) in [
        (kind(&plain, true, true), kind(&plain, false, true)),
        (kind(&plain, false, true).with_bodies(3), kind(&plain, true, true)),
        (problem("rod:7", "bertini-toninelli").with_lower(true), problem("rod:7", "bertini-toninelli")),
        (problem("rod:3", "bertini-toninelli").with_lower(true), problem("rod:3", "bertini-toninelli")),
    ] {
        let (bound, series) =
            (problem.derive(&settings).unwrap(), problem.series(End::High, 8, &settings).unwrap());
        for &(name, format) in Format::ALL.iter().filter(|(_, format)| *format != Format::Csv) {
            let mut texts = vec![export::bound(&problem, &bound, &Style::new(format)).unwrap()];
            texts.extend(
                [Format::Latex, Format::Json]
                    .contains(&format)
                    .then(|| export::series(&problem, &series, &Style::new(format))),
            );
            for text in texts {
                assert!(verdict(&problem, &text).is_ok_and(|verdict| verdict.correct), "{name}: {text}");
                assert!(!verdict(&other, &text).is_ok_and(|verdict| verdict.correct), "{name}: {text}");
            }
        }
    }
}

#[test]
fn an_inequality_must_point_to_the_side_that_is_checked() {
    let (lower, upper) = (
        problem("rod:4", "bertini-toninelli").with_lower(true),
        kind(&problem("rod:2", "exclusion"), false, true),
    );
    let both = kind(&problem("square:2", "exclusion"), true, true);
    for (problem, statement, expected) in [
        (&lower, r"D \ge F", Some(true)),
        (&lower, r"0 \le F \le D", Some(true)),
        (&lower, r"D \ge L[S] = F", Some(true)),
        (&lower, r"2 L[S] = 2 F", Some(true)),
        (&lower, r"L = F", Some(true)),
        (&lower, r"D \ge F/2", Some(false)),
        (&lower, r"D \ge 2 F", Some(false)),
        (&lower, r"D \le F", None),
        (&lower, r"D > F", None),
        (&lower, r"F \le D \le F", None),
        (&lower, r"D \le L[S] = F", None),
        (&lower, r"D[S] = F", None),
        (&upper, r"D_s \le F", Some(true)),
        (&upper, r"D_{\rm self} \le D_s[S] = F", Some(true)),
        (&upper, r"D_s \ge F", None),
        (&upper, r"D_s \ge D_s[S] = F", None),
        (&upper, r"F \le D_s \le F", None),
        (&upper, r"L_s[S] = F", None),
        (&both, r"D_s \ge L_s[S] = F", Some(true)),
        (&both, r"D_s \le L_s[S] = F", None),
        (&both, r"F \le D_s \le F", None),
    ] {
        let bound = diffbound_poly::Notation::Latex.fraction(&derive(problem), &problem.variables());
        let text = Source::new("statement", &statement.replace('F', &format!("({bound})")));
        let verdict =
            Claimed::pasted(problem, &text).and_then(|claimed| claimed.judge(problem, &Settings::default()));
        assert_eq!(
            verdict.as_ref().ok().map(|verdict| verdict.correct),
            expected,
            "{statement}: {verdict:?}"
        );
    }
}

/// Problems on a whole rod or strip, into which the blocks of a small model fit.
fn roomy_problem() -> impl Strategy<Value = Problem> {
    let on = |shape: &'static str| {
        move |problem: Problem| {
            let shape = Shape::builtin(shape, problem.model().dimension()).unwrap().unwrap();
            Problem::new(shape, problem.model().clone()).unwrap().along(problem.direction().to_vec()).unwrap()
        }
    };
    prop_oneof![
        small_problem(small_model(1), 0).prop_map(on("rod:5")),
        small_problem(small_model(2), 0).prop_map(on("rect:3x2")),
        small_problem(small_model(1), 6),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn self_diffusion_matches_the_literal_sum(problem in prop_oneof![small_problem(small_model(1), 3), small_problem(small_model(2), 2)]) {
        let problem = kind(&problem, false, true);
        prop_assert_eq!(value(&problem, "2/7"), twins::tagged_bound(&problem, &number("2/7")));
        assert_routes_agree(&problem, &derive(&problem), 3);
    }

    #[test]
    fn lower_bounds_match_the_dual(problem in roomy_problem(), is_tracer: bool, bodies in 1..6usize) {
        let problem = kind(&problem, true, is_tracer).with_bodies(bodies);
        prop_assert_eq!(value(&problem, "2/7"), twins::dual_bound(&problem, &number("2/7")));
        assert_routes_agree(&problem, &derive(&problem), 2);
    }

    #[test]
    fn the_sides_are_ordered(large in roomy_problem(), is_tracer: bool, kept in any::<[bool; 6]>()) {
        let sites: Vec<_> = large.shape().coordinates().into_iter().zip(kept).filter(|(_, kept)| *kept).map(|(site, _)| site).collect();
        let small = Problem::new(Shape::new(large.model().dimension(), &sites).unwrap(), large.model().clone()).unwrap();
        let small = small.along(large.direction().to_vec()).unwrap();
        let chain = [(&small, true), (&large, true), (&large, false), (&small, false)];
        let mut values = chain.map(|(problem, is_lower)| value(&kind(problem, is_lower, is_tracer), "0.6")).to_vec();
        values.push(value(&small.with_bodies(1), "0.6") * if is_tracer { number("0.4") } else { BigRational::one() });
        prop_assert!(values.is_sorted(), "{:?}", values);
    }
}
