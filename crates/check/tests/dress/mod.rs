//! Right formulas, dressed in a seeded mixture of authors' habits. Each document compiles with pdflatex.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

const U: &str = "47+180r+140r^2-154r^3-216r^4-84r^5+79r^6+70r^7+32r^8-12r^9-10r^10-4r^11";
const V: &str = "423+384r-368r^2-578r^3-296r^4+273r^5+216r^6+98r^7-42r^8-30r^9-12r^10";

/// A shape, a left side and a right side. Here `r` is the density, and `<a|b>` a fraction.
const STATEMENTS: [(&str, &str, &str); 6] = [
    ("square:2", "D", "(1-r^3)^2-<2r^4(1-r)^2|4-r-2r^3>"),
    ("square:2", "D-(1-r^3)^2", "-<2r^4(1-r)^2|4-r-2r^3>"),
    ("square:2", "2D", "14v^2+8v^3-326v^4+O(v^5)"),
    ("rhombus:3", "1-D", "<20|9>r^3+O(r^4)"),
    ("rhombus:3", "D", "(1-r^3)^2-2r^3(1-r)^2<U|V>"),
    ("rod:4", "D", "(1-r^3)^2-<2(1-r)^2r^10|11-10r^2-2r^3+2r^4+2r^5-r^6>"),
];

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[paperwidth=80cm,paperheight=40cm]{geometry}
\usepackage{mathtools,graphicx,xcolor,physics,siunitx,empheq,comment,url}
\usepackage[final,commandnameprefix=ifneeded]{changes}
\usepackage{macros}
\pagestyle{empty}\renewcommand\theequation{}
";

