//! Curves and points with error bars.

use super::axis::Axis;
use super::data::{Origin, Series};
use super::drawing_failed;
use crate::context::bad_input;
use diffbound_bounds::Error;
use plotters::prelude::*;
use std::ops::Range;

/// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. Curves
/// differ in their dashes too.
pub(super) const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// The length of a dash and of a gap; no gap is a solid line.
const DASHES: [(u32, u32); 5] = [(1, 0), (10, 5), (3, 4), (18, 5), (6, 9)];
pub(super) const FONT: &str = "sans-serif";

/// Drawing is on whole pixels, so it is done this much larger than it is shown.
const ZOOM: u32 = 4;
const SIZE: (u32, u32) = (760, 520);

fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Option<Range<f64>> {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
    let room = if high - low > 1e-9 * high.abs() { margin * (high - low) } else { 0.1 * high.abs().max(1.0) };
    (low <= high && (high - low + 2.0 * room).is_finite()).then_some(low - room..high + room)
}

pub(super) fn draw(series: &[Series], title: &str, axes: [String; 2], log: bool) -> Result<String, Error> {
    let points = || {
        // Only a simulation's errors are drawn.
        let drawn = |origin, &[x, y, error]: &[f64; 3]| {
            [x, y, if origin == Origin::Simulation { error } else { 0.0 }]
        };
        series
            .iter()
            .flat_map(move |series| series.points.iter().map(move |point| drawn(series.origin, point)))
            .filter(|point| !log || point[1] > 0.0)
    };
    let heights = points()
        .flat_map(|[_, y, error]| [y - error, y, y + error])
        .filter(|&y| !log || y > 0.0)
        .map(|y| if log { y.ln() } else { y });
    let (Some(x), Some(y)) = (extent(points().map(|point| point[0]), 0.0), extent(heights, 0.04)) else {
        return bad_input("this figure has no point to show");
    };
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (ZOOM * SIZE.0, ZOOM * SIZE.1)).into_drawing_area();
        area.fill(&WHITE).map_err(drawing_failed)?;
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(title, (FONT, 20 * ZOOM))
            .margin(20 * ZOOM)
            .x_label_area_size(46 * ZOOM)
            .y_label_area_size(72 * ZOOM);
        let corner = emptiest_corner(points().map(|p| {
            [
                (p[0] - x.start) / (x.end - x.start),
                ((if log { p[1].ln() } else { p[1] }) - y.start) / (y.end - y.start),
            ]
        }));
        let chart = builder
            .build_cartesian_2d(Axis { range: x, log: false }, Axis { range: y, log })
            .map_err(drawing_failed)?;
        fill(chart, series, axes, corner, log)?;
        area.present().map_err(drawing_failed)?;
    }
    let size = |zoom: u32| format!("width=\"{}\" height=\"{}\"", zoom * SIZE.0, zoom * SIZE.1);
    Ok(svg.replacen(&size(ZOOM), &size(1), 1))
}

fn emptiest_corner(points: impl Iterator<Item = [f64; 2]>) -> SeriesLabelPosition {
    let mut counts = [0; 4];
    for [x, y] in points.filter(|[x, y]| (x - 0.5).abs() > 0.1 && (y - 0.5).abs() > 0.15) {
        counts[2 * usize::from(y < 0.5) + usize::from(x < 0.5)] += 1;
    }
    let corners = [
        SeriesLabelPosition::UpperRight,
        SeriesLabelPosition::UpperLeft,
        SeriesLabelPosition::LowerRight,
        SeriesLabelPosition::LowerLeft,
    ];
    counts
        .into_iter()
        .zip(corners)
        .min_by_key(|corner| corner.0)
        .map_or(SeriesLabelPosition::UpperRight, |corner| corner.1)
}

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

