//! An NFT's nonce, which the text that a wallet signs lacks.

use claimctl::Token;

use crate::cli::console;

/// Says which token of a collection is about to be signed for. `is_confirmed` if a gateway told.
pub fn show(token: Option<&Token>, is_confirmed: bool) {
    let Some(token @ Token { id, nonce }) = token.filter(|token| !token.id.is_egld()) else {
        return;
    };
    match (nonce, is_confirmed) {
        (0, true) => {}
        (0, false) => console::note(format_args!(
            "the signed text names no nonce: if {id} is a collection, pass a gateway to see which NFT the escrow holds"
        )),
        (_, true) => console::warn(format_args!(
            "the escrow holds {token}, which is nonce {nonce}; the signed text names only the collection"
        )),
        (_, false) => console::warn(format_args!(
            "the escrow is said to hold {token}, which is nonce {nonce}; the signed text names only \
             the collection, so pass a gateway to be sure"
        )),
    }
}
