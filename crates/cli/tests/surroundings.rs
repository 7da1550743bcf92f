//! The program among its surroundings: files that it must not lose, limits, and batch systems.
#![cfg(unix)]

mod support;

use support::{Scratch, root};

#[test]
fn no_command_writes_over_a_file_that_it_reads() {
    let s = Scratch::new();
    s.output("cp shapes/square-2.shape s; ln -s s soft; ln s hard; cp models/ka.toml m; diffbound derive s --format plain -o f");
    s.output("cd docs/manuscript; echo > generated/rhombus.tex; echo > generated/square.tex");
    s.output(
        "diffbound simulate --left 0.6 --right 0 --length 8 --width 8 --time 1e4 --format csv -o run.csv",
    );
    let snapshot = || s.output("find . -type f | sort | xargs cksum");
    let before = snapshot();
    for arguments in [
        "derive s -o s",
        "derive s -o shapes/../s",
        "info soft -o s",
        "eval s --rho 0.5 -o soft",
        "series s --at low --order 2 -o hard",
        "derive - -o s < s",
        "derive s >> s",
        "derive s --model m -o m",
        "check s --file f -o f",
        "check s --tex docs/manuscript/main.tex -o docs/manuscript/main.tex",
        "check s --tex docs/manuscript/main.tex --label eq:square -o docs/manuscript/notation.sty",
        "check s --tex docs/manuscript/main.tex --label eq:square -o docs/manuscript/generated/square.tex",
        "verify golden -o golden/engine.toml",
        "verify golden -o golden/square-3.txt",
        "verify golden -o shapes/rhombus-3.shape",
        "plot s --simulation run.csv -o run.csv",
        "plot s -o p.svg --data s",
        "plot s -o p.svg --data ./p.svg",
    ] {
        let outcome = s.run(&format!("diffbound {arguments}"));
        assert!(outcome.status == 2 && outcome.err.contains("same file"), "{arguments}: {outcome:?}");
    }
    assert_eq!(snapshot(), before);
}

#[test]
fn a_name_that_suggests_a_format_gets_a_note() {
    let s = Scratch::new();
    assert!(s.run("diffbound derive square:2 -o x.tex").err.contains("`--format latex`"));
    assert_eq!(s.output("cat x.tex"), s.output("diffbound derive square:2"));
    assert_eq!(s.run("diffbound derive square:2 --format tex -o x.tex").err, "");
    assert_eq!(s.output("cat x.tex"), s.output("diffbound derive square:2 --format latex"));
}

#[test]
fn values_series_and_claims_resume() {
    for job in [
        "eval square:3 --rho 1/3,0.25 --format plain",
        "eval square:3 --rho 0.3,0.9 --certified --format json",
        "series square:4 --at low --order 3 --format plain",
        "series square:4 --bodies 4 --at high --order 4 --format plain",
        "series square:3 --at low --order 40 --format plain",
        "verify golden/paper-other-dimensions.toml",
    ] {
        let (s, line) = (Scratch::new(), format!("diffbound {job} -q --work w"));
        let expected = s.output(&format!("diffbound {job}"));
        assert_eq!(s.output(&line), expected);
        let saved = s.output("ls -i w");
        assert!(!saved.is_empty(), "{job}");
        assert_eq!(s.output(&line), expected);
        assert!(
            saved.lines().all(|unit| s.output("ls -i w").contains(unit)),
            "{job}: no unit is written again"
        );
        s.output("rm -f w/*-value-* $(ls w/* | tail -n 1)");
        assert_eq!(s.output(&line), expected, "{job}");
    }
}

#[test]
fn a_range_keeps_the_densities_that_it_finished() {
    let s = Scratch::new();
    // The value at the second density is too long for the limit on a file's size.
    let outcome = s.run("ulimit -f 16; diffbound eval square:2 --rho 1/2,1e-5000 --work w");
    assert!(outcome.status == 3 && outcome.err.contains("resume"), "{outcome:?}");
    assert_eq!(s.output("ls -A w | grep -c -e -value-; ls -A w | grep -vc 'unit$' || true"), "1\n0\n");
}

