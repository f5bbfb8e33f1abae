//! An address as people read it (BIP 173, prefix `erd`). The VM has no hook for this.

const ALPHABET: &[u8; 32] = b"qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const GENERATOR: [u32; 5] = [
    0x3b6a_57b2,
    0x2650_8e6d,
    0x1ea1_19fa,
    0x3d42_33dd,
    0x2a14_62b3,
];

const PREFIX_LENGTH: usize = "erd1".len();
const DATA_LENGTH: usize = 52;
const CHECKSUM_LENGTH: usize = 6;
const LENGTH: usize = PREFIX_LENGTH + DATA_LENGTH + CHECKSUM_LENGTH;

/// The checksum after `erd`: its letters' high bits, a zero, then their low bits.
const PREFIX_CHECKSUM: u32 = {
    let symbols = [3, 3, 3, 0, 5, 18, 4];
    let (mut checksum, mut index) = (1, 0);
    while index < symbols.len() {
        checksum = absorb(checksum, symbols[index]);
        index += 1;
    }
    checksum
};

pub fn encode(address: &[u8; 32]) -> [u8; LENGTH] {
    let mut text = [0; LENGTH];
    text[..PREFIX_LENGTH].copy_from_slice(b"erd1");
    let byte = |index: usize| u32::from(address.get(index).copied().unwrap_or(0));

    let mut checksum = PREFIX_CHECKSUM;
    // Past the address the symbols are zero, which is the padding that the checksum needs.
    for (index, letter) in text[PREFIX_LENGTH..].iter_mut().enumerate() {
        let bit = index * 5;
        let symbol = (byte(bit / 8) * 256 + byte(bit / 8 + 1)) >> (11 - bit % 8) & 31;
        checksum = absorb(checksum, symbol);
        *letter = ALPHABET[symbol as usize];
    }
    checksum ^= 1;
    for letter in text[LENGTH - CHECKSUM_LENGTH..].iter_mut().rev() {
        *letter = ALPHABET[checksum as usize & 31];
        checksum >>= 5;
    }
    text
}

const fn absorb(checksum: u32, symbol: u32) -> u32 {
    let mut next = (checksum & 0x1ff_ffff) << 5 ^ symbol;
    let mut bit = 0;
    while bit < GENERATOR.len() {
        if checksum >> (25 + bit) & 1 == 1 {
            next ^= GENERATOR[bit];
        }
        bit += 1;
    }
    next
}
