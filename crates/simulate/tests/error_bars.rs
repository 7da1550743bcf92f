//! The errors of D, where its true value is known.

use diffbound_elim::Options;
use diffbound_gas::Model;
use diffbound_simulate::{Cylinder, Run};

/// In simple exclusion D is 1. With three replicas, the scatter among them alone would put one
/// value in ten beyond three errors.
#[test]
fn few_replicas_do_not_make_error_bars_small() {
    let model = Model::kob_andersen(2, 1).unwrap();
    let mut deviations = Vec::new();
    for seed in 0..30 {
        let run = Run::new(Cylinder::new(&model, 12, 10, 0.8, 0.0).unwrap(), 6e3, seed)
            .unwrap()
            .with_replicas(3)
            .unwrap();
        let outcome = run.simulate(&Options::default()).unwrap();
        deviations.extend(
            outcome.diffusion.iter().map(|point| (point.coefficient.value - 1.0) / point.coefficient.error),
        );
    }
    let count = deviations.len() as f64;
    let (mean, square) =
        (deviations.iter().sum::<f64>() / count, deviations.iter().map(|z| z * z).sum::<f64>() / count);
    assert!(count > 250.0 && mean.abs() < 0.15 && (0.5..1.1).contains(&square), "{count} {mean} {square}");
    assert!(deviations.iter().all(|z| z.abs() < 3.7));
}
