//! A sparse row of integers of any size, laid out for products with vectors of residues.

use num_bigint::BigInt;
use num_traits::Zero;

/// With 50-bit residues, digits of this size leave room to add 2²⁰ products in 128 bits.
const DIGIT_BITS: usize = 56;
const MAX_SUMMANDS: usize = 1 << 20;

/// The entries' digits, one sparse layer for each place, lowest first.
#[derive(Default)]
pub(super) struct IntegerRow(Vec<(Vec<u32>, Vec<i64>)>);

/// The digits of an integer, lowest first, each with the integer's sign.
pub(super) fn digits(x: &BigInt) -> Vec<i64> {
    let (sign, bytes) = x.to_bytes_le();
    let digit = |bytes: &[u8]| bytes.iter().rfold(0, |digit, &byte| digit << 8 | i64::from(byte));
    bytes
        .chunks(DIGIT_BITS / 8)
        .map(|bytes| if sign == num_bigint::Sign::Minus { -digit(bytes) } else { digit(bytes) })
        .collect()
}

impl IntegerRow {
    pub(super) fn push(&mut self, column: u32, digits: &[i64]) {
        self.0.resize_with(self.0.len().max(digits.len()), Default::default);
        for (layer, &digit) in self.0.iter_mut().zip(digits).filter(|entry| *entry.1 != 0) {
            layer.extend([(column, digit)]);
        }
    }

    pub(super) fn dot(&self, x: &[u64]) -> BigInt {
        self.0.iter().rfold(BigInt::zero(), |higher, (columns, digits)| {
            let pieces = columns.chunks(MAX_SUMMANDS).zip(digits.chunks(MAX_SUMMANDS));
            pieces.fold(higher << DIGIT_BITS, |sum, (columns, digits)| {
                let products = columns
                    .iter()
                    .zip(digits)
                    .map(|(&j, &digit)| i128::from(digit) * i128::from(x[j as usize] as i64));
                sum + products.sum::<i128>()
            })
        })
    }
}
