//! The words of headings, and the vocabulary that gives them meaning.

use crate::record::CURRENCY_SIGNS;

/// Words in lower case, between spaces.
#[derive(Clone, Copy)]
pub struct Vocabulary(pub &'static str);

/// Whole headings, without spaces, punctuation or anything in brackets.
pub const ADDRESS: Vocabulary = Vocabulary(
    "address addresses addr wallet wallets walletaddress recipient recipients recipientaddress \
     receiver receiveraddress account accountaddress beneficiary destination to holder \
     holderaddress owner user useraddress erd erdaddress bech32 multiversxaddress elrondaddress \
     adresse adresa dirección",
);
pub const HEROTAGS: Vocabulary = Vocabulary("herotag herotags");
pub const CLAIM_TYPE: Vocabulary = Vocabulary("type claimtype");
pub const TOKEN: Vocabulary = Vocabulary(
    "token tokenid tokenidentifier tokenname tokensymbol tokenticker tokenaddress identifier \
     asset assetid currency ticker symbol coin collection esdt denom denomination unit units \
     rewardtoken paymenttoken payouttoken währung devise moneda",
);
pub const REMARK: Vocabulary =
    Vocabulary("note notes memo comment comments remark reason description name email");
pub const NONCE: Vocabulary = Vocabulary("nonce tokennonce nftnonce sftnonce");
pub const DECIMALS: Vocabulary =
    Vocabulary("decimals decimal tokendecimals tokendecimal numdecimals precision exponent scale");

/// Single words. These say that a number is to be paid.
pub const PAYOUT: Vocabulary = Vocabulary(
    "amount amounts amt payout payment reward rewards allocation airdrop claim betrag montant \
     suma cantidad importe",
);
/// Text under one of these is a token or another unit.
pub const TOKEN_WORD: Vocabulary = Vocabulary("token currency asset coin ticker symbol unit");
/// These name a number that is paid only if nothing else could be.
pub const QUANTITY: Vocabulary = Vocabulary("value total quantity qty tokens sum baseunits");
pub const HOLDING: Vocabulary = Vocabulary("balance");
/// These name a number that is no amount, but by which a total can be split.
pub const WEIGHT: Vocabulary = Vocabulary(
    "weight weights share shares count points score stake staked holding holdings held nfts \
     percent percentage pct % ratio fraction votes tickets xp",
);
/// These name what may be the amount after all, or a part of it.
pub const ADJUSTMENT: Vocabulary = Vocabulary(
    "send transfer receive give pay payable due owed final net gross adjusted corrected revised \
     new remaining rest left outstanding unclaimed claimable unpaid unvested vested locked \
     unlocked bonus extra fee fees tax penalty deduction multiplier factor boost cap capped prize \
     grant distribute distribution",
);
/// A mark or a number under one of these says that a row was paid already, or must not be.
pub const DONE: Vocabulary = Vocabulary(
    "paid sent claimed harvested withdrawn released received distributed done excluded exclude \
     skip sybil blacklisted blocked banned ineligible disqualified",
);
/// A "no" under one of these says the same.
pub const ALLOWED: Vocabulary = Vocabulary(
    "eligible approved include included valid verified kyc active qualified whitelisted",
);
pub const STATUS: Vocabulary = Vocabulary("status state");
pub const CLOSED: Vocabulary = Vocabulary(
    "complete completed success successful rejected cancelled canceled denied revoked invalid \
     inactive",
);
pub const NO: Vocabulary = Vocabulary("no n false not none nein non nu pending");
/// These name a number that is surely no amount.
pub const LABEL: Vocabulary = Vocabulary(
    "id no nr num index idx row line rank position place # date time timestamp year month week \
     day epoch round block shard nonce phone zip tier level type decimals price rate name note \
     notes memo comment unnamed",
);
/// These name a person, or a remark.
pub const PERSONAL: Vocabulary = Vocabulary(
    "name names firstname lastname surname nickname username handle herotag note notes memo \
     comment comments remark remarks reason description email mail phone mobile tel telephone \
     whatsapp contact twitter x discord telegram github linkedin url link zip postal postcode \
     street city country nume nom nombre telefon telefono telefone téléphone teléfono notiz \
     bemerkung",
);
pub const ID: Vocabulary = Vocabulary("id");
/// A heading of these words alone numbers or names the rows.
pub const NUMBERING: Vocabulary = Vocabulary(
    "id uid uuid no nr num number crt index idx row line entry rank ranking position place pos # \
     unnamed 0 user member customer employee participant account wallet order invoice response \
     ref reference shard tx transaction hash s sr sl serial rang platz",
);
/// A heading of these words alone says when a row was written down.
pub const FORM_TIME: Vocabulary = Vocabulary(
    "timestamp date time datetime at on of utc submitted submission submit created creation \
     registered registration joined join signed sign up signup added entered entry updated \
     modified last completion snapshot datum data fecha zeitstempel horodateur",
);
/// A "no" or a 0 under one of these says that nothing is free yet.
pub const FREE: Vocabulary = Vocabulary("tge upfront unlock unlocked vested initial launch");
/// These speak of a schedule wherever they stand.
pub const VESTING: Vocabulary =
    Vocabulary("vest vests vested vesting cliff unlock unlocks lockup tge tranche tranches");
pub const COUNT: Vocabulary = Vocabulary(
    "one two three four five six seven eight nine ten eleven twelve eighteen next every each per",
);
/// A "no" under one of these, or a mark under one of the next, may say that a row is not to be paid.
pub const CHOSEN: Vocabulary = Vocabulary("pay send winner won selected");
pub const DROPPED: Vocabulary =
    Vocabulary("refunded optout removed duplicate withheld bezahlt plătit platit payé pagado");
/// So may one of these as a status.
pub const HELD_BACK: Vocabulary = Vocabulary("hold duplicate failed refunded removed suspended");
/// These say when tokens are paid.
pub const SCHEDULE: Vocabulary = Vocabulary(
    "vest vests vested vesting cliff unlock unlocks unlocked unlocking lock locked lockup tge \
     upfront release start starts end ends until expiry expires expiration deadline duration \
     schedule tranche tranches delay linear",
);
pub const LENGTH: Vocabulary = Vocabulary("period days weeks months years");
pub const PERIOD: Vocabulary = Vocabulary(
    "day days week weeks month months year years daily weekly monthly quarterly yearly annually",
);
/// A snapshot of holders has these beside what each holds.
pub const OF_A_HOLDING: Vocabulary =
    Vocabulary("owned supply royalties rarity delegated delegation");
/// Alone above a column of addresses, one of these is a title. Another word there may be a herotag.
pub const LIST_TITLE: Vocabulary = Vocabulary(
    "list winners holders owners users members participants receivers accounts beneficiaries \
     stakers delegators investors contributors team community snapshot whitelist allowlist export \
     result results pubkey pubkeys adrese adressen adresses direcciones indirizzi",
);
/// These name an address that is surely not the payee.
pub const OTHER_PARTY: Vocabulary = Vocabulary(
    "from sender source payer funder referrer referred referral inviter contract creator \
     validator provider pool",
);

/// Words of an amount's heading that leave its unit alone.
pub const NEUTRAL: Vocabulary = Vocabulary(
    "of in the to be for a and whole token esdt each per user wallet address recipient holder \
     number staking round phase season week epoch wave q h january february march april may june \
     july august september october november december jan feb mar apr jun jul aug sep oct nov dec \
     de en",
);
/// In a title, a unit may follow one of these.
pub const ANNOUNCER: Vocabulary = Vocabulary("in en unit units currency token");
pub const BASE_UNITS: Vocabulary = Vocabulary("baseunit baseunits atomic atoms smallest");
pub const CURRENCY: Vocabulary = Vocabulary(
    "usd eur gbp chf ron jpy cny inr cad aud brl krw dollar dollars euro euros lei fiat",
);
/// Other units that are neither whole tokens nor, for certain, base units.
pub const OTHER_UNIT: Vocabulary = Vocabulary(
    "cent cents % percent percentage pct bps bp share shares weight weights k m mm mn bn mio \
     thousand thousands million millions billion billions lakh lakhs crore 000 000s 1000s kwei \
     mwei gwei szabo finney sat sats satoshi satoshis lamports milli micro nano atto raw \
     denominated scaled decimals",
);

impl Vocabulary {
    pub fn has(self, word: &str) -> bool {
        // It is asked about every cell of a long list, and a search is much faster than a split.
        let word: String = word.chars().flat_map(char::to_lowercase).collect();
        !word.is_empty()
            && self.0.contains(&word)
            && self.0.split_whitespace().any(|known| known == word)
    }

    /// Whether the whole heading is one of these.
    pub fn names(self, heading: &str) -> bool {
        let name = heading.split(['(', '[']).next().unwrap_or_default();
        self.has(&name.replace(|c: char| !c.is_alphanumeric(), ""))
    }

    /// Whether every word of the heading is one of these.
    pub fn makes_up(self, heading: &str) -> bool {
        words(heading).iter().all(|word| self.has(word))
    }

    /// Whether any word of the heading is one of these.
    pub fn occurs_in(self, heading: &str) -> bool {
        words(heading).iter().any(|word| self.has(word))
    }
}

/// Whether the heading has a word for an amount.
pub fn names_amount(heading: &str) -> bool {
    [PAYOUT, QUANTITY, HOLDING]
        .iter()
        .any(|known| known.occurs_in(heading))
}

/// Cuts text into words: `amountUSD`, `amount_usd` and `Amount ($)` all have two.
pub fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in text.chars() {
        let continues = match c {
            _ if !c.is_alphanumeric() || !previous.is_alphanumeric() => false,
            _ if c.is_uppercase() => !previous.is_lowercase(),
            _ => true,
        };
        match words.last_mut() {
            Some(word) if continues || (c == 'G' && word == "e") => word.push(c),
            _ if c.is_alphanumeric() || "%‰#".contains(c) || CURRENCY_SIGNS.contains(c) => {
                words.push(c.into())
            }
            _ => {}
        }
        previous = c;
    }
    words.dedup_by(|next, word| {
        let is_pair = word.eq_ignore_ascii_case("base") && next.to_lowercase().starts_with("unit");
        if is_pair {
            word.push_str(next);
        }
        is_pair
    });
    words.into_iter().flat_map(unjoin).collect()
}

/// `totalamount` is two words.
fn unjoin(word: String) -> Vec<String> {
    let lower = word.to_lowercase();
    match lower.split_once("amount") {
        Some((before, after)) if !PAYOUT.has(&word) => [before, "amount", after]
            .into_iter()
            .filter(|part| !part.is_empty())
            .map(str::to_owned)
            .collect(),
        _ => vec![word],
    }
}
