//! Integers as the words of a stored unit.

use num_bigint::BigInt;

/// Each integer is its length in bytes, and then its bytes in two's complement, padded to words.
pub fn encode_integers<'a>(integers: impl IntoIterator<Item = &'a BigInt>) -> Vec<u64> {
    let mut words = Vec::new();
    for mut bytes in integers.into_iter().map(BigInt::to_signed_bytes_le) {
        words.push(bytes.len() as u64);
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        words.extend(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
    }
    words
}

/// The inverse of [`encode_integers`], or `None` if the words end too soon.
pub fn decode_integers(mut words: &[u64]) -> Option<Vec<BigInt>> {
    let mut integers = Vec::new();
    while let Some((&length, rest)) = words.split_first() {
        let (length, own) = (usize::try_from(length).ok()?, rest);
        words = own.get(length.div_ceil(8)..)?;
        integers.push(BigInt::from_signed_bytes_le(
            &own.iter().flat_map(|word| word.to_le_bytes()).take(length).collect::<Vec<_>>(),
        ));
    }
    Some(integers)
}
