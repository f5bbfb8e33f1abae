//! Transactions: what is signed, what is sent, and their hashes.

use blake2::{Blake2b256, Digest as _};
use claims_voucher::{Address, Amount, Result, Signer, invalid};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::network::{Gas, Network};

const VERSION: u32 = 2;
/// The option under which a wallet signs the transaction's hash. A Ledger can sign nothing else.
const SIGNED_BY_HASH: u32 = 1;
const GUARDED: u32 = 2;

/// A transaction as a gateway and mxpy take it. Without its signatures, this very JSON is signed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Body {
    pub nonce: u64,
    pub value: Amount,
    pub receiver: Address,
    pub sender: Address,
    pub gas_price: u64,
    pub gas_limit: u64,
    #[serde(default, with = "base64_text")]
    pub data: String,
    #[serde(rename = "chainID")]
    pub chain_id: String,
    pub version: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    pub options: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    #[serde(deserialize_with = "address_or_empty")]
    pub guardian: Option<Address>,
    #[serde(default, skip_serializing_if = "is_default", with = "hex")]
    pub signature: Vec<u8>,
    #[serde(default, skip_serializing_if = "is_default", with = "hex")]
    pub guardian_signature: Vec<u8>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn address_or_empty<'de, D: Deserializer<'de>>(
    input: D,
) -> std::result::Result<Option<Address>, D::Error> {
    let text = Option::<String>::deserialize(input)?.filter(|text| !text.is_empty());
    (text.map(|text| text.parse()).transpose()).map_err(de::Error::custom)
}

mod base64_text {
    use base64::Engine as _;
    use base64::prelude::BASE64_STANDARD;
    use serde::de::Error as _;
    use serde::{Deserialize as _, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&BASE64_STANDARD.encode(text))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
        let bytes = BASE64_STANDARD.decode(String::deserialize(input)?);
        String::from_utf8(bytes.map_err(D::Error::custom)?).map_err(D::Error::custom)
    }
}

impl Body {
    /// With no gas limit yet.
    pub fn new(
        network: &Network,
        (sender, guardian): (Address, Option<Address>),
        Envelope {
            receiver,
            value,
            data,
        }: Envelope,
        nonce: u64,
    ) -> Self {
        Self {
            nonce,
            value,
            receiver,
            sender,
            gas_price: network.gas_price,
            gas_limit: 0,
            data,
            chain_id: network.chain_id.clone(),
            version: VERSION,
            options: guardian.map_or(0, |_| GUARDED),
            guardian,
            signature: Vec::new(),
            guardian_signature: Vec::new(),
        }
    }

    pub fn data_gas(&self, network: &Network) -> u64 {
        network.data_gas(self.data.as_bytes(), self.guardian.is_some())
    }

    pub fn envelope(&self) -> Envelope {
        Envelope {
            receiver: self.receiver,
            value: self.value,
            data: self.data.clone(),
        }
    }

    /// Signs it. With no key, it is left in the one form that every wallet can sign.
    pub fn sign(&mut self, key: Option<&Signer>) -> Result<()> {
        match key {
            Some(key) => {
                let json = serde_json::to_vec(self).map_err(|cause| invalid!("{cause}"))?;
                self.signature = key.sign_transaction(&json)?.to_vec();
            }
            None => self.options |= SIGNED_BY_HASH,
        }
        Ok(())
    }

    /// The hash of the node's protobuf form. Known before sending, it finds a transaction whose
    /// acceptance was lost on the way back.
    fn hash(&self) -> String {
        let number = |field: u8, value: u64| match value {
            0 => Vec::new(),
            _ => [vec![field << 3], varint(value)].concat(),
        };
        let bytes = |field: u8, value: &[u8]| match value.len() as u64 {
            0 => Vec::new(),
            length => [&[field << 3 | 2], &varint(length)[..], value].concat(),
        };
        // A sign byte, then at least one byte of magnitude.
        let value = if self.value == Amount::ZERO {
            vec![0, 0]
        } else {
            [vec![0], self.value.to_bytes()].concat()
        };
        let fields = [
            number(1, self.nonce),
            bytes(2, &value),
            bytes(3, &self.receiver.0),
            bytes(5, &self.sender.0),
            number(7, self.gas_price),
            number(8, self.gas_limit),
            bytes(9, self.data.as_bytes()),
            bytes(10, self.chain_id.as_bytes()),
            number(11, self.version.into()),
            bytes(12, &self.signature),
            number(13, self.options.into()),
            bytes(14, self.guardian.as_ref().map_or(&[], |it| &it.0)),
            bytes(15, &self.guardian_signature),
        ];
        hex::encode(Blake2b256::digest(fields.concat()))
    }
}

fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// A transaction that passed a trial run. It is signed, unless its wallet's key is elsewhere.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Transaction {
    pub body: Body,
    hash: String,
    fee: Amount,
    most_fee: Amount,
}

impl Transaction {
    /// `execution` is the gas that it is expected to use, if that is known.
    pub fn new(network: &Network, body: Body, execution: Option<u64>) -> Self {
        let data = body.data_gas(network);
        let most = body.gas_limit.saturating_sub(data);
        let fee = |execution| network.fee_at(body.gas_price, Gas { data, execution });
        Self {
            hash: body.hash(),
            fee: fee(execution.unwrap_or(most)),
            most_fee: fee(most),
            body,
        }
    }

    /// Its hash, in hex. Signing changes it.
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// The account that sends it.
    pub fn sender(&self) -> Address {
        self.body.sender
    }

    /// Its place among its sender's transactions.
    pub fn nonce(&self) -> u64 {
        self.body.nonce
    }

    /// The fee of its trial run, in base units of EGLD.
    pub fn fee(&self) -> Amount {
        self.fee
    }

    /// The fee of its whole gas limit, which it costs if it fails.
    pub fn most_fee(&self) -> Amount {
        self.most_fee
    }

    /// Whether it has its sender's signature.
    pub fn is_signed(&self) -> bool {
        !self.body.signature.is_empty()
    }
}

/// Where a transaction goes, and with what.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Envelope {
    pub receiver: Address,
    pub value: Amount,
    pub data: String,
}
