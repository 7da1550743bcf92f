//! Manuscripts of several files, and what a check reports of them.

mod dress;

use diffbound_check::{Claimed, Selection, Verdict, labels};
use diffbound_input::{Error, Source};
use diffbound_variational::{Inputs, Settings};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::path::Path;

const RIGHT: &str = r"\begin{equation}\label{e} D = (1-\rho^\n)^2 \end{equation}";

fn check(shape: &str, source: &Source, selection: &Selection) -> Result<Verdict, Error> {
    let problem = Inputs::default().problem(shape)?;
    Claimed::read(&problem, source, selection)?.judge(&problem, &Settings::default())
}

fn check_main(shape: &str, folder: &Path) -> Result<Verdict, Error> {
    let mut selection = Selection::default();
    selection.label = Some("e".into());
    check(shape, &Source::read(&folder.join("main.tex"))?, &selection)
}

/// The verdict on `paper/main.tex`, or the error without the path of the folder.
fn in_folder(files: &[(&str, &str)]) -> Result<Verdict, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join("paper").join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        match text.strip_prefix("-> ") {
            #[cfg(unix)]
            Some(target) => std::os::unix::fs::symlink(target, path).unwrap(),
            _ => std::fs::write(path, text.replace("RIGHT", RIGHT)).unwrap(),
        }
    }
    let paper = folder.path().join("paper");
    check_main("empty", &paper)
        .map_err(|error| error.to_string().replace(&format!("{}/", paper.display()), ""))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(10), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn only_what_is_typeset_counts(seed: u64, changes: [prop::sample::Index; 3], hidden in 0u32..1000) {
        let folder = tempfile::tempdir().unwrap();
        let verdict = |change, hidden| {
            let manuscript = dress::manuscript(seed, change, hidden);
            manuscript.write(folder.path());
            (check_main(manuscript.shape, folder.path()), manuscript)
        };
        let read = |verdict: &Verdict| {
            let reading = &verdict.readings[0];
            reading.definitions.iter().fold(reading.statement.clone(), |text, definition| text + &definition.formula)
        };
        let (plain, manuscript) = verdict(None, 2);
        prop_assert!(plain.as_ref().is_ok_and(|verdict| verdict.correct), "{plain:?}\n{}", manuscript.files[3].1);
        let other = verdict(None, hidden).0.unwrap();
        prop_assert!(other.correct && read(&other) == read(&plain.unwrap()));
        for change in changes {
            let (changed, manuscript) = verdict(Some(change.index(manuscript.changeable)), hidden);
            prop_assert!(!changed.is_ok_and(|verdict| verdict.correct), "{}", manuscript.files[3].1);
        }
    }
}

#[test]
fn files_of_the_folder_tree_are_followed() {
    for files in [
        &[
            ("main.tex", r"\input{a/macros}\include{a/b/part}"),
            ("a/macros.tex", r"\def\n{3}"),
            ("a/b/part.tex", "RIGHT"),
        ][..],
        &[("main.tex", "\\input macros.def\nRIGHT"), ("macros.def", "\\def\\n{3}\\endinput\n\\def\\n{4}")],
        &[
            ("main.tex", r"\usepackage[x]{url,one, two}RIGHT"),
            ("one.sty", r"\def\my@n{3}"),
            ("two.sty", r"\let\n\my@n"),
        ],
        &[
            ("main.tex", r"\documentclass{ours}RIGHT"),
            ("ours.cls", r"\LoadClass{article}\def\n{3}\def\equation{$$\refstepcounter{x}}\def\label#1{}"),
        ],
        &[
            ("main.tex", r"\usepackage{loops}\def\n{3}\begin{document}RIGHT"),
            ("loops.sty", r"\def\a{\a\a}\a"),
        ],
        &[
            ("main.tex", r"\def\n{3}\includeonly{a}\include{a}\include{b}"),
            ("a.tex", "RIGHT"),
            ("b.tex", "RIGHT"),
        ],
        &[
            ("main.tex", r"\def\n{3}\begin{document}\subfile{a}RIGHT"),
            ("a.tex", "\\documentclass[main]{subfiles}\\begin{document}\\end{document}\n\\def\\n{4}"),
        ],
        &[
            ("main.tex", r"\InputIfFileExists{none}{}{\InputIfFileExists{a/../b}{}{}}RIGHT"),
            ("a/c.tex", ""),
            ("b.tex", r"\def\n{3}"),
        ],
    ] {
        assert_eq!(in_folder(files).map(|verdict| verdict.correct), Ok(true), "{files:?}");
    }
}

