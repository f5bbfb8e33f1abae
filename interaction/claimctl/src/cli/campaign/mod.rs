//! Commands that take a list all the way to its recipients.

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _json: bool) -> Result<()> {
        match self {}
    }
}
