//! `enclose` on the command line.
#![cfg(unix)]

mod support;

use support::Scratch;

const JOB: &str = "diffbound enclose --model exclusion --tracer --rho 0.2,1/3,0.8";

#[test]
fn the_bytes_do_not_depend_on_threads_shares_or_earlier_runs() {
    let scratch = Scratch::new();
    let run = |options: &str| scratch.output(&format!("{JOB} --format json {options}"));
    let [few, many] = ["--clusters 100", "--clusters 500"].map(run);
    assert_ne!(few, many);
    assert_eq!(run("--clusters 500 --threads 1"), many);
    assert_eq!(run("--clusters 100 --work run --threads 3"), few);
    let units = || std::fs::read_dir(scratch.path("run")).unwrap().count();
    let before = units();
    for share in 1..=2 {
        assert_eq!(run(&format!("--clusters 500 --work run --shard {share}/2")), "");
    }
    let after = units();
    assert_eq!([run("--clusters 100 --work run"), run("--clusters 500 --work run")], [few, many.clone()]);
    assert!(before < after && after == units());
    scratch.output("rm run/*-00007.unit && for unit in run/*-00009.unit; do echo damaged > $unit; done");
    assert_eq!(run("--clusters 500 --work run"), many);
}

#[test]
fn tables_are_drawn_for_their_own_model_only() {
    let scratch = Scratch::new();
    for format in ["json", "csv"] {
        let outcome = scratch.run(&format!("{JOB} --clusters 300 --format {format} -o limits.{format}"));
        assert!(outcome.err.contains("≤ D_s(1/3) ≤"), "{outcome:?}");
        let figure = format!("diffbound plot --enclosure limits.{format} --model exclusion --tracer");
        assert!(scratch.output(&figure).contains("<polygon"));
        assert!(
            scratch
                .output(&format!("{figure} --format csv"))
                .contains("\"limits, lower\",enclosure,0.8,0.10")
        );
    }
    assert_eq!(scratch.run("diffbound plot --enclosure limits.json --model exclusion").status, 2);
    assert!(scratch.output(&format!("{JOB} --clusters 9 --standalone")).contains(r"$D_s \ge$"));
}

#[test]
fn a_cooperative_model_is_explained_once() {
    let printed = Scratch::new().output("diffbound enclose --rho 0.4,0.5 --clusters 50");
    assert!(
        printed.matches("cooperative").count() == 1 && printed.contains("\n0 ≤ D(0.5) ≤ 0.7"),
        "{printed}"
    );
}

#[test]
fn a_claim_on_the_true_value_passes_only_if_it_is_proved() {
    let scratch = Scratch::new();
    for (limits, status, cause) in [
        ("0.71, 0.72", 0, "1 passed"),
        ("0.71454, 0.714541", 1, "does not prove"),
        ("0.72, 0.73", 1, "outside the limits"),
    ] {
        let claim = "[[claim]]\nsource = 'engine'\nmodel = 'bertini-toninelli'\nrho = 0.5\nclusters = 100";
        std::fs::write(scratch.path("claims.toml"), format!("{claim}\nwithin = [{limits}]\n")).unwrap();
        let outcome = scratch.run("diffbound verify claims.toml");
        assert!(outcome.status == status && outcome.out.contains(cause), "{outcome:?}");
    }
}
