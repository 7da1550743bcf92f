//! A linear or logarithmic axis whose labels are all written alike.
//!
//! Those of plotters drop trailing zeros, and have none between two powers of ten.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

const MAX_LABELS: usize = 11;

pub(super) struct Axis {
    /// Of the values or, if `log`, of their natural logarithms.
    pub(super) range: Range<f64>,
    pub(super) log: bool,
}

impl Axis {
    fn ticks(&self) -> Vec<f64> {
        let (range, decades) =
            (Ranged::range(self), (self.range.end - self.range.start) / std::f64::consts::LN_10);
        if !self.log || decades < 1.0 {
            return RangedCoordf64::from(range).key_points(MAX_LABELS);
        }
        let digits: &[f64] = if decades < 3.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers =
            range.start.log10().floor().max(-320.0) as i32..=range.end.log10().ceil().min(308.0) as i32;
        let powers = powers.step_by(1 + decades as usize / MAX_LABELS);
        powers
            .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
            .filter(|y| range.contains(y))
            .collect()
    }

    /// With the fewest digits that give every tick, and an exponent on all or on none.
    fn label(&self, value: f64) -> String {
        let ticks = self.ticks();
        let largest = ticks.iter().fold(0.0, |largest, tick| tick.abs().max(largest));
        let smallest = if self.log { ticks.iter().copied().fold(largest, f64::min) } else { largest };
        let has_exponent = smallest < 0.99e-3 || largest >= 1e5;
        let written = |x: f64, digits: usize| {
            if has_exponent { format!("{x:.digits$e}") } else { format!("{x:.digits$}") }
        };
        let is_exact = |tick: f64, digits| {
            written(tick, digits)
                .parse::<f64>()
                .is_ok_and(|back| (back - tick).abs() <= 1e-12 * if self.log { tick } else { largest })
        };
        let digits = (0..15).find(|&digits| ticks.iter().all(|&tick| is_exact(tick, digits))).unwrap_or(15);
        let is_zero = !self.log && value.abs() < 1e-12 * largest;
        written(if is_zero { 0.0 } else { value }, digits).replace('-', "−")
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range.clone()).map(&if self.log { value.ln() } else { *value }, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.max_num_points() == 0 { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        if self.log { self.range.start.exp()..self.range.end.exp() } else { self.range.clone() }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}

#[test]
fn every_range_has_labels() {
    for (low, high) in [(0.4f64, 0.9f64), (0.03, 1.0), (1e-9, 1.0), (1e-40, 1.0)] {
        let count = Axis { range: low.ln()..high.ln(), log: true }.key_points(11).len();
        assert!((3..=MAX_LABELS + 1).contains(&count), "{low}: {count}");
    }
}

#[test]
fn labels_are_written_alike() {
    for (low, high, log, labels) in [
        (0.974, 1.001, false, "0.975 0.980 0.985 0.990 0.995 1.000"),
        (-0.2, 0.21, false, "−0.20 −0.15 −0.10 −0.05 0.00 0.05 0.10 0.15 0.20"),
        (5e-5, 1.1, true, "1e−4 1e−3 1e−2 1e−1 1e0"),
        (0.04, 1.1, true, "0.05 0.10 0.20 0.50 1.00"),
    ] {
        let axis = Axis { range: if log { f64::ln(low)..f64::ln(high) } else { low..high }, log };
        assert_eq!(axis.ticks().iter().map(|&tick| axis.label(tick)).collect::<Vec<_>>().join(" "), labels);
    }
}