#[test]
fn a_limit_on_file_sizes_leaves_no_litter() {
    let s = Scratch::new();
    s.output("mkdir out; echo old > out/bound");
    assert_eq!(s.run("ulimit -f 1; diffbound derive square:3 --format json -o out/bound").status, 3);
    assert_eq!(s.output("ls -A out; cat out/bound"), "bound\nold\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_the_address_space_counts() {
    let s = Scratch::new();
    let outcome = s.run(
        "ulimit -v 400000; diffbound eval shapes/octagon-5.shape --rho 0.5 --certified --threads 2 --work w",
    );
    assert!(outcome.status == 2 && outcome.err.contains(" MB.\n") && !s.path("w").exists(), "{outcome:?}");
    s.output("ulimit -v 400000; diffbound derive square:3 --threads 2");
}

#[test]
fn shares_cover_the_work_when_the_forecast_is_short() {
    let (s, job) = (Scratch::new(), "diffbound derive square:5 --bodies 3 --threads 1 --work w");
    s.output(&format!("{job} --shard 0/2; {job} --shard 1/2"));
    let saved = s.output("ls w");
    s.output(job);
    assert_eq!(s.output("ls w"), saved);
}

#[test]
fn a_share_is_told_from_the_environment_or_refused() {
    let s = Scratch::new();
    let array = |task, last, step| {
        format!(
            "SLURM_ARRAY_TASK_ID={task} SLURM_ARRAY_TASK_MIN=0 SLURM_ARRAY_TASK_MAX={last} SLURM_ARRAY_TASK_STEP={step} SLURM_ARRAY_TASK_COUNT=4"
        )
    };
    let in_step = |task| format!("{} SLURM_STEP_NUM_TASKS=3 SLURM_PROCID={task}", array(2, 3, 1));
    for (variables, shard, said) in [
        (array(4, 6, 2), "auto", "share 2/4 is saved"),
        (array(4, 6, 1), "auto", "not one range"),
        (array(0, 6, 1), "auto", "not one range"),
        (in_step(0), "auto", "inherited from the srun shell"),
        (in_step(0), "auto/1", "share 2/4 is saved"),
        (in_step(0), "auto/3", "share 6/12 is saved"),
        (in_step(1), "auto", "share 7/12 is saved"),
        (
            format!("{} OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2", in_step(0)),
            "auto",
            "share 5/8 is saved",
        ),
        ("SLURM_STEP_NUM_TASKS=3 SLURM_PROCID=0".into(), "auto", "share 0/3 is saved"),
        ("PMIX_RANK=2".into(), "auto", "use `--shard auto/N`"),
        ("PMI_ID=2".into(), "auto/5", "share 2/5 is saved"),
        ("PMI_ID=5".into(), "auto/5", "not one of 5"),
    ] {
        let outcome = s.run(&format!("{variables} diffbound derive square:2 --work w --shard {shard}"));
        assert!(
            outcome.err.contains(said) && (outcome.status == 0) == said.ends_with("saved"),
            "{variables}: {outcome:?}"
        );
    }
}

#[test]
fn the_slurm_script_submits_what_runs() {
    let (s, script) = (Scratch::new(), root().join("scripts/derive.slurm").display().to_string());
    // This sbatch runs a job at once, as each task of an array of two.
    let sbatch = "#!/bin/sh\ncat > job\ncase \"$*\" in *array*) for k in 0 1; do SLURM_ARRAY_TASK_ID=$k bash job || exit; done;; *) bash job;; esac\necho \"$*\" >> log\necho 7\n";
    std::fs::write(s.path("sbatch"), sbatch).unwrap();
    s.output(&format!(
        "chmod +x sbatch; PATH=$PWD:$PATH '{script}' 2 'my work' out square:3 --threads 2 --format plain"
    ));
    assert_eq!(s.output("cat out"), s.output("diffbound derive square:3 --format plain"));
    assert_eq!(s.output("grep -c cpus-per-task=2 log"), "2\n");
    let lost = s.run(&format!("PATH=$PWD:/usr/bin:/bin DIFFBOUND=absent '{script}' 2 w out square:3"));
    assert!(lost.status == 2 && lost.err.contains("`absent` is not on the path"), "{lost:?}");
}

#[test]
fn what_is_not_certain_is_said() {
    let s = Scratch::new();
    s.output(r#"printf 'dimension = 1\nparameters = ["a"]\nhop = [{ step = [1], rate = "-1 - a^2 (1 + n(2))" }]' > negative.toml; echo x,y > header.csv"#);
    for (arguments, said) in [
        ("eval square:3 --model ka:m=4 --rho 0.99999 --certified", "has not converged"),
        ("eval square:3 --model ka:m=4 --rho 0.99999 --certified --format plain", "has not converged"),
        ("eval square:3 --model ka:m=4 --rho 0.99999 --certified --format json", "\"converged\":false"),
        (
            "eval empty --rho 0.99999999999999999999 --format csv",
            ",99999999999999999999/100000000000000000000\n",
        ),
        ("derive rod:2 --model negative.toml", "warning: negative.toml: some rate is negative"),
        ("info square:2 --model soft-ka", "derive            unknown"),
        ("derive header.csv", "a header, but no sites"),
    ] {
        let outcome = s.run(&format!("diffbound {arguments}"));
        assert!((outcome.err.clone() + &outcome.out).contains(said), "{arguments}: {outcome:?}");
    }
    assert_eq!(s.run("diffbound derive square:2 --model soft-ka").err, "");
}

#[test]
fn exports_and_figures_name_their_model() {
    let s = Scratch::new();
    s.output(r#"printf 'dimension = 1\nparameters = ["Degree", "if"]\nhop = [{ step = [1], rate = "1 + Degree n(2) + if" }]' > 'm_&.toml'"#);
    for (format, said) in [
        ("mathematica", "paramDegree"),
        ("maxima", "if_"),
        ("latex --standalone", r"\texttt{m\symbol{95}\symbol{38}.toml}"),
    ] {
        let text =
            s.output(&format!("diffbound derive rod:2 --model m_*.toml --format {format} | tee export"));
        assert!(text.contains(said), "{text}");
        s.output("diffbound check rod:2 --model m_*.toml --file export");
    }
    assert_eq!(s.output("diffbound derive rhombus:3 --standalone").matches(r"\put(").count(), 5);
    let figure = s.output("diffbound plot empty square:2 --model soft-ka --set eps=1/3");
    assert!(
        ["model soft-ka:d=2,m=2, eps = 1/3", "\nmean field\n"].iter().all(|text| figure.contains(text)),
        "{figure}"
    );
}
