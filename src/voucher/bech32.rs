//! An address as people read it (BIP 173, prefix `erd`). The VM has no hook for this.

const ALPHABET: &[u8; 32] = b"qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const GENERATOR: [u32; 5] = [
    0x3b6a_57b2,
    0x2650_8e6d,
    0x1ea1_19fa,
    0x3d42_33dd,
    0x2a14_62b3,
];

const DATA_LENGTH: usize = 52;
const CHECKSUM_LENGTH: usize = 6;

/// The checksum after `erd`: its letters' high bits, a zero, then their low bits.
const PREFIX_CHECKSUM: u32 = {
    let symbols = [3, 3, 3, 0, 5, 18, 4];
    let mut checksum = 1;
    let mut index = 0;
    while index < symbols.len() {
        checksum = absorb(checksum, symbols[index]);
        index += 1;
    }
    checksum
};

pub fn encode(address: &[u8; 32], mut write: impl FnMut(&[u8])) {
    write(b"erd1");
    let mut write_symbol = |symbol: u32| write(&[ALPHABET[symbol as usize & 31]]);
    let byte = |index: usize| u32::from(address.get(index).copied().unwrap_or(0));

    let mut checksum = PREFIX_CHECKSUM;
    // Past the address the symbols are zero, which is the padding that the checksum needs.
    for index in 0..DATA_LENGTH + CHECKSUM_LENGTH {
        let bit = index * 5;
        let symbol = (byte(bit / 8) * 256 + byte(bit / 8 + 1)) >> (11 - bit % 8) & 31;
        checksum = absorb(checksum, symbol);
        if index < DATA_LENGTH {
            write_symbol(symbol);
        }
    }
    for index in (0..CHECKSUM_LENGTH).rev() {
        write_symbol((checksum ^ 1) >> (index * 5));
    }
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
