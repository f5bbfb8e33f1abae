// One process, so that all share one browser. To run a few: NODE_OPTIONS=--test-name-pattern=Ledger pytest …

import "./looking.mjs";
import "./sponsored.mjs";
import "./wallets.mjs";
import "./links.mjs";
import "./proofs.mjs";
