//! A value that is already bytes.
//!
//! Every call pays for every byte of code, and the framework compiles a type's codec again for
//! each place that the type goes to: storage, an event, a result. Through [`Encoded`] it compiles
//! one, and a list needs no `ManagedVec` code for its items.

use core::marker::PhantomData;

use multiversx_sc::{
    abi::{TypeAbi, TypeAbiFrom, TypeDescriptionContainer, TypeName},
    codec::{
        DecodeErrorHandler, EncodeErrorHandler, NestedDecodeInput, TopDecodeInput, TopEncodeOutput,
    },
    contract_base::ExitCodecErrorHandler,
    err_msg,
    imports::*,
};

/// Only a term among the arguments can be malformed: all else was encoded by this contract.
const MALFORMED: &str = "argument decode error (var args): ";

/// The bytes of a `T`. The ABI and the proxy show a plain `T`.
pub struct Encoded<M: ManagedTypeApi, T>(ManagedBuffer<M>, PhantomData<T>);

pub type List<M, T> = Encoded<M, ManagedVec<M, T>>;

impl<M: ManagedTypeApi, T: NestedEncode> Encoded<M, T> {
    /// For a struct or an array, whose nested and top encodings are the same.
    pub(crate) fn of(value: &T) -> Self {
        let mut bytes = ManagedBuffer::new();
        append(&mut bytes, value);
        Self::from_parts(bytes)
    }
}

impl<M: ManagedTypeApi, T> Encoded<M, T> {
    /// The caller has appended each of a `T`'s fields or items in order.
    pub(crate) fn from_parts(bytes: ManagedBuffer<M>) -> Self {
        Self(bytes, PhantomData)
    }

    pub(crate) fn bytes(&self) -> &ManagedBuffer<M> {
        &self.0
    }

    pub(crate) fn parts(self) -> Parts<M> {
        Parts(ManagedBufferNestedDecodeInput::new(self.0))
    }
}

impl<M: ManagedTypeApi, T: TopDecode> Encoded<M, T> {
    pub(crate) fn decode(self) -> T {
        let abort = ExitCodecErrorHandler::<M>::from(MALFORMED);
        let Ok(value) = T::top_decode_or_handle_err(self.0, abort);
        value
    }
}

impl<M: ManagedTypeApi, T: ManagedVecItem + NestedEncode> List<M, T> {
    pub(crate) fn empty() -> Self {
        Self(ManagedBuffer::new(), PhantomData)
    }

    pub(crate) fn push(&mut self, item: &T) {
        append(&mut self.0, item);
    }
}

/// Reads the fields or items of an encoded value in order.
pub(crate) struct Parts<M: ManagedTypeApi>(ManagedBufferNestedDecodeInput<M>);

impl<M: ManagedTypeApi> Parts<M> {
    pub(crate) fn next<T: NestedDecode>(&mut self) -> T {
        let abort = ExitCodecErrorHandler::<M>::from(MALFORMED);
        let Ok(value) = T::dep_decode_or_handle_err(&mut self.0, abort);
        value
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_depleted()
    }
}

/// Appends a value's nested encoding: big-endian, with a `u32` length before a `BigUint`.
pub(crate) fn append<M: ManagedTypeApi>(bytes: &mut ManagedBuffer<M>, value: &impl NestedEncode) {
    let abort = ExitCodecErrorHandler::<M>::from(err_msg::SERIALIZER_ENCODE_ERROR);
    let Ok(()) = value.dep_encode_or_handle_err(bytes, abort);
}

impl<M: ManagedTypeApi, T> TopEncode for Encoded<M, T> {
    fn top_encode_or_handle_err<O, H>(&self, output: O, handler: H) -> Result<(), H::HandledErr>
    where
        O: TopEncodeOutput,
        H: EncodeErrorHandler,
    {
        self.0.top_encode_or_handle_err(output, handler)
    }
}

impl<M: ManagedTypeApi, T> TopDecode for Encoded<M, T> {
    fn top_decode_or_handle_err<I, H>(input: I, handler: H) -> Result<Self, H::HandledErr>
    where
        I: TopDecodeInput,
        H: DecodeErrorHandler,
    {
        let bytes = ManagedBuffer::top_decode_or_handle_err(input, handler)?;
        Ok(Self(bytes, PhantomData))
    }
}

impl<M: ManagedTypeApi, T> TypeAbiFrom<Self> for Encoded<M, T> {}

impl<M: ManagedTypeApi, T: TypeAbi> TypeAbi for Encoded<M, T> {
    type Unmanaged = T::Unmanaged;

    fn type_name() -> TypeName {
        T::type_name()
    }

    fn type_name_rust() -> TypeName {
        T::type_name_rust()
    }

    fn provide_type_descriptions<C: TypeDescriptionContainer>(descriptions: &mut C) {
        T::provide_type_descriptions(descriptions);
    }
}
