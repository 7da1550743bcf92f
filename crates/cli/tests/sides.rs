//! `--lower` and `--tracer` on the command line.
#![cfg(unix)]

mod support;

use support::Scratch;

const TAGGED: &str = "--model exclusion --tracer";

#[test]
fn each_kind_of_bound_has_its_own_work_folder() {
    let scratch = Scratch::new();
    let job = format!("diffbound derive rect:4x2 {TAGGED} --lower --format json");
    for share in 0..2 {
        scratch.output(&format!("{job} --work run --shard {share}/2"));
    }
    assert_eq!(scratch.output(&format!("{job} --work run")), scratch.output(&job));
    assert_eq!(scratch.run(&format!("diffbound derive rect:4x2 {TAGGED} --work run")).status, 2);
}

#[test]
fn outputs_name_the_quantity_and_the_side() {
    let scratch = Scratch::new();
    for (command, expected) in [
        ("derive square:2 --lower --format latex", r"L_{s}[S](\rho) ="),
        ("derive square:2 --standalone", "upper bound on the self-diffusion coefficient follows"),
        ("eval square:2 --lower --rho 1/3 --certified --format latex", r"$1/3$ & $\ge 0.428571428571428$"),
        ("eval square:2 --lower --rho 0,1 --certified", "L_s[S](0) ≥ 1 "),
        ("series square:2 --lower --at high --order 1", "L_s[S](ρ) = 1/3 v + O(v²)"),
        ("info square:2 --lower --format json", r#""lower":true,"tracer":true"#),
        ("derive rod:1 --lower", "too small for any block"),
        ("plot square:2 --band", "<polygon"),
        ("plot square:2 --band --format csv", "\"square:2, lower\",exact,0.5,0.26666"),
    ] {
        let printed = scratch.output(&format!("diffbound {command} {TAGGED}"));
        assert!(printed.contains(expected), "{command}: {printed}");
    }
}

#[test]
fn a_tagged_simulation_resumes_and_is_drawn_with_self_diffusion_only() {
    let scratch = Scratch::new();
    for format in ["json", "csv"] {
        let job = format!("diffbound simulate {TAGGED} --rho 0.5 --length 8 --time 4000 --format {format}");
        let plain = scratch.output(&format!("{job} --threads 1 | tee run.{format}"));
        for _ in 0..2 {
            assert_eq!(scratch.output(&format!("{job} --work saved")), plain);
        }
        let figure = format!("diffbound plot square:2 --format csv --simulation run.{format}");
        assert!(scratch.output(&format!("{figure} {TAGGED}")).contains("run,simulation,0.5,0.3"));
        assert_eq!(scratch.run(&figure).status, 2);
    }
}

#[test]
fn what_has_no_meaning_is_refused() {
    let scratch = Scratch::new();
    for (command, cause) in [
        ("profile square:2 --left 0.6 --right 0 --tracer", "--tracer does not apply"),
        ("profile square:2 --left 0.6 --right 0 --lower", "--lower does not apply"),
        ("plot square:2 --kind profile --left 0.6 --right 0 --tracer", "--tracer does not apply"),
        ("simulate --tracer --left 0.6 --right 0 --length 8 --time 1", "one density"),
        ("simulate --tracer --rho 0 --length 8 --time 1", "no particle"),
        ("simulate --tracer --rho 0.5 --length 8 --time 1 --model triangular", "covers only"),
    ] {
        let outcome = scratch.run(&format!("diffbound {command}"));
        assert!(outcome.status == 2 && outcome.err.contains(cause), "{command}: {outcome:?}");
    }
}
