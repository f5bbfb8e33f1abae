"""Mutation testing of the contract. `scripts/mutants` runs it."""
