//! The kernels, each beside a plain way to do the same.

use criterion::{Criterion, Throughput};
use diffbound_elim::{Options, Quadratic, Route, System};
use diffbound_modular::{
    Backend, LaneField, Lanes, RankOne, SmallMatrix, SumMatrix, Summand, working_primes,
};
use diffbound_poly::{Notation, Poly, parse, ratio};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::hint::black_box;

fn lane_field(backend: Backend) -> LaneField {
    let mut primes = working_primes();
    LaneField::new(std::array::from_fn(|_| primes.next().unwrap()), backend)
}

fn residues(count: usize) -> Vec<Lanes> {
    let field = lane_field(Backend::default());
    (0..count).map(|i| field.reduce(&BigInt::from(i + 3).pow(40))).collect()
}

/// An element is one product in each of eight lanes. The vectors fit the first cache, so this is
/// the machine's multiply limit for each instruction set.
fn dot(criterion: &mut Criterion) {
    let (x, mut group) = (residues(256), criterion.benchmark_group("dot"));
    group.throughput(Throughput::Elements(x.len() as u64));
    let fields = *lane_field(Backend::default()).fields();
    let plain = |x: &[Lanes], lane: usize| {
        x.iter().fold(0, |sum, x| fields[lane].add(sum, fields[lane].mul(x.0[lane], x.0[lane])))
    };
    group.bench_function("one prime at a time", |bench| {
        bench.iter(|| Lanes(std::array::from_fn(|lane| plain(black_box(&x), lane))))
    });
    for (name, field) in Backend::available().into_iter().map(|backend| (backend.name(), lane_field(backend)))
    {
        group.bench_function(name, |bench| bench.iter(|| field.dot(black_box(&x), black_box(&x))));
    }
}

/// An element is one coefficient times eight lanes. Long runs in the cache are the best case.
fn small_matrix(criterion: &mut Criterion) {
    let (x, mut matrix, mut group) =
        (residues(256), SmallMatrix::default(), criterion.benchmark_group("small matrix"));
    let terms: Vec<(u32, i32)> = (0..7).map(|power| (power, 100 - 37 * power as i32)).collect();
    (0..16).for_each(|_| assert!(matrix.push_row((0..256).map(|column| (column, &terms[..])))));
    group.throughput(Throughput::Elements(16 * 256 * 7));
    for (name, field) in Backend::available().into_iter().map(|backend| (backend.name(), lane_field(backend)))
    {
        let mut out = vec![vec![Lanes::ZERO; 16]; 7];
        group.bench_function(name, |bench| bench.iter(|| matrix.sub_mul(&field, black_box(&x), &mut out)));
    }
}

/// An element is one addition in each of eight lanes. Long sums in the cache are the machine's limit.
fn sum_matrix(criterion: &mut Criterion) {
    let part = |k: u32| RankOne {
        column: vec![Summand { row: 0, powers: [1, 0], times: 1 }],
        row: (0..200).map(|j| ((j + k) % 256, 1)).collect(),
    };
    let matrix = SumMatrix::new(1, &(0..16).map(part).collect::<Vec<_>>()).unwrap();
    let (x, mut scratch, mut group) = (residues(256), matrix.scratch(), criterion.benchmark_group("sums"));
    group.throughput(Throughput::Elements(matrix.additions() as u64));
    for (name, field) in Backend::available().into_iter().map(|backend| (backend.name(), lane_field(backend)))
    {
        let mut out = [vec![Lanes::ZERO]];
        group.bench_function(name, |bench| {
            bench.iter(|| matrix.sub_mul(&field, black_box(&x), &mut out, &mut scratch))
        });
    }
}

fn polynomial(terms: usize, words: u32) -> Poly {
    Poly::from_coefficients((0..terms).map(|k| BigInt::from(u64::MAX - k as u64).pow(words)))
}

/// The sizes lie on both sides of the point where `*` starts to pack.
fn product(criterion: &mut Criterion) {
    for terms in [4, 16, 400] {
        let (p, mut group) =
            (polynomial(terms, 5), criterion.benchmark_group(format!("product of {terms} terms")));
        group.bench_function("term by term", |bench| bench.iter(|| p.mul_plain(black_box(&p))));
        group.bench_function("diffbound", |bench| bench.iter(|| &p * black_box(&p)));
    }
}

fn lowest_terms(criterion: &mut Criterion) {
    let (n, d, mut group) = (
        BigInt::from(3).pow(20_000) + 1u8,
        BigInt::from(7).pow(11_000) + 2u8,
        criterion.benchmark_group("lowest terms"),
    );
    group.bench_function("binary GCD", |bench| bench.iter(|| BigRational::new(n.clone(), d.clone())));
    group.bench_function("Lehmer", |bench| bench.iter(|| ratio(n.clone(), d.clone())));
}

/// Equal throughputs show that the time is linear in the length.
fn parsing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("parsing");
    for terms in [1000, 10_000, 100_000] {
        let text = Notation::Latex.polynomial(&polynomial(terms, 2), &["rho"]);
        group.throughput(Throughput::Bytes(text.len() as u64));
        group
            .bench_function(format!("{terms} terms"), |bench| bench.iter(|| parse(&text, &["rho"]).unwrap()));
    }
}

fn routes(criterion: &mut Criterion) {
    let size = 12;
    let entry = |i: usize, j: usize| {
        Poly::from_coefficients([(i * j + 1) % 5 + 9 * usize::from(i == j), (i + j) % 3, i * j % 4]).into()
    };
    let rows = (0..size).map(|i| (0..size).map(|j| (j, entry(i, j))).collect()).collect();
    let system = System::new(size, rows, (0..size).map(|i| entry(i, 20)).collect()).unwrap();
    let (form, mut group) = (
        Quadratic::new(system, vec![Poly::one(); size], Poly::one()).unwrap(),
        criterion.benchmark_group("12 unknowns"),
    );
    for (name, route) in [("direct", Route::Direct), ("modular", Route::Modular)] {
        let mut options = Options::default();
        options.route = route;
        group.bench_function(name, |bench| bench.iter(|| form.minimum(&options).unwrap()));
    }
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 4)
        .measurement_time(second)
        .configure_from_args();
    for bench in [dot, small_matrix, sum_matrix, product, lowest_terms, parsing, routes] {
        bench(&mut criterion);
    }
    criterion.final_summary();
}
