//! Putting the contract or a verifier on the chain, once.
//!
//! A contract's address follows from its deployer and a nonce. So a rerun finds what an earlier run
//! deployed on the chain itself, and does only the steps that are left.

use std::path::Path;

use claims_voucher::{Address, Amount, Error, ErrorKind, Result, TokenId, files, invalid, require};
use sha3::{Digest as _, Keccak256};

use super::sender::{Sender, node_is_behind};
use crate::releases::{
    Released, {self},
};
use crate::{
    ACCOUNTS_AT_ONCE, Account, Attempt, Call, Envelope, Failure, Gas, READABLE, Reason,
    Transaction, UPGRADE, UPGRADE_FROM, UPGRADEABLE,
};

/// Where a deployment is sent.
pub(super) const NOWHERE: Address = Address([0; 32]);
const WASM_VM: [u8; 2] = [5, 0];
/// The flags of code that is only there to be called or copied: it never changes, and is never set up.
const FIXED: u8 = 0;
const MAX_CODE: u64 = 1 << 20;
/// How many of the sender's last transactions are looked at.
const LOOK_BACK: u64 = 1000;
/// What a small call of the contract takes. It can't be tried before the contract exists.
const CALL_GAS: u64 = 2_000_000;
const CALL_GAS_PER_BYTE_OF_CODE: u64 = 100;
/// What a deployment takes, where its trial run gives no figure.
const DEPLOY_GAS: u64 = 1_000_000;
const DEPLOY_GAS_PER_BYTE: u64 = 300;

/// A build of the claims contract, or a verifier.
pub struct Code {
    bytes: Vec<u8>,
    is_verifier: bool,
    /// The first byte of the metadata that it is put on the chain with.
    flags: u8,
}

/// What is left to do until a contract is on the chain, and ready.
pub struct Deployment {
    /// Where the contract is, or will be.
    pub address: Address,
    /// Whether an earlier run put it there.
    pub exists: bool,
    /// Whether it is paused and stays so, because it is in use or is no longer the sender's.
    pub stays_paused: bool,
    pub is_upgradeable: bool,
    /// The steps. Each must have succeeded before the next is sent.
    pub transactions: Vec<Transaction>,
}

/// What makes the claims contract ready.
#[derive(Default)]
pub struct Setup {
    /// The ledger's token. Escrows need none.
    pub token: Option<TokenId>,
    /// Who gets the contract once it is ready, if not the sender.
    pub owner: Option<Address>,
    /// Deploy although the sender has deployed this code before.
    pub is_another: bool,
}

