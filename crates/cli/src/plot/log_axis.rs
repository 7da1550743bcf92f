//! A logarithmic axis with labels at any range. That of plotters has none between two powers of ten.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

const MAX_LABELS: usize = 12;

/// The range of the natural logarithm.
pub(super) struct LogAxis(pub(super) Range<f64>);

impl Ranged for LogAxis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.0.clone()).map(&value.ln(), limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (range, decades) = (self.range(), (self.0.end - self.0.start) / std::f64::consts::LN_10);
        if decades < 1.0 || hint.max_num_points() == 0 {
            return RangedCoordf64::from(range).key_points(hint);
        }
        let digits: &[f64] = if decades < 4.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers = (range.start.log10().floor().max(-320.0) as i32
            ..=range.end.log10().ceil().min(308.0) as i32)
            .step_by(1 + decades as usize / MAX_LABELS);
        powers
            .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
            .filter(|y| range.contains(y))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.0.start.exp()..self.0.end.exp()
    }
}

impl ValueFormatter<f64> for LogAxis {
    fn format(value: &f64) -> String {
        let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
        if (1e-3..1e5).contains(&rounded) { rounded.to_string() } else { format!("{rounded:e}") }
    }
}

#[test]
fn every_range_has_labels() {
    for (low, high) in [(0.4f64, 0.9f64), (0.03, 1.0), (1e-9, 1.0), (1e-40, 1.0)] {
        let count = LogAxis(low.ln()..high.ln()).key_points(11).len();
        assert!((3..=MAX_LABELS + 1).contains(&count), "{low}: {count}");
    }
}
