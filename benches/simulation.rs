//! Simulated time per second on one thread, beside a plain random-sequential loop, on the paper's
//! lattice of 256 × 200.

use criterion::{Criterion, Throughput};
use diffbound_bounds::Model;
use diffbound_simulate::{Cylinder, Run};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

const LENGTH: usize = 256;
const WIDTH: usize = 200;
const TIME: u64 = 1000;

/// The baseline is given every advantage: a torus with no reservoirs, and no measurements.
fn plain(cells: &mut [[u8; WIDTH]; LENGTH], random: &mut Xoshiro256PlusPlus) {
    let across = |y: usize| if y >= WIDTH { y - WIDTH } else { y };
    for _ in 0..TIME as usize * 2 * LENGTH * WIDTH {
        let bits = random.next_u64();
        let (x, y, up) = (
            bits as usize % LENGTH,
            (((bits >> 32) * WIDTH as u64) >> 32) as usize,
            (bits >> 16 & 1) as usize,
        );
        let (u, v) = ((x + 1 - up) % LENGTH, across(y + up));
        let (here, there) = (cells[x][y], cells[u][v]);
        if here == there {
            continue;
        }
        let around = |x: usize, y: usize| {
            cells[(x + 1) % LENGTH][y]
                + cells[(x + LENGTH - 1) % LENGTH][y]
                + cells[x][across(y + 1)]
                + cells[x][across(y + WIDTH - 1)]
        };
        if around(x, y) - there < 3 && around(u, v) - here < 3 {
            (cells[x][y], cells[u][v]) = (there, here);
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let (model, one_thread) =
        (Model::kob_andersen(2, 2).unwrap(), rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    for rho in [0.3, 0.9] {
        let mut group = criterion.benchmark_group(format!("simulation at {rho}"));
        group.throughput(Throughput::Elements(TIME));
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut cells = [[0; WIDTH]; LENGTH]
            .map(|column| column.map(|_| u8::from((random.next_u32() as f64) < rho * 2f64.powi(32))));
        group.bench_function("random-sequential", |bench| {
            bench.iter(|| plain(std::hint::black_box(&mut cells), &mut random))
        });
        let run = Run::new(Cylinder::new(&model, LENGTH, WIDTH, rho, rho).unwrap(), TIME as f64, 1)
            .unwrap()
            .with_replicas(2)
            .unwrap();
        group.bench_function("diffbound", |bench| {
            bench.iter(|| one_thread.install(|| run.simulate(&Default::default()).unwrap()))
        });
    }
    criterion.final_summary();
}
