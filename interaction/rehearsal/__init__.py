"""The demo as a rehearsal: on any network but mainnet, with one funded wallet."""