fn fill<'a, 'b: 'a>(
    mut chart: Chart<'a, 'b>,
    series: &[Series],
    [x_name, y_name]: [String; 2],
    corner: SeriesLabelPosition,
    log: bool,
) -> Result<(), Error> {
    let (grid, z) = (RGBColor(228, 228, 228), ZOOM as i32);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(x_name)
        .y_desc(y_name)
        .label_style((FONT, 16 * ZOOM))
        .axis_desc_style((FONT, 20 * ZOOM))
        .set_all_tick_mark_size(5 * ZOOM);
    mesh.axis_style(BLACK.stroke_width(ZOOM))
        .bold_line_style(grid.stroke_width(ZOOM))
        .max_light_lines(0)
        .draw()
        .map_err(drawing_failed)?;
    let first_simulation = series.iter().position(|series| series.origin == Origin::Simulation).unwrap_or(0);
    // The two sides of a band have one colour.
    let colour_of = |index: usize| {
        COLOURS[(index - series[..=index].iter().filter(|series| series.closes_band).count()) % COLOURS.len()]
    };
    for (index, lower) in series.iter().enumerate().filter(|(_, series)| series.closes_band) {
        let floor = chart.y_range().start;
        let outline = series[index - 1].points.iter().chain(lower.points.iter().rev());
        let outline: Vec<_> = outline.map(|&[x, y, _]| (x, y.max(floor))).collect();
        chart.draw_series([Polygon::new(outline, colour_of(index).mix(0.2))]).map_err(drawing_failed)?;
    }
    for (index, series) in series.iter().enumerate() {
        let shown = series.points.iter().filter(|point| !log || point[1] > 0.0);
        if series.origin == Origin::Simulation {
            let colour = if index == first_simulation { BLACK } else { colour_of(index) };
            let shown = shown.skip(series.stride / 2).step_by(series.stride);
            let floor = chart.y_range().start;
            let bars = shown.clone().map(|&[x, y, error]| {
                PathElement::new([(x, (y - error).max(floor)), (x, y + error)], colour.stroke_width(ZOOM))
            });
            chart.draw_series(bars).map_err(drawing_failed)?;
            let dots = chart
                .draw_series(shown.map(|&[x, y, _]| Circle::new((x, y), 2 * z, colour.filled())))
                .map_err(drawing_failed)?;
            dots.label(format!("simulation: {}", series.label))
                .legend(move |(x, y)| Circle::new((x + 18 * z, y), 2 * z, colour.filled()));
            continue;
        }
        let (style, (dash, gap)) = (colour_of(index).stroke_width(2 * ZOOM), DASHES[index % DASHES.len()]);
        let line = shown.map(|&[x, y, _]| (x, y)).collect::<Vec<_>>();
        // Limits hold only at their own densities, so those are marked.
        let marks = line.iter().filter(|_| series.origin == Origin::Enclosure);
        chart
            .draw_series(marks.map(|&point| Circle::new(point, 3 * z, colour_of(index).filled())))
            .map_err(drawing_failed)?;
        let drawn = match gap {
            0 => chart.draw_series(LineSeries::new(line, style)),
            _ => chart.draw_series(DashedLineSeries::new(line, dash * ZOOM, gap * ZOOM, style)),
        };
        let name = match series.origin {
            Origin::Certified => format!("{} (certified)", series.label),
            Origin::MeanField => "mean field".into(),
            _ => series.label.clone(),
        };
        let dash = if gap == 0 { 40 } else { dash };
        drawn.map_err(drawing_failed)?.label(name).legend(move |(x, y)| {
            plotters::element::DashedPathElement::new(
                [(x, y), (x + 36 * z, y)],
                dash * ZOOM,
                gap * ZOOM,
                style,
            )
        });
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(corner)
        .label_font((FONT, 17 * ZOOM))
        .legend_area_size(44 * ZOOM)
        .margin(10 * ZOOM)
        .background_style(WHITE.mix(0.85));
    legend.draw().map_err(drawing_failed)
}
