"""Records `vectors/receipts.json` and `vectors/refusals.json` on a local network.

Each expectation is written here from what the scenario does. None comes from a tool that judges them.
"""
