//! One lock, and whether a proof opens it.

use std::fmt;

use super::committee::{Committee, MEMBER};
use super::public_key::PublicKey;
use super::signed;
use super::signed::sha256;
use super::verified::VerifiedKey;
use crate::{
    Address, Entitlement, Error, Method, Result, Scheme, Scope, VerifierKind, invalid, require,
};

/// One of an escrow's locks. It parses from and prints as `scheme:key`, and with a verifier as
/// `name:address:key`.
#[derive(Clone, Debug)]
pub struct Lock {
    scheme: Scheme,
    key: Vec<u8>,
    pub(super) parsed: Key,
}

#[derive(Clone, Debug)]
pub(super) enum Key {
    Point(PublicKey),
    Committee(Committee),
    Verified(VerifiedKey),
    /// A hash, or an unknown verifier's key.
    Plain,
    /// It is on an escrow, but nothing opens it.
    Unsound,
}

impl Lock {
    /// Checks the key and puts it in the form that the contract takes. A public key may be raw,
    /// SEC1, bare `x y` or DER.
    pub fn new(scheme: Scheme, key: &[u8]) -> Result<Self> {
        let lock = Self::parse(scheme, key)?;
        if let Key::Committee(committee) = &lock.parsed {
            committee.require_sound(key)?;
        }
        Ok(lock)
    }

    fn parse(scheme: Scheme, key: &[u8]) -> Result<Self> {
        if let Some(curve) = scheme.curve() {
            require!(
                scheme != Scheme::EthereumWallet || key.len() != 20,
                "an Ethereum address is not a key: recover the key from a signature with \
                 `claimctl lock ethereum`, or use the scheme eip712"
            );
            return Ok(Self::of_point(scheme, PublicKey::parse(curve, key)?));
        }
        let (fits, shape) = match scheme {
            Scheme::BlsCommittee => {
                return Ok(Self::of(
                    scheme,
                    key,
                    Key::Committee(Committee::parse(key)?),
                ));
            }
            Scheme::Merkle => (key.len() == 32, "a root of 32 bytes"),
            Scheme::Verifier => (
                key.len() >= 32 && key.starts_with(&[0; 8]),
                "a contract's address, then the signer's key",
            ),
            _ => (key.len() == 64, "a hash and a recipient of 32 bytes each"),
        };
        require!(
            fits,
            "the key of a {scheme} lock is {shape}, which these {} bytes are not",
            key.len()
        );
        Ok(Self::of(scheme, key, Key::Plain))
    }

    /// A lock that `secret` opens, for `recipient` alone.
    pub fn hash_lock(secret: &[u8], recipient: Address) -> Result<Self> {
        require!(
            secret.len() == 32,
            "a hash lock's secret is 32 bytes, not {}",
            secret.len()
        );
        Self::new(Scheme::HashLock, &[sha256(secret), recipient.0].concat())
    }

    /// A lock that `quorum` of the `members` open, each given as [`crate::Signer::membership`].
    pub fn committee(quorum: u8, members: &[Vec<u8>]) -> Result<Self> {
        for (member, number) in members.iter().zip(1..) {
            require!(
                member.len() == MEMBER,
                "member {number} is not a key with its proof of possession, as `claimctl lock \
                 member` prints them"
            );
        }
        require!(
            (1..=members.len()).contains(&quorum.into()),
            "the quorum is from 1 to the number of members, {}",
            members.len()
        );
        Self::new(
            Scheme::BlsCommittee,
            &[vec![quorum], members.concat()].concat(),
        )
    }

    /// A lock that the verifier at `address` opens for the signer's `key`, as that verifier takes it.
    pub fn with_verifier(kind: VerifierKind, address: Address, key: &[u8]) -> Result<Self> {
        let parsed = Key::Verified(VerifiedKey::parse(kind, key)?);
        Ok(Self {
            parsed,
            ..Self::new(Scheme::Verifier, &[&address.0, key].concat())?
        })
    }

    fn of(scheme: Scheme, key: &[u8], parsed: Key) -> Self {
        Self {
            scheme,
            key: key.to_vec(),
            parsed,
        }
    }

    pub(super) fn of_point(scheme: Scheme, point: PublicKey) -> Self {
        Self::of(scheme, &point.to_bytes(), Key::Point(point))
    }

    /// A lock that is on an escrow already, and so must be shown even if nothing can open it.
    pub fn stored(scheme: Scheme, key: &[u8]) -> Self {
        Self::parse(scheme, key).unwrap_or_else(|_| Self::of(scheme, key, Key::Unsound))
    }

    /// The kind of lock.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// As [`Self::scheme`], but with the verifier's kind if that is known.
    pub fn method(&self) -> Method {
        match &self.parsed {
            Key::Verified(key) => Method::Verifier(key.kind()),
            _ => Method::Scheme(self.scheme),
        }
    }

    /// The key, as the contract takes it.
    pub fn key(&self) -> &[u8] {
        &self.key
    }

    /// The verifier's address and the signer's key, if the lock has a verifier.
    pub fn verifier(&self) -> Option<(Address, &[u8])> {
        let (address, key) = self.key.split_first_chunk()?;
        (self.scheme == Scheme::Verifier).then_some((Address(*address), key))
    }

    /// Whether [`Self::verify`] checks a proof. That of an unknown verifier it leaves to the contract.
    pub fn is_verifiable(&self) -> bool {
        self.method() != Method::Scheme(Scheme::Verifier)
    }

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
            invalid!("the signature is valid, but not in a form that the contract takes")
                .hint("pass it through `claimctl import`")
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
                "the proof does not lead to this root: the recipient, total or expiry is not in \
                 the tree"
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
    pub fn join(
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
                        "the right key made this signature, but as {scheme} over the voucher's \
                         {content}; the lock needs {} over its {wanted}",
                        self.scheme()
                    );
                }
            }
        }
        not_signed(proof)
    }
}

/// Two locks are the same if they are to the contract, whatever is known here of their verifier.
impl PartialEq for Lock {
    fn eq(&self, other: &Self) -> bool {
        (self.scheme, &self.key) == (other.scheme, &other.key)
    }
}

impl Eq for Lock {}

impl fmt::Display for Lock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.method())?;
        match (self.scheme, self.key.as_slice().try_into(), self.verifier()) {
            (Scheme::MultiversXWallet, Ok(address), _) => Address(address).fmt(f),
            (_, _, Some((address, key))) => write!(f, "{address}:{}", hex::encode(key)),
            _ => f.write_str(&hex::encode(&self.key)),
        }
    }
}

fn not_signed(proof: &[u8]) -> Error {
    invalid!(
        "these {} bytes are not this key's signature of this voucher: the key, recipient, total, \
         expiry, escrow or domain differs",
        proof.len()
    )
}

/// The most locks on an escrow.
pub const MAX_LOCKS: usize = 10;
