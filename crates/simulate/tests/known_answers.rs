//! The simulation against exact stationary states and against its plain twin.

mod plain;

use diffbound_bounds::Model;
use diffbound_simulate::*;
use plain::Plain;

fn run(m: usize, length: usize, width: usize, left: f64, right: f64, time: f64) -> Run {
    Run::new(Cylinder::new(&Model::kob_andersen(2, m).unwrap(), length, width, left, right).unwrap(), time, 1)
        .unwrap()
}

fn simulate(run: Run) -> Outcome {
    run.simulate(&Default::default()).unwrap()
}

fn assert_near(measured: Measured, exact: f64, precision: f64) {
    assert!(
        (measured.value - exact).abs() <= 4.5 * measured.error && measured.error < precision,
        "{measured:?} is not {exact}"
    );
}

/// The column densities and the current that the master equation reaches from the empty cylinder.
fn stationary(mut plain: Plain) -> (Vec<f64>, f64) {
    let (first, sites) = (2 * plain.width, (plain.length - 1) * plain.width);
    let mut transitions = Vec::new();
    for state in 0..1usize << sites {
        (0..sites).for_each(|i| plain.sites[first + i] = (state >> i & 1) as f32);
        for (x, y, up) in
            (0..plain.length).flat_map(|x| (0..plain.width).flat_map(move |y| [(x, y, false), (x, y, true)]))
        {
            let ends = plain.ends(x, y, up);
            let ([here, there], freedom) =
                (ends.map(|end| f64::from(plain.sites[end])), f64::from(plain.freedom(x, y, up)));
            let flipped: usize =
                ends.iter().filter(|&&end| plain.is_inside(end)).map(|end| 1 << (end - first)).sum();
            let flow = if up { 0.0 } else { freedom * (here - there) };
            transitions.push((state, state ^ flipped, freedom * (here + there - 2.0 * here * there), flow));
        }
    }
    let mut weights = vec![0.0; 1 << sites];
    weights[0] = 1.0;
    for _ in 0..8000 {
        let old = weights.clone();
        for &(from, to, rate, _) in &transitions {
            weights[from] -= old[from] * rate / 24.0;
            weights[to] += old[from] * rate / 24.0;
        }
    }
    let density = |column: usize| {
        let particles = |state: usize| {
            f64::from((state >> (column * plain.width) & ((1 << plain.width) - 1)).count_ones())
        };
        weights.iter().enumerate().map(|(state, weight)| weight * particles(state)).sum::<f64>()
            / plain.width as f64
    };
    let flow: f64 = transitions.iter().map(|&(from, _, _, flow)| weights[from] * flow).sum();
    ((0..plain.length - 1).map(density).collect(), flow / (plain.length * plain.width) as f64)
}

#[test]
fn a_tiny_cylinder_reaches_the_state_of_the_master_equation() {
    for (m, length, width, left, right) in [
        (2, 4, 3, 0.75, 0.125),
        (2, 3, 4, 0.5, 0.75),
        (3, 3, 4, 0.5, 0.125),
        (4, 3, 4, 0.25, 0.0),
        (2, 2, 5, 0.5, 0.25),
    ] {
        let (density, current) = stationary(Plain::empty(length, width, m, left as f32, right as f32));
        let outcome = simulate(run(m, length, width, left, right, 4e5));
        assert_near(outcome.current, current, 5e-4);
        outcome.density.iter().zip(density).for_each(|(&measured, exact)| assert_near(measured, exact, 2e-3));
    }
}

#[test]
fn equal_reservoirs_give_a_flat_profile_and_no_current() {
    for rho in [0.0, 0.3, 0.8, 1.0] {
        let outcome = simulate(run(2, 10, 40, rho, rho, 4e4));
        assert_near(outcome.current, 0.0, 3e-4);
        outcome.density.iter().for_each(|&measured| assert_near(measured, rho, 4e-3));
        assert!(outcome.diffusion.is_empty());
    }
}

#[test]
fn without_a_constraint_the_profile_is_straight_and_d_is_one() {
    let outcome = simulate(run(1, 12, 12, 0.9, 0.3, 2e5));
    assert_near(outcome.current, 0.05, 3e-4);
    (1..)
        .zip(&outcome.density)
        .for_each(|(x, &measured)| assert_near(measured, 0.9 - 0.05 * f64::from(x), 2e-3));
    assert_eq!(outcome.diffusion.len(), 9);
    outcome.diffusion.iter().for_each(|point| assert_near(point.coefficient, 1.0, 0.02));
}

#[test]
fn the_bulk_moves_agree_with_a_random_sequential_loop() {
    for (left, right) in [(0.75, 0.125), (0.75, 0.5)] {
        let mut plain = Plain::empty(10, 12, 2, left as f32, right as f32);
        plain.run(1000, 0);
        let current = plain.run(200_000, 1) as f64 / (200_000.0 * 120.0);
        let measured = simulate(run(2, 10, 12, left, right, 2e5)).current;
        assert_near(Measured { error: measured.error * 2f64.sqrt(), ..measured }, current, 3e-4);
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| simulate(run(2, 12, 9, 0.6, 0.0, 3e3)))
    };
    assert_eq!(on(1), on(3));
}