impl Code {
    /// Reads a wasm file, and tells its kind from the functions that it exports.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = files::read_up_to(path, MAX_CODE)?.to_vec();
        require!(
            bytes.starts_with(b"\0asm"),
            "{} is not a wasm file",
            path.display()
        );
        Self::new(bytes).ok_or_else(|| {
            invalid!(
                "{} is neither the claims contract nor a verifier",
                path.display()
            )
        })
    }

    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        // An export is its name's length, its name, and 0 for a function.
        let exports = |name: &str| {
            let entry = [&[name.len() as u8], name.as_bytes(), &[0]].concat();
            bytes.windows(entry.len()).any(|window| window == entry)
        };
        let is_claims = exports("setClaimToken") && exports("addClaimsPacked");
        let is_verifier = exports("checkKey") && exports("verify");
        (is_claims != is_verifier).then(|| Self::with_kind(bytes, is_verifier))
    }

    pub fn with_kind(bytes: Vec<u8>, is_verifier: bool) -> Self {
        let flags = if is_verifier {
            FIXED
        } else {
            UPGRADEABLE | READABLE
        };
        Self {
            bytes,
            is_verifier,
            flags,
        }
    }

    /// The same code, put on the chain so that nobody can upgrade it.
    pub fn not_upgradeable(self) -> Self {
        Self {
            flags: self.flags & !UPGRADEABLE,
            ..self
        }
    }

    /// The same code, deployed only for a safe to upgrade from.
    pub fn as_copy(&self) -> Self {
        Self {
            bytes: self.bytes.clone(),
            flags: FIXED,
            ..*self
        }
    }

    pub fn is_upgradeable(&self) -> bool {
        self.flags & UPGRADEABLE != 0
    }

    /// A wallet's call that gives a contract this code.
    pub fn upgrade(&self) -> Call {
        Call::new(UPGRADE)
            .with(&self.bytes[..])
            .with(&[self.flags, 0][..])
    }

    /// A safe's call that gives a contract this code, from its copy at `source`.
    pub fn upgrade_from(&self, source: Address) -> Call {
        Call::new(UPGRADE_FROM)
            .with(source)
            .with(&[self.flags, 0][..])
    }

    /// Whether it is a verifier, which is deployed so that it can never be upgraded.
    pub fn is_verifier(&self) -> bool {
        self.is_verifier
    }

    /// The hash that the chain shows for it.
    pub fn hash(&self) -> [u8; 32] {
        releases::hash_of(&self.bytes)
    }

    pub fn require_no_known_fault(&self) -> Result<()> {
        match Released::with_hash(&self.hash()) {
            Some(released) if !released.faults.is_empty() => {
                Err(invalid!("that code is {}", released.faults_in_words()))
            }
            _ => Ok(()),
        }
    }

    /// Whether the account can be an earlier deployment of it. One that can't be upgraded counts for one
    /// that can, or a rerun with fewer options would deploy a second contract.
    fn is_at(&self, account: &Account) -> bool {
        let fits = if account.is_upgradeable() {
            self.is_upgradeable()
        } else {
            self.flags == FIXED || account.has_flag(READABLE)
        };
        fits && account.code_hash == Some(self.hash())
    }

    fn envelope(&self) -> Envelope {
        let parts = [&self.bytes[..], &WASM_VM, &[self.flags, 0]];
        Envelope {
            receiver: NOWHERE,
            value: Amount::ZERO,
            data: parts.map(hex::encode).join("@"),
        }
    }
}

impl Deployment {
    /// Finds what is left to do, checks the balance and signs. Nothing is sent.
    pub fn prepare(sender: &Sender, code: &Code, setup: &Setup) -> Result<Self> {
        code.require_no_known_fault()?;
        Ok(sender.at_rest(|account, _| {
            // Even when another contract is wanted, an earlier one that a run left paused is finished
            // first.
            let is_unfinished = |it: &Deployed| it.is_ours && it.is_paused && !it.is_in_use;
            let earlier = find(sender, account, code, setup)?
                .filter(|it| !setup.is_another || is_unfinished(it));
            if let Some((deployed, wanted)) = earlier.as_ref().zip(setup.owner) {
                deployed.require_can_go_to(wanted)?;
            }
            let exists = earlier.is_some();
            let mut steps = Vec::new();
            let deployed = match earlier {
                Some(deployed) => deployed,
                None => {
                    let envelope = code.envelope();
                    let gas = match sender.simulate(&envelope, account) {
                        // Its trial run ends when the new contract first reads its storage.
                        Err(it) if it.is(Reason::UnknownAccount) => Ok(Gas {
                            data: sender.data_gas(&envelope),
                            execution: DEPLOY_GAS + DEPLOY_GAS_PER_BYTE * code.bytes.len() as u64,
                        }),
                        gas => gas,
                    };
                    steps.push((envelope, gas.map_err(Failure::on_trial)?));
                    Deployed::new(sender, account.nonce, code)
                }
            };
            let execution = CALL_GAS + CALL_GAS_PER_BYTE_OF_CODE * code.bytes.len() as u64;
            let calls = deployed.calls(setup);
            for call in &calls {
                let envelope = call.envelope(sender.address(), deployed.address);
                let data = sender.data_gas(&envelope);
                steps.push((envelope, Gas { data, execution }));
            }
            Ok(Self {
                address: deployed.address,
                exists,
                is_upgradeable: deployed.is_upgradeable,
                stays_paused: deployed.is_paused && !calls.contains(&Call::unpause()),
                transactions: sender.sign_all(account.nonce, steps, &[])?,
            })
        })?)
    }
}

/// Where a deployed contract stands.
struct Deployed {
    address: Address,
    owner: String,
    /// Whether the sender can still set it up.
    is_ours: bool,
    is_upgradeable: bool,
    token: Vec<u8>,
    is_paused: bool,
    is_in_use: bool,
}

