//! What a heading says that its column is. It is compared whole with two tables, which the docs print.

use std::collections::HashMap;
use std::sync::LazyLock;

use claims_voucher::Token;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Address,
    /// Its names need no `@`, and count in a row that has no address.
    Herotag,
    Amount,
    /// It is read only as the weights of a split.
    Weight,
    Type,
    Token,
    Nonce,
    Decimals,
    Unlock,
    VestingStart,
    Cliff,
    VestingEnd,
    /// A length. Beside a cliff, the user must say where it counts from.
    Vesting,
    VestingAfterCliff,
    Upfront,
    Step,
    /// It is kept for reports.
    Name,
    /// It is left out, unless it is the only number by which to split.
    Score,
    /// A score that is the amount if there is no other, and the user says what it counts.
    Balance,
    /// When a form was filled in. It is left out, unless it is in the future.
    Timestamp,
    Skip,
}

/// The columns that are read. The first heading of each is its usual name.
pub const READ_HEADINGS: [(Column, &str); 16] = [
    (
        Column::Address,
        "address, addresses, addr, wallet, wallets, wallet address, recipient, recipients, \
         recipient address, receiver, receiver address, to, destination, beneficiary, account, \
         account address, holder, holder address, owner, user, user address, winner, winners, \
         erd, erd address, bech32, EGLD address, EGLD wallet, EGLD wallet address, Elrond \
         address, MultiversX address, MultiversX wallet, MultiversX wallet address, your address, \
         your wallet, your wallet address, adresa, adresse, dirección",
    ),
    (Column::Herotag, "herotag, herotags"),
    (
        Column::Amount,
        "amount, amounts, amt, payout, payment, reward, rewards, prize, allocation, airdrop, \
         claim, value, total, sum, quantity, qty, tokens, token amount, total amount, reward \
         amount, payout amount, airdrop amount, claim amount, total allocation, total reward, \
         total rewards, total tokens, amount to send, tokens to send, number of tokens, Betrag, \
         cantidad, importe, montant, suma",
    ),
    (
        Column::Weight,
        "weight, weights, share, shares, count, percent, percentage",
    ),
    (Column::Type, "type, claim type"),
    (
        Column::Token,
        "token, token id, token identifier, identifier, collection, NFT, NFT id, ESDT, asset, \
         currency, coin, ticker, symbol, reward token, payment token",
    ),
    (Column::Nonce, "nonce, token nonce, NFT nonce"),
    (Column::Decimals, "decimals, token decimals"),
    (
        Column::Unlock,
        "unlock, unlocks, unlock date, unlock time, unlock at, unlocks at, unlocks on, locked \
         until",
    ),
    (
        Column::VestingStart,
        "vesting start, vesting starts, vesting start date, vesting start time, start, start \
         date, start time",
    ),
    (
        Column::Cliff,
        "cliff, cliff date, cliff end, cliff ends, cliff end date, cliff period, cliff duration, \
         cliff length, vesting cliff",
    ),
    (
        Column::VestingEnd,
        "vesting end, vesting ends, vesting end date, vesting end time, end, end date, end time",
    ),
    (
        Column::Vesting,
        "vesting, vesting period, vesting duration, vesting length, duration",
    ),
    (
        Column::VestingAfterCliff,
        "vesting after cliff, vesting after the cliff",
    ),
    (
        Column::Upfront,
        "upfront, TGE, TGE unlock, unlock at TGE, initial unlock",
    ),
    (Column::Step, "step, vesting step"),
];

const NOTES: &str = "skip, note, notes, memo, comment, comments, remark, remarks, reason, \
                     description, message, feedback";

