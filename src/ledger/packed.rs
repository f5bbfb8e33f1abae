//! The rows of `addClaimsPacked`.

use multiversx_sc::imports::*;

use crate::{
    errors::*,
    refusal::{ensure, slice},
};

const ADDRESS_LENGTH: usize = 32;
const MAX_WIDTH: usize = 32;

/// The VM charges for a whole buffer each time that it reads a part, so rows are read from one
/// small chunk after another.
const ROWS_PER_CHUNK: usize = 20;

/// Each row is an address and a big-endian multiple of `width` bytes.
pub struct PackedRows<M: ManagedTypeApi> {
    bytes: ManagedBuffer<M>,
    width: usize,
    pub count: usize,
}

impl<M: ManagedTypeApi> PackedRows<M> {
    pub fn checked(bytes: ManagedBuffer<M>, width: usize) -> Self {
        let length = bytes.len();
        let row_length = ADDRESS_LENGTH + width;
        ensure::<M>(
            width <= MAX_WIDTH && length.is_multiple_of(row_length),
            BAD_WIDTH,
        );
        Self {
            bytes,
            width,
            count: length / row_length,
        }
    }

    /// Visits each row's address and amount.
    pub fn for_each(
        &self,
        unit: &BigUint<M>,
        mut visit: impl FnMut(&ManagedAddress<M>, &BigUint<M>),
    ) {
        let row_length = ADDRESS_LENGTH + self.width;
        let mut chunk = ManagedBuffer::new();
        for row in 0..self.count {
            let start = row % ROWS_PER_CHUNK * row_length;
            if start == 0 {
                let rows = ROWS_PER_CHUNK.min(self.count - row);
                chunk = slice(&self.bytes, row * row_length, rows * row_length);
            }
            let mut address = [0; ADDRESS_LENGTH];
            chunk.load_slice(start, &mut address);
            let amount = match self.width {
                0 => unit.clone(),
                width => {
                    BigUint::from_bytes_be_buffer(&slice(&chunk, start + ADDRESS_LENGTH, width))
                        * unit
                }
            };
            visit(&ManagedAddress::from(&address), &amount);
        }
    }
}
