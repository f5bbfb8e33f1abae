//! Whether a proof opens a lock.

use super::{
    public_key::PublicKey,
    scheme::Scheme,
    signed::{self, Entitlement, Scope, sha256},
    single::{Key, Lock},
};
use crate::{
    Error, Result,
    error::{invalid, require},
};

impl Lock {
    /// Checks that `proof`, as it is, opens this lock for the entitlement.
    pub fn verify(&self, scope: &Scope, entitlement: &Entitlement, proof: &[u8]) -> Result<()> {
        let normal = self.import(scope, entitlement, proof)?;
        let is_accepted = match &self.parsed {
            Key::Point(point) => point.contract_accepts(proof, &normal),
            Key::Verified(key) => key.verifier_accepts(proof, &normal),
            _ => proof == normal,
        };
        require!(
            is_accepted,
            "the signature is valid, but not in a form that the contract takes: pass it through `claimctl import`"
        );
        Ok(())
    }

    /// Checks a proof that was made elsewhere, and returns it in the cheapest form that the
    /// contract takes. An ECDSA signature may be DER, `r s`, `r s v` or `v r s`, with any `s`.
    pub fn import(
        &self,
        scope: &Scope,
        entitlement: &Entitlement,
        proof: &[u8],
    ) -> Result<Vec<u8>> {
        let normal = self.import_share(scope, entitlement, proof)?;
        if let Key::Committee(committee) = &self.parsed {
            committee.require_quorum(&normal)?;
        }
        Ok(normal)
    }

    /// As [`Self::import`], but a committee's proof may be of fewer members than its quorum.
    pub(crate) fn import_share(
        &self,
        scope: &Scope,
        entitlement: &Entitlement,
        proof: &[u8],
    ) -> Result<Vec<u8>> {
        match (&self.parsed, self.scheme()) {
            (Key::Point(point), scheme) => {
                let input = entitlement.signing_input(scheme, scope)?;
                return (point.normalize(&input, proof))
                    .ok_or_else(|| self.mix_up(point, scope, entitlement, proof));
            }
            (Key::Committee(committee), _) => {
                return committee
                    .import(&entitlement.message(scope), proof)?
                    .ok_or_else(|| not_signed(proof));
            }
            (Key::Verified(key), _) => {
                return key
                    .import(scope, entitlement, proof)?
                    .ok_or_else(|| not_signed(proof));
            }
            (Key::Plain, Scheme::Merkle) => require!(
                entitlement.merkle_root(proof)? == self.key(),
                "the proof does not lead to this root: the recipient, total or expiry is not in the tree"
            ),
            (Key::Plain, Scheme::HashLock) => {
                require!(
                    self.key().starts_with(&sha256(proof)),
                    "this is not the lock's secret"
                );
                require!(
                    self.key().ends_with(&entitlement.recipient.0),
                    "the lock is for another recipient"
                );
            }
            // Only a verifier that is unknown here can judge its proofs.
            (Key::Plain, _) => {}
            (Key::Unsound, _) => return Err(invalid!("the lock's key is not on its curve")),
        }
        Ok(proof.to_vec())
    }

    /// What a voucher that has the proof `held` for this lock should have once `new` is added, if
    /// the two go together.
    pub(crate) fn join(
        &self,
        scope: &Scope,
        entitlement: &Entitlement,
        held: &[u8],
        new: &[u8],
    ) -> Option<Vec<u8>> {
        match &self.parsed {
            Key::Committee(committee) => {
                self.import_share(scope, entitlement, held).ok()?;
                committee.join(held, new)
            }
            // Some schemes sign differently each time, and one good proof is as good as another.
            _ => (self.is_verifiable() && self.verify(scope, entitlement, held).is_ok())
                .then(|| held.to_vec()),
        }
    }

    /// Explains a bad signature. Most are by the right key, over the wrong content or under the
    /// wrong scheme, so try those.
    fn mix_up(
        &self,
        point: &PublicKey,
        scope: &Scope,
        entitlement: &Entitlement,
        proof: &[u8],
    ) -> Error {
        let message = entitlement.message(scope);
        let text = entitlement
            .text(scope)
            .map(|text| ("text", text.into_bytes()));
        let contents = [
            ("message's hex digits", hex::encode(&message).into_bytes()),
            ("message", message),
        ];
        let wanted = if self.scheme().is_wallet() {
            "text"
        } else {
            "message"
        };
        for (content, bytes) in contents.into_iter().chain(text) {
            for scheme in Scheme::ALL
                .iter()
                .filter(|scheme| scheme.curve() == self.scheme().curve())
            {
                if point
                    .normalize(&signed::wrap(*scheme, bytes.clone()), proof)
                    .is_some()
                {
                    return invalid!(
                        "the right key made this signature, but as {scheme} over the voucher's {content}; \
                         the lock needs {} over its {wanted}",
                        self.scheme()
                    );
                }
            }
        }
        not_signed(proof)
    }
}

fn not_signed(proof: &[u8]) -> Error {
    invalid!(
        "these {} bytes are not this key's signature of this voucher: \
         the key, recipient, total, expiry, escrow or domain differs",
        proof.len()
    )
}