impl Deployed {
    fn new(sender: &Sender, nonce: u64, code: &Code) -> Self {
        Self {
            address: address_of(sender.address(), nonce),
            owner: sender.address().to_string(),
            is_ours: code.flags != FIXED,
            is_upgradeable: code.is_upgradeable(),
            token: Vec::new(),
            is_paused: code.flags != FIXED,
            is_in_use: false,
        }
    }

    fn read(sender: &Sender, address: Address, account: &Account, code: &Code) -> Result<Self> {
        let view = |call: Call| match sender.gateway.view(address, &call) {
            // The ledger's build has no view of escrows, and a verifier has none of these.
            Err(Error {
                kind: ErrorKind::Invalid,
                ..
            }) => Ok(Vec::new()),
            view => Ok::<_, Error>(view?.parts?.concat()),
        };
        let token = view(Call::new("viewTokenIdentifier"))?;
        let owes =
            !token.is_empty() && !view(Call::new("getOwed").with(&token[..]).with(0))?.is_empty();
        Ok(Self {
            address,
            owner: account.owner_address.clone(),
            is_ours: account.owner_address == sender.address().to_string() && code.flags != FIXED,
            is_upgradeable: account.is_upgradeable(),
            is_paused: code.flags != FIXED && view(Call::new("isPaused"))? == [1],
            is_in_use: owes || !view(Call::new("getEscrowCount"))?.is_empty(),
            token,
        })
    }

    fn calls(&self, setup: &Setup) -> Vec<Call> {
        let calls = [
            (setup.token.as_ref().filter(|_| self.token.is_empty())).map(Call::set_claim_token),
            // A contract in use was paused for a reason.
            (self.is_paused && !self.is_in_use).then(Call::unpause),
            setup.owner.map(Call::change_owner),
        ];
        calls
            .into_iter()
            .flatten()
            .filter(|_| self.is_ours)
            .collect()
    }

    fn require_can_go_to(&self, owner: Address) -> Result<()> {
        require!(
            self.is_ours || self.owner == owner.to_string(),
            invalid!(
                "this wallet has deployed this code at {}, but {} owns that now",
                self.address,
                self.owner
            )
            .hint("for another, pass --new")
        );
        Ok(())
    }
}

/// The sender's latest contract with this code, unless it has another token.
fn find(
    sender: &Sender,
    account: &Account,
    code: &Code,
    setup: &Setup,
) -> Attempt<Option<Deployed>> {
    let deployer = sender.address();
    let nonces = (account.nonce.saturating_sub(LOOK_BACK)..account.nonce).rev();
    let candidates: Vec<_> = nonces.map(|nonce| address_of(deployer, nonce)).collect();
    // Each request also asks for the deployer, whose nonce shows whether that node is behind.
    for addresses in candidates.chunks(ACCOUNTS_AT_ONCE - 1) {
        let accounts = sender
            .gateway
            .accounts(&[addresses, &[deployer]].concat())?;
        if accounts
            .get(&deployer)
            .is_none_or(|it| it.nonce < account.nonce)
        {
            return Err(node_is_behind());
        }
        for address in addresses {
            let Some(found) = accounts.get(address).filter(|it| code.is_at(it)) else {
                continue;
            };
            let deployed = Deployed::read(sender, *address, found, code)?;
            let fits = |token: &TokenId| match &deployed.token[..] {
                [] => deployed.is_ours,
                id => str::from_utf8(id).is_ok_and(|id| id.parse().ok().as_ref() == Some(token)),
            };
            if setup.token.as_ref().is_none_or(fits) {
                return Ok(Some(deployed));
            }
        }
    }
    Ok(None)
}

/// A new contract's address. It ends as its deployer's does, so it lies in the same shard.
pub fn address_of(deployer: Address, nonce: u64) -> Address {
    let hash = Keccak256::digest([&deployer.0[..], &nonce.to_le_bytes()].concat());
    let mut address = [0; 32];
    address[8..10].copy_from_slice(&WASM_VM);
    address[10..30].copy_from_slice(&hash[10..30]);
    address[30..].copy_from_slice(&deployer.0[30..]);
    Address(address)
}
