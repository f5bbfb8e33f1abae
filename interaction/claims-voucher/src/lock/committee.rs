//! A BLS committee, whose members' signatures add up to one.

use multiversx_bls::{G1, G2};

use super::public_key::{bls_key, bls_signature};
use super::signed::possession_message;
use crate::{Result, invalid, require};

pub const BLS_KEY: usize = 96;
/// The bytes of a BLS signature.
pub const BLS_SIGNATURE: usize = 48;
/// A key and its proof of possession.
pub const MEMBER: usize = BLS_KEY + BLS_SIGNATURE;
/// The most keys on an escrow.
const MAX_MEMBERS: usize = 64;

#[derive(Clone, Debug)]
pub struct Committee {
    quorum: usize,
    members: Vec<G2>,
}

impl Committee {
    /// Reads a lock's key: the quorum in one byte, then the members.
    pub fn parse(key: &[u8]) -> Result<Self> {
        let count = key.len() / MEMBER;
        require!(
            key.len() % MEMBER == 1 && (1..=count).contains(&key[0].into()) && count <= MAX_MEMBERS,
            "the key of a bls-committee lock is a quorum that its members can reach, then the key \
             and the proof of possession of each of at most {MAX_MEMBERS}, which these {} bytes \
             are not",
            key.len()
        );
        let members = key[1..].chunks(MEMBER).zip(1..).map(|(member, number)| {
            bls_key(&member[..BLS_KEY]).ok_or_else(|| invalid!("member {number} has no BLS key"))
        });
        Ok(Self {
            quorum: key[0].into(),
            members: members.collect::<Result<_>>()?,
        })
    }

    /// Checks the `key` that this was parsed from as the contract does, once, when the lock is set.
    /// Without proofs of possession, one member could pick a key that cancels the others'.
    pub fn require_sound(&self, key: &[u8]) -> Result<()> {
        for (index, (point, member)) in self.members.iter().zip(key[1..].chunks(MEMBER)).enumerate()
        {
            let (key, possession) = member.split_at(BLS_KEY);
            require!(
                bls_signature(possession)
                    .is_some_and(|it| it.verify(*point, &possession_message(key))),
                "the proof of possession of member {} is wrong",
                index + 1
            );
            require!(
                self.place_of(point) == Some(index),
                "member {} repeats an earlier one",
                index + 1
            );
        }
        Ok(())
    }

    pub fn place_of(&self, key: &G2) -> Option<usize> {
        self.members.iter().position(|member| member == key)
    }

    /// The proof that the members at `places` signed: their bitmap, then their signatures' sum.
    pub fn proof(&self, places: &[usize], signature: &[u8]) -> Vec<u8> {
        let mut proof = vec![0; self.members.len().div_ceil(8)];
        places
            .iter()
            .for_each(|place| proof[place / 8] |= 1 << (place % 8));
        proof.extend(signature);
        proof
    }

    /// The places of a proof's signers, and its signature if that is a point.
    fn parts(&self, proof: &[u8]) -> Result<(Vec<usize>, Option<G1>)> {
        let members = self.members.len();
        let bitmap = self.members.len().div_ceil(8);
        require!(
            proof.len() == bitmap + BLS_SIGNATURE,
            "this committee's proof is a bitmap of {bitmap} bytes and a signature of 48, not {} \
             bytes",
            proof.len()
        );
        let places: Vec<_> = (0..bitmap * 8)
            .filter(|bit| proof[bit / 8] >> (bit % 8) & 1 == 1)
            .collect();
        require!(
            places.iter().all(|place| *place < members),
            "the bitmap names more than the {members} members"
        );
        Ok((places, bls_signature(&proof[bitmap..])))
    }

    /// The proof, if it is some members' of `message`. One member's bare signature will do.
    pub fn import(&self, message: &[u8], proof: &[u8]) -> Result<Option<Vec<u8>>> {
        if proof.len() == BLS_SIGNATURE {
            return Ok(bls_signature(proof).and_then(|signature| {
                let place = self
                    .members
                    .iter()
                    .position(|key| signature.verify(*key, message))?;
                Some(self.proof(&[place], proof))
            }));
        }
        let (places, signature) = self.parts(proof)?;
        let keys: Vec<_> = places.iter().map(|place| self.members[*place]).collect();
        let is_valid = signature.is_some_and(|it| it.fast_aggregate_verify(&keys, message));
        Ok(is_valid.then(|| proof.to_vec()))
    }

    pub fn require_quorum(&self, proof: &[u8]) -> Result<()> {
        let signers = self.parts(proof)?.0.len();
        require!(
            signers >= self.quorum,
            invalid!("it is signed by {signers} of the quorum of {}", self.quorum)
                .hint("add to it with `claimctl cosign` or `claimctl import`")
        );
        Ok(())
    }

    /// One proof for the signers of both. A member of both would count twice in a sum, so that is
    /// possible only if they share none, or one has them all.
    pub fn join(&self, first: &[u8], second: &[u8]) -> Option<Vec<u8>> {
        let (ours, sum) = self.parts(first).ok()?;
        let (theirs, added) = self.parts(second).ok()?;
        match ours.iter().filter(|place| theirs.contains(place)).count() {
            shared if shared == theirs.len() => Some(first.to_vec()),
            shared if shared == ours.len() => Some(second.to_vec()),
            0 => {
                let mut sum = sum?;
                sum.add_assign(added?);
                Some(self.proof(&[ours, theirs].concat(), &sum.serialize().ok()?))
            }
            _ => None,
        }
    }
}
