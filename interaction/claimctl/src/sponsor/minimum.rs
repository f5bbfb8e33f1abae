//! The least that a harvest must pay, for each token.

use std::collections::BTreeMap;

use claims_voucher::{Amount, MAX_DECIMALS, Token, TokenId};

/// 0.001 EGLD, which is about two fees.
const USUAL_FOR_EGLD: u128 = 1_000_000_000_000_000;
/// 0.01 of a token. Rounded up, that is one NFT.
const USUAL: u128 = 10_000_000_000_000_000;

/// The operator's minimums, with 10¹⁸ for one whole token of any kind.
#[derive(Clone, Debug, Default)]
pub struct Minimums {
    /// For these tokens and collections.
    pub named: BTreeMap<TokenId, Amount>,
    /// For any other fungible token. EGLD and NFTs are worth too much to share its figure.
    pub unnamed: Option<Amount>,
}

impl Minimums {
    /// An amount that names no token can only mean EGLD if nothing else is paid.
    pub(super) fn settle_for(&mut self, paid: &[Token]) {
        let is_all_egld = !paid.is_empty() && paid.iter().all(|token| token.id.is_egld());
        if is_all_egld && let Some(amount) = self.unnamed.take() {
            self.named.entry(TokenId::egld()).or_insert(amount);
        }
    }

    pub(super) fn of(&self, token: &Token) -> Amount {
        if let Some(amount) = self.named.get(&token.id) {
            return *amount;
        }
        if token.id.is_egld() {
            return USUAL_FOR_EGLD.into();
        }
        let unnamed = self.unnamed.filter(|_| token.nonce == 0);
        unnamed.unwrap_or(USUAL.into())
    }

    /// Rounded up. Unknown decimals count as the most.
    pub(super) fn in_base_units(&self, token: &Token, decimals: Option<u8>) -> Amount {
        let missing = MAX_DECIMALS.saturating_sub(decimals.unwrap_or(MAX_DECIMALS));
        let step = Amount::from(10_u128.pow(missing.into()));
        Amount(self.of(token).0.div_ceil(step.0))
    }
}

#[test]
fn a_minimum_is_in_whole_tokens_and_rounds_up() {
    let token = "GEM-a1b2c3".parse().unwrap();
    let least = |decimals| Minimums::default().in_base_units(&token, decimals);
    assert_eq!(least(Some(0)), 1.into());
    assert_eq!(least(Some(6)), 10_000.into());
    assert_eq!(least(Some(18)), USUAL.into());
    assert_eq!(least(None), least(Some(18)));
}
