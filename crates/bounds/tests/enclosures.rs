//! Limits on the true coefficient.

mod support;

use diffbound_bounds::*;
use proptest::prelude::*;
use support::*;

fn enclose(problem: &Problem, rho: &str, clusters: usize, settings: &Settings) -> Result<Enclosure, Error> {
    let mut effort = Effort::default();
    effort.clusters = Some(clusters);
    problem.enclose(&number(rho), &effort, settings)
}

#[test]
fn the_search_stops_when_the_sides_meet_or_the_model_is_frozen() {
    for (model, rho, limits) in [
        ("exclusion:d=3", "0.3", ["1", "1"]),
        ("porous-medium", "1/4", ["1/2", "1/2"]),
        ("bertini-toninelli", "0", ["1", "1"]),
        ("ka", "0", ["0", "1"]),
        ("ka", "1", ["0", "0"]),
    ] {
        let found = enclose(&problem("empty", model), rho, 100_000, &Settings::default()).unwrap();
        assert_eq!(([found.lower, found.upper], found.clusters[1]), (limits.map(number), 0), "{model}");
    }
}

#[test]
fn more_than_fits_the_memory_is_refused() {
    let mut settings = Settings::default();
    settings.limit.bytes = 1e8;
    assert!(matches!(enclose(&problem("empty", "ka"), "1/2", 1_000_000, &settings), Err(Error::Refused(_))));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn enclosures_are_nested_and_agree_with_every_shape(
        problem in prop_oneof![small_problem(small_model(1), 7), small_problem(small_model(2), 6)],
        is_tracer: bool,
        rho in prop::sample::select(&["0.1", "1/2", "6/7"]),
    ) {
        let (problem, settings) = (problem.with_tracer(is_tracer).unwrap(), Settings::default());
        let [none, few, many] = [0, 20, 150].map(|clusters| enclose(&problem, rho, clusters, &settings).unwrap());
        prop_assert!([&none.lower, &few.lower, &many.lower, &many.upper, &few.upper, &none.upper].is_sorted());
        let [lower, upper] = [true, false].map(|side| problem.clone().with_lower(side).eval(&[number(rho)], &settings).unwrap().remove(0));
        prop_assert!(lower <= many.upper && many.lower <= upper);
    }
}