#[test]
fn faults_name_their_file_and_line() {
    let outside = "it lies outside the manuscript's folder";
    for (files, message) in [
        (
            &[("main.tex", "\n\n\\input{a/part}"), ("a/part.tex", "\nRIGHT")][..],
            "a/part.tex:2:39: unknown command `\\n`",
        ),
        (&[("main.tex", r"\input{../macros}RIGHT"), ("../macros.tex", r"\def\n{3}")], outside),
        (&[("main.tex", r"\usepackage{../macros}RIGHT"), ("../macros.sty", r"\def\n{3}")], outside),
        (&[("main.tex", r"\input{/dev/zero}RIGHT")], outside),
        #[cfg(unix)]
        (
            &[
                ("main.tex", r"\input{link}RIGHT"),
                ("link.tex", "-> ../macros.tex"),
                ("../macros.tex", r"\def\n{3}"),
            ],
            outside,
        ),
        (&[("main.tex", r"\input{part}")], "main.tex:1:1: `part` was not read"),
        (&[("main.tex", r"\input{a}"), ("a.tex", r"\input{b}"), ("b.tex", r"\input{a}")], "includes itself"),
        (&[("main.tex", r"\def\a{\input{b}\a}\a"), ("b.tex", "")], "past the limit"),
    ] {
        let error = in_folder(files).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_report_says_what_was_read() {
    let main = "\\input{none}\\def\\n{a}\\begin{document}\n\\begin{equation}\\label{e} D = v^2 (1 + \\rho + \\rho^\\n)^2, \\quad 0 < \\rho < 1\\end{equation}\n\\input{part}";
    let verdict = in_folder(&[("main.tex", main), ("part.tex", "with\n$a = \\tfrac42$")]).unwrap();
    let [reading] = &verdict.readings[..] else { panic!("{verdict:?}") };
    assert!(verdict.correct && reading.place.ends_with("main.tex:2:27"));
    assert_eq!(
        (&*reading.statement, &*reading.judged_as),
        ("D = v²(1 + ρ + ρ^a)², 0 < ρ < 1", "closed form")
    );
    let definitions: Vec<_> = reading
        .definitions
        .iter()
        .map(|found| {
            (&*found.name, &*found.formula, found.place.as_ref().map(|place| place.ends_with("part.tex:2:2")))
        })
        .collect();
    assert_eq!(definitions, [("v", "1 − ρ", None), ("a", "4/2", Some(true))]);
    assert!(reading.notes[0].contains("`none` was not read"));
}

#[test]
fn labels_are_listed() {
    let text =
        "\\section{A}\\label{s}\\begin{align}a&=1\\label{one}\\\\\nb&=\\frac\\rho2\\label{two}\\end{align}";
    let listed: Vec<String> = labels(&Source::new("p", text))
        .unwrap()
        .iter()
        .map(|found| format!("{} {} {}", found.label, found.place, found.statement))
        .collect();
    assert_eq!(listed, ["one p:1:38 a = 1", "two p:2:14 b = ρ/2"]);
}

#[test]
fn an_option_names_the_density() {
    for (name, text, correct) in [
        ("x", "(1-x^3)^2", true),
        ("phi", r"D = (1-\varphi^3)^2", true),
        (r"\bar n", r"D = (1-\bar{n}^3)^2", true),
        ("v", "(1-v^3)^2", true),
        ("x", "x^2", false),
    ] {
        let mut selection = Selection::default();
        selection.density = Some(name.into());
        assert_eq!(
            check("empty", &Source::new("text", text), &selection).unwrap().correct,
            correct,
            "{text}"
        );
        assert!(check("empty", &Source::new("text", "D(c) = (1-c^3)^2"), &selection).is_err());
    }
}

#[test]
fn a_chain_of_ten_thousand_definitions_is_read() {
    let chain: String = (1..10_000).map(|k| format!("$a_{{{k}}} = a_{{{}}} + 1$, ", k + 1)).collect();
    let text = format!(r"\[D = (a_1 - \rho^3)^2 \label{{e}}\] where {chain} and $a_{{10000}} = -9998$.");
    let verdict = in_folder(&[("main.tex", &text)]).unwrap();
    assert!(verdict.correct && verdict.readings[0].definitions.len() == 10_000);
}