/// The columns that can't change who gets what, or when.
pub const LEFT_OUT_HEADINGS: [(Column, &str); 8] = [
    (
        Column::Name,
        "name, full name, your name, first name, last name, surname, nickname, display name, \
         username, who, player, member, participant, investor, employee, contributor, nom, \
         nombre, nume",
    ),
    (Column::Skip, NOTES),
    (
        Column::Skip,
        "email, email address, your email, phone, phone number, contact, country, handle, \
         Twitter, Twitter handle, Twitter username, X, X handle, X username, Discord, Discord \
         handle, Discord username, Discord id, Telegram, Telegram handle, Telegram username, \
         GitHub, GitHub username",
    ),
    (Column::Skip, "group, team, category, department, role"),
    (
        Column::Skip,
        "rank, ranking, position, place, #, no, nr, nr crt, s no, number, index, row, row number, \
         Unnamed: 0, id, user id, response id, submission id, respondent id, network id",
    ),
    (
        Column::Timestamp,
        "timestamp, date, submitted, submitted at, submit date, submission date, submission time, \
         completion time, last modified time, created, created at, created time, registered at, \
         joined",
    ),
    (
        Column::Score,
        "score, total score, points, total points, XP, votes, tickets, stake, staked, holding, \
         holdings, NFTs, NFTs count, NFT count, value (USD), USD value",
    ),
    (Column::Balance, "balance, token balance"),
];

/// Units that need no brackets, as in `amount_base_units` or `Cliff in months`.
const BARE_UNITS: [&str; 10] = [
    "baseunits",
    "wei",
    "egld",
    "days",
    "weeks",
    "months",
    "years",
    "%",
    "pct",
    "percent",
];

#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// As the list has it.
    pub text: String,
    /// Nothing, if it is in neither table.
    pub column: Option<Column>,
    /// As `months` in `Cliff (in months)`. It may be any text.
    pub unit: String,
}

impl Heading {
    /// The ticker of the `token` that is paid counts as a unit.
    pub fn read(text: &str, token: Option<&Token>) -> Self {
        let found = |column, unit: &str| Self {
            text: text.to_owned(),
            column,
            unit: unit.to_owned(),
        };
        if let Some(column) = column_of(&squeezed(text)) {
            return found(Some(column), "");
        }
        if let Some((name, unit)) = text.split_once(['(', '[']) {
            let unit = unit.replace([')', ']'], " ");
            let unit = unit.trim();
            return found(
                column_of(&squeezed(name)),
                unit.strip_prefix("in ").unwrap_or(unit),
            );
        }
        let name = squeezed(text);
        let ticker = token
            .and_then(|token| token.id.as_str().split('-').next())
            .map(squeezed);
        for unit in BARE_UNITS.into_iter().chain(ticker.as_deref()) {
            let rest = name.strip_suffix(unit).or(name.strip_prefix(unit));
            let column = rest
                .and_then(|rest| column_of(rest).or_else(|| column_of(rest.strip_suffix("in")?)));
            if column.is_some() {
                return found(column, unit);
            }
        }
        found(None, "")
    }

    /// Whether the user means this heading.
    pub fn is_called(&self, name: &str) -> bool {
        let without_unit = self.text.split(['(', '[']).next().unwrap_or_default();
        let name = squeezed(name);
        !name.is_empty() && (name == squeezed(&self.text) || name == squeezed(without_unit))
    }

    pub fn is_a_note(&self) -> bool {
        NOTES.split(", ").any(|name| self.is_called(name))
    }

    /// What `--columns` takes, for a hint.
    pub fn usual_names() -> String {
        let names = READ_HEADINGS
            .iter()
            .filter_map(|(_, names)| names.split(", ").next());
        Vec::from_iter(names.chain(["name", "skip"])).join(", ")
    }
}

/// The text without regard to case, spacing or punctuation.
pub fn squeezed(text: &str) -> String {
    let counts = |sign: &char| !sign.is_whitespace() && !"_-.,:;?*'\"()[]".contains(*sign);
    text.chars()
        .filter(counts)
        .flat_map(char::to_lowercase)
        .collect()
}

fn column_of(name: &str) -> Option<Column> {
    static ALL: LazyLock<HashMap<String, Column>> = LazyLock::new(|| {
        let tables = READ_HEADINGS.iter().chain(&LEFT_OUT_HEADINGS);
        let headings = tables
            .flat_map(|(column, names)| names.split(", ").map(|name| (squeezed(name), *column)));
        headings.collect()
    });
    ALL.get(name).copied()
}
