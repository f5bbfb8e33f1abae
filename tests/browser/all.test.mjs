// One process, so that all share one browser. To run a few: JS_TESTS=Ledger pytest …

import "./looking.mjs";
import "./sponsored.mjs";
import "./wallets.mjs";
import "./xportal.mjs";
import "./links.mjs";
import "./brand.mjs";
import "./surroundings.mjs";
import "./app.mjs";
import "./proofs.mjs";
