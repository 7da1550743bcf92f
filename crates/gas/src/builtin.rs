//! The models that have names.

use crate::file::MAX_CAPACITY;
use crate::rate::{Rate, Term, occupation};
use crate::{Hop, Model};
use diffbound_enumerate::Site;
use diffbound_input::input;
use diffbound_input::{Error, Source};
use diffbound_poly::Monomial;
use num_bigint::BigInt;

const MAX_BUILTIN_DIMENSION: usize = 4;

/// The models that are best said as model files.
const WRITTEN: [(&str, &str); 3] = [
    ("porous-medium", "dimension = 1\nhop = [{ step = [1], rate = 'n(-1) + n(2)' }]"),
    ("bertini-toninelli", "dimension = 1\nhop = [{ step = [1], rate = '1 - n(-1)*n(2)' }]"),
    (
        "triangular",
        "dimension = 2
         hop = [{ step = [1, 0], rate = '(1 - n(0,1))*(1 - n(1,-1))' },
                { step = [0, 1], rate = '(1 - n(1,0))*(1 - n(-1,1))' },
                { step = [-1, 1], rate = '(1 - n(0,1))*(1 - n(-1,0))' }]",
    ),
];

/// The multilinear terms of "at least `vacancies` of these sites are empty", by Möbius inversion.
fn enough_vacancies(sites: u32, vacancies: u32) -> Vec<(u32, i64)> {
    let coefficient = |mask: u32| {
        let subsets =
            (0..=mask).filter(|subset| subset & !mask == 0 && sites - subset.count_ones() >= vacancies);
        subsets.map(|subset| if (mask ^ subset).count_ones().is_multiple_of(2) { 1 } else { -1 }).sum()
    };
    (0..1 << sites).map(|mask| (mask, coefficient(mask))).filter(|term| term.1 != 0).collect()
}

/// The Kob-Andersen hop along an axis. If `soft`, a blocked hop has the rate of the first parameter.
fn constrained_hop(dimension: usize, m: usize, axis: usize, soft: bool) -> Hop {
    let step = Site::unit(axis);
    let neighbours = |end: Site| (0..dimension).flat_map(move |i| [end + Site::unit(i), end - Site::unit(i)]);
    let sites: Vec<Site> = neighbours(Site::ORIGIN)
        .chain(neighbours(step))
        .filter(|&site| site != step && site != Site::ORIGIN)
        .collect();
    let each = 2 * dimension as u32 - 1;
    let end = enough_vacancies(each, m as u32 - 1);
    let allowed = || end.iter().flat_map(|&(a, x)| end.iter().map(move |&(b, y)| (a | b << each, x * y)));
    let term = |power: u32, (mask, c): (u32, i64)| Term {
        mask,
        ends: [0; 2],
        parameters: Monomial::power(1, power),
        coefficient: BigInt::from(c).into(),
    };
    let blocked = allowed().map(|(mask, c)| (mask, -c)).chain([(0, 1)]).filter(|_| soft);
    Hop {
        step,
        rate: Rate::new(None, &sites, allowed().map(|t| term(0, t)).chain(blocked.map(|t| term(1, t)))),
    }
}

impl Model {
    /// The built-in names, for a message.
    pub const BUILTIN_NAMES: &str = "ka, ka:d=3,m=2, soft-ka, exclusion, porous-medium, bertini-toninelli, triangular, gep:k=2,d=1, partial-exclusion";

    /// The Kob-Andersen model on Zᵈ: a particle needs m empty neighbours before and after its hop.
    pub fn kob_andersen(d: usize, m: usize) -> Result<Self, Error> {
        Self::constrained("ka", d, m)
    }

    fn constrained(family: &str, d: usize, m: usize) -> Result<Self, Error> {
        if !(1..=MAX_BUILTIN_DIMENSION).contains(&d) {
            return input(format!("model {family}: d must be from 1 to {MAX_BUILTIN_DIMENSION}, not {d}"));
        }
        if !(1..=2 * d).contains(&m) {
            return input(format!("model {family}: m must be from 1 to 2d = {}, not {m}", 2 * d));
        }
        let soft = family == "soft-ka";
        Ok(Self {
            name: if family == "exclusion" {
                format!("{family}:d={d}")
            } else {
                format!("{family}:d={d},m={m}")
            },
            dimension: d,
            parameters: if soft { vec!["eps".into()] } else { Vec::new() },
            fixed: Vec::new(),
            capacity: None,
            weights: Vec::new(),
            constants: vec![("d", d), ("m", m)],
            hops: (0..d).map(|axis| constrained_hop(d, m, axis, soft)).collect(),
        })
    }

    /// Up to k particles a site. Each hops at rate 1, or in partial exclusion at the number of free places.
    fn crowded(family: &str, d: usize, k: usize) -> Result<Self, Error> {
        if !(1..=3).contains(&d) || !(1..=MAX_CAPACITY).contains(&k) {
            return input(format!("model {family}: d must be from 1 to 3, and k from 1 to {MAX_CAPACITY}"));
        }
        let hop = |axis: usize| {
            let (step, start) = (Site::unit(axis), occupation(Site::ORIGIN, d));
            let room = if family == "gep" { "1".into() } else { format!("({k} - {})", occupation(step, d)) };
            format!("[[hop]]\nstep = {:?}\nrate = '{start}*{room}'\n", step.coordinates(d))
        };
        let text = format!("dimension = {d}\ncapacity = {k}\n{}", (0..d).map(hop).collect::<String>());
        let model = Self::parse(&Source::new(format!("{family}:k={k},d={d}"), &text))?;
        Ok(Self { constants: vec![("d", d), ("k", k)], ..model })
    }

    /// The model with a built-in name, or `None` if the name is not of that kind.
    pub fn builtin(name: &str) -> Option<Result<Self, Error>> {
        let (family, options) = name.split_once(':').unwrap_or((name, ""));
        let family = if matches!(family, "ssep" | "sep" | "simple-exclusion") { "exclusion" } else { family };
        if let Some((_, text)) = WRITTEN.iter().find(|model| model.0 == family) {
            return Some(match options {
                "" => Self::parse(&Source::new(family, text)),
                _ => input(format!("model {family}: it takes no options")),
            });
        }
        let keys: &[&str] = match family {
            "ka" | "soft-ka" => &["d", "m"],
            "exclusion" => &["d"],
            "gep" | "partial-exclusion" => &["d", "k"],
            _ => return None,
        };
        let mut values = [None; 2];
        for option in options.split(',').filter(|option| !option.is_empty()) {
            let parsed = option.split_once('=').and_then(|(key, value)| {
                Some((keys.iter().position(|k| *k == key.trim())?, value.trim().parse().ok()?))
            });
            match parsed {
                Some((key, value)) if values[key].is_none() => values[key] = Some(value),
                _ => {
                    return Some(input(format!(
                        "model {family}: bad option `{option}`; it takes {}, each once, as in `{family}:d=3`",
                        keys.join(" and ")
                    )));
                }
            }
        }
        if keys.contains(&"k") {
            return Some(Self::crowded(family, values[0].unwrap_or(1), values[1].unwrap_or(2)));
        }
        Some(Self::constrained(
            family,
            values[0].unwrap_or(2),
            values[1].unwrap_or(if family == "exclusion" { 1 } else { 2 }),
        ))
    }
}
