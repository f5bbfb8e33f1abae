//! A verifier of ed25519 signatures, which plays a trick if the key or the proof is one.

use claims::claims_proxy::{ClaimsProxy, Scheme};
use multiversx_sc::{derive_imports::*, imports::*};

use crate::caller::{self, Request, Way};

#[type_abi]
#[derive(TopEncode, TopDecode)]
pub enum Trick<M: ManagedTypeApi> {
    /// Returns these in place of the answer. After any other trick, the answer is a good one.
    Answer(ManagedVec<M, ManagedBuffer<M>>),
    Write,
    Send(ManagedAddress<M>),
    /// Makes this many transfers that fail, each a built-in call.
    FailTransfers(u32),
    BurnGas,
    Call(Way, Request<M>),
}

#[multiversx_sc::module]
pub trait VerifierModule: caller::CallerModule {
    #[view(checkKey)]
    fn check_key(&self, key: ManagedBuffer) {
        if key.len() == 32 {
            self.answer(&key);
        } else {
            self.play(&key, self.crypto().sha256(&key).as_managed_buffer());
        }
    }

    #[view]
    fn verify(
        &self,
        key: ManagedBuffer,
        message: ManagedBuffer,
        token: TokenId,
        proof: ManagedBuffer,
    ) {
        require!(token.is_valid(), "no token");
        let yes = ManagedBuffer::from(&[1]);
        if proof.len() == 64 {
            self.crypto().verify_ed25519(&key, &message, &proof);
            self.answer(&yes);
        } else {
            self.play(&proof, &yes);
        }
    }

    /// Deploys an upgradeable copy of this contract, and in the same transaction makes it an escrow's
    /// verifier. A token's transfer puts the copy's account in the state, without its metadata.
    #[payable]
    #[endpoint(setNewVerifier)]
    fn set_new_verifier(&self, claims: ManagedAddress, id: u64, key: ManagedBuffer) {
        let payment = self.call_value().single().clone();
        let copy: ManagedAddress = self
            .tx()
            .raw_deploy()
            .from_source(self.blockchain().get_sc_address())
            .code_metadata(CodeMetadata::UPGRADEABLE)
            .returns(ReturnsNewManagedAddress)
            .sync_call();
        self.tx()
            .to(&copy)
            .raw_call("errand")
            .payment(payment)
            .sync_call();
        let mut locks = MultiValueEncodedCounted::new();
        locks.push(MultiValue2::from((
            Scheme::Verifier,
            copy.as_managed_buffer().clone().concat(key),
        )));
        self.tx()
            .to(claims)
            .typed(ClaimsProxy)
            .set_locks(id, 1u8, locks)
            .sync_call();
    }

    fn play(&self, trick: &ManagedBuffer, good_answer: &ManagedBuffer) {
        let trick: Trick<Self::Api> = self.serializer().top_decode_from_managed_buffer(trick);
        // A legacy async call never comes back here, and a synchronous one clears what was returned.
        if let Trick::Call(Way::Async, _) = trick {
            self.answer(good_answer);
        }
        match trick {
            Trick::Answer(parts) => return parts.iter().for_each(|part| self.answer(&part)),
            Trick::Write => self.scribble().set(1),
            Trick::Send(to) => self.tx().to(to).egld(1u64).transfer(),
            Trick::FailTransfers(count) => self.fail_transfers(count),
            Trick::BurnGas => while self.blockchain().get_gas_left() > 0 {},
            Trick::Call(way, request) => self.make(way, &request),
        }
        self.answer(good_answer);
    }

    fn fail_transfers(&self, count: u32) {
        let unowned = Payment::new("NONE-123456", 0, NonZeroBigUint::try_from(1u32).unwrap());
        for _ in 0..count {
            let transfer = self.tx().to(ToCaller).payment(&unowned).transfer_fallible();
            require!(transfer.is_err(), "this contract holds none");
        }
    }

    fn answer(&self, part: &ManagedBuffer) {
        use multiversx_sc::api::{EndpointFinishApi, EndpointFinishApiImpl};

        Self::Api::finish_api_impl().finish_managed_buffer_raw(part.get_handle());
    }

    #[storage_mapper("scribble")]
    fn scribble(&self) -> SingleValueMapper<u8>;
}