const STYLE: &str = r"\ProvidesPackage{macros}
\newif\ifdraft
\DeclarePairedDelimiter\paren()
\def\ratio#1\by#2\done{\frac{#1}{#2}}
\NewDocumentCommand\power{O{2}}{^{#1}}
\newcommand\old[1]{}
\newcommand\next@row{\nonumber\\&}\let\nl\next@row
\newcommand\eq[1]{\begin{equation}#1\end{equation}}
\def\bal#1\eal{\begin{align}#1\end{align}}
\newenvironment{bound}[1]{\begin{equation}\label{#1}}{\end{equation}}
\ifdim\textwidth>1cm \def\wide{a}\else\def\wide{b}\fi
";

pub struct Manuscript {
    pub shape: &'static str,
    /// The names and texts of its files. The first is the main one, and the equation's label is `e`.
    pub files: Vec<(&'static str, String)>,
    /// The number of typeset digits and signs.
    pub changeable: usize,
}

struct Tailor {
    random: Xoshiro256PlusPlus,
    /// The typeset digit or sign to change, and how many have been passed.
    change: Option<usize>,
    passed: usize,
    /// What is put wherever nothing is typeset.
    hidden: u32,
    definitions: String,
    density: &'static str,
}

impl Tailor {
    fn below(&mut self, count: usize) -> usize {
        (self.random.next_u64() % count as u64) as usize
    }

    /// One of the templates, with `@` replaced by the text and `?` by what is hidden.
    fn wrap(&mut self, templates: &[&str], text: &str) -> String {
        templates[self.below(templates.len())].replace('?', &self.hidden.to_string()).replace('@', text)
    }

    fn typeset(&mut self, c: char) -> char {
        self.passed += 1;
        match c {
            _ if self.change != Some(self.passed - 1) => c,
            '+' => '-',
            '-' => '+',
            '9' => '8',
            digit => char::from(digit as u8 + 1),
        }
    }

    /// A new macro for the text, among definitions that do not hold at the equation.
    fn abbreviated(&mut self, text: &str) -> String {
        let name: String = self
            .definitions
            .lines()
            .count()
            .to_string()
            .bytes()
            .map(|digit| char::from(digit + 49))
            .collect();
        let templates = [
            r"\newcommand{\xM}{@}",
            r"\def\xM{?}\renewcommand\xM{@}",
            r"\def\xM{@}{\def\xM{?}}",
            r"\newcommand\xM{@}\providecommand\xM{?}",
            r"\ifdraft\def\xM{?}\else\def\xM{@}\fi",
            r"\def\spare{@}\let\xM\spare\def\spare{?}",
        ];
        let definition = self.wrap(&templates, text).replace(r"\xM", &format!(r"\x{name}"));
        self.definitions += &format!("{definition}\n");
        format!(r"\x{name} ")
    }

    fn number(&mut self, digits: &str) -> String {
        let digits: String = digits.chars().map(|digit| self.typeset(digit)).collect();
        let (first, rest) = digits.split_at(1);
        match self.below(8) {
            0 => self.abbreviated(&digits),
            1 => format!(r"\textcolor{{red}}{{{first}}}{rest}"),
            2..4 => self.wrap(
                &[
                    r"\replaced{@}{?}",
                    r"\added{@}",
                    r"\num{@}",
                    "@%?\n",
                    r"@\deleted{?}",
                    r"\ifdraft ?\else @\fi ",
                    r"\old{?}@",
                    r"@\phantom{?}",
                ],
                &digits,
            ),
            _ => digits,
        }
    }

    /// Dresses a sum, up to a closing sign. If there is a `row` break, it may be put before a term.
    fn sum(&mut self, rest: &mut &str, row: Option<&str>) -> String {
        let mut text = String::new();
        while let Some(first) = rest.chars().next().filter(|c| !")|>".contains(*c)) {
            let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
            let taken;
            (taken, *rest) =
                rest.split_at(if first == '^' { 1 + digits(&rest[1..]) } else { digits(rest).max(1) });
            text += &match first {
                '+' | '-' => {
                    // The sign of a remainder means nothing.
                    let sign = if rest.starts_with('O') { first } else { self.typeset(first) };
                    match (row.filter(|_| !text.is_empty()), self.below(5)) {
                        (Some(row), 0) => format!("{row}{{}}{sign}"),
                        (Some(row), 1) => format!(r"{sign}{row}\quad{sign}"),
                        _ => self.wrap(&["@", "@", r"\,@\,", "{}@{}", "{}\n@ "], &sign.to_string()),
                    }
                }
                '^' => {
                    let exponent: String = taken[1..].chars().map(|digit| self.typeset(digit)).collect();
                    self.wrap(&["^{@}", "^{@}", r"\power[@]", r"^{\color{blue}@}"], &exponent)
                }
                '(' => {
                    let inside = self.inside(rest);
                    self.wrap(
                        &["(@)", r"\left(@\right)", r"\bigl[@\bigr]", r"\paren*{@}", r"\qty(@)", r"\pqty{@}"],
                        &inside,
                    )
                }
                '<' => {
                    let (top, bottom) = (self.inside(rest), self.inside(rest));
                    let fraction = self
                        .wrap(
                            &[r"\frac{@}{#}", r"\dfrac{@}{#}", r"{{@}\over #}", r"\ratio @\by #\done "],
                            &top,
                        )
                        .replace('#', &bottom);
                    self.wrap(
                        &["@", "@", r"\boxed{@}", r"\underbrace{@}_{\text{gain}}", r"{\color{red}@}"],
                        &fraction,
                    )
                }
                'r' => self.density.into(),
                'O' => self.wrap(&["O", r"\mathcal{O}", r"{\rm O}"], ""),
                '0'..='9' => self.number(taken),
                _ => taken.into(),
            };
        }
        text
    }

    fn inside(&mut self, rest: &mut &str) -> String {
        let text = self.sum(rest, None);
        *rest = &rest[1..];
        text
    }

    fn equation(&mut self, mut left: &str, mut right: &str) -> String {
        let name = self.wrap(&["D(@)", "D[S](@)", r"D_{\rm eff}(@)"], self.density);
        let left = self.sum(&mut left, None).replace('D', &name);
        let relation = self.wrap(&["=", "=", r"\equiv ", r"\coloneqq ", r"\overset{!}{=}"], "");
        // The environment, how its relation is aligned, and how it breaks a row.
        let layouts = [
            (r"\begin{equation}\label{e}@\end{equation}", "@", None),
            (r"\eq{\boxed{@}\label{e}}", "@", None),
            (r"\begin{bound}{e}\resizebox{!}{5mm}{$@$}\end{bound}", "@", None),
            (r"\bal @.\label{e}\eal", "&@", Some(r"\nl ")),
            (r"\begin{multline}@,\label{e}\end{multline}", "@", Some(r"\\ ")),
            (r"\begin{equation}\begin{split}@\end{split}\label{e}\end{equation}", "&@", Some(r"\\[2pt]&")),
            (r"\begin{eqnarray}@\label{e}\end{eqnarray}", "&@&", Some(r"\nonumber\\&&")),
            (r"\begin{empheq}[box=\fbox]{align}@\label{e}\end{empheq}", "&@", Some(r"\notag\\&")),
        ];
        let (environment, aligned, row) = layouts[self.below(layouts.len())];
        environment
            .replace('@', &format!("{left}{}{}", aligned.replace('@', &relation), self.sum(&mut right, row)))
    }

    fn decoy(&mut self) -> String {
        let templates = [
            "% @\n",
            r"\iffalse @\fi",
            "\n\\begin{comment}\n@\n\\end{comment}\n",
            r"\old{@}",
            r"\ifdraft @\fi",
            r"See \url{a%b}.",
        ];
        self.wrap(&templates, &format!(r"\begin{{equation}}U={}\label{{e}}\end{{equation}}", self.hidden))
            + "\n"
    }
}

/// The same seed gives the same dress, whatever is changed and whatever is hidden.
pub fn manuscript(seed: u64, change: Option<usize>, hidden: u32) -> Manuscript {
    let random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut tailor = Tailor { random, change, passed: 0, hidden, definitions: String::new(), density: "" };
    tailor.density = [r"\rho ", r"\varrho ", "c", r"\bar\rho ", r"\phi "][tailor.below(5)];
    let (shape, left, right) = STATEMENTS[tailor.below(STATEMENTS.len())];
    let mut section = tailor.decoy() + &tailor.equation(left, right) + "\n" + &tailor.decoy();
    if right.contains('U') {
        for (name, mut polynomial) in [("U", U), ("V", V)] {
            let (template, row) =
                [(r"with $#=@$", None), (r"and \[#=@,\]", None), (r"\bal #&=@\eal ", Some(r"\nl "))]
                    [tailor.below(3)];
            section += &template.replace('#', name).replace('@', &tailor.sum(&mut polynomial, row));
        }
    }
    let body = tailor.wrap(&["@", r"\input{parts/section}", r"\include{parts/section}"], &section);
    let main = format!(
        "{PREAMBLE}\\input{{parts/definitions}}\n\\begin{{document}}\n{body}\n\\def\\xa{{{hidden}}}\n\\end{{document}}\n"
    );
    let files = vec![
        ("main.tex", main),
        ("macros.sty", STYLE.into()),
        ("parts/definitions.tex", tailor.definitions),
        ("parts/section.tex", section),
    ];
    Manuscript { shape, files, changeable: tailor.passed }
}

impl Manuscript {
    pub fn write(&self, folder: &std::path::Path) {
        std::fs::create_dir_all(folder.join("parts")).unwrap();
        self.files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    }
}
