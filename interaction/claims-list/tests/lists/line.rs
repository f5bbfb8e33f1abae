//! Reads a list with options as they are typed, and a stand-in for the network. The fuzzer uses this too.

use claims_list::{Context, ListOptions, Lookup, Reading, Source, TokenKind, When};
use claims_voucher::{Address, Amount, ClaimType, Result, Time, Token, TokenId};
use clap::Parser;

/// 1 January 2027.
const NOW: Time = Time(1_798_761_600);

#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true)]
struct Line {
    #[command(flatten)]
    options: ListOptions,
    #[arg(long)]
    token: Option<Token>,
    #[arg(long, default_value_t = 18)]
    decimals: u8,
    /// Ask the stand-in, in place of `--decimals`.
    #[arg(long)]
    network: bool,
    #[arg(long)]
    contract: Option<Address>,
    /// Read it for vouchers, which have no claim types.
    #[arg(long)]
    vouchers: bool,
    #[arg(long)]
    vesting_start: Option<When>,
    /// Answer yes to leaving a column out.
    #[arg(long)]
    agree: bool,
}

/// A `+` in `flags` stands for a space within one argument.
pub fn reading(bytes: &[u8], flags: &str) -> Result<Reading> {
    let words = flags.split_whitespace().map(|word| word.replace('+', " "));
    let line = Line::try_parse_from(words).unwrap();
    let mut context = Context::new(&line, NOW);
    context.token = line.token.clone();
    context.decimals = (!line.network).then_some(line.decimals);
    context.contract = line.contract;
    context.claim_type = (!line.vouchers).then(ClaimType::default);
    context.schedule.start = line.vesting_start;
    claims_list::read(&Source::Bytes(bytes.to_vec()), &line.options, &context)
}

/// `GEM` has no decimals, `USD` has 6, `ART` and `SFT` are collections, `NONE` does not exist, and all else has
/// 18. `name1` to `name9` are the herotags of the addresses of those bytes.
impl Lookup for Line {
    fn token(&self, id: &TokenId) -> Result<Option<TokenKind>> {
        let ticker = id.as_str().split('-').next().unwrap();
        let kind = TokenKind {
            decimals: match ticker {
                "GEM" | "ART" | "SFT" => 0,
                "USD" => 6,
                _ => 18,
            },
            is_collection: ["ART", "SFT"].contains(&ticker),
            is_nft: ticker == "ART",
        };
        Ok((self.network && ticker != "NONE").then_some(kind))
    }

    fn herotags(&self, names: &[String]) -> Result<Vec<Option<Address>>> {
        let owner = |name: &String| (1..=9).find(|byte| *name == format!("name{byte}.elrond"));
        Ok(Vec::from_iter(
            names
                .iter()
                .map(|name| owner(name).map(|byte| Address([byte; 32]))),
        ))
    }

    fn may_leave_out(&self, _: &str, _: &str) -> bool {
        self.agree
    }
}

/// The list as `claimctl check` prints it.
pub fn printed(reading: &Reading) -> String {
    let mut text = Vec::new();
    reading.write_csv(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Reads any bytes. A list that is accepted must pay each row something, and read back the same from what
/// `check` prints.
pub fn require_sound(bytes: &[u8], flags: &str) -> Option<Reading> {
    let first = reading(bytes, flags).ok()?;
    for part in &first.parts {
        assert!(!part.list.rows().is_empty());
        assert!(part.list.rows().iter().all(|row| row.amount > Amount::ZERO));
    }
    let part = &first.parts[0];
    let mut plain = if flags.contains("--network") {
        "--network".to_owned()
    } else {
        format!("--decimals {}", part.decimals)
    };
    if let Some(token) = part.token.as_ref().filter(|_| !first.has_tokens) {
        plain += &format!(" --token {token}");
    }
    let clean = printed(&first);
    let again = reading(clean.as_bytes(), &plain).expect(&clean);
    assert_eq!(clean, printed(&again));
    Some(first)
}
