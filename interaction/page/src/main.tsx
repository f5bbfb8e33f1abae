import { render } from "preact";

import { takeLink } from "./location";
import { lookAgain, open, openLinkOfUrl } from "./lookup";
import { state, subscribe, update } from "./state";
import { App } from "./view/App";
import { surviveTranslation } from "./view/translation";
import { whenInXPortal } from "./wallets";

// `boot` says why the page does not start, and the link stays in the address bar for another browser.
if (!("hasOwn" in Object)) throw new Error("this browser is too old");

// Before anything else, so that the secret has left the address bar by the first request.
const link = takeLink();

surviveTranslation();
const root = document.getElementById("app");
subscribe(() => {
  // The shell stays until the site's look is known, so that no other shows first.
  if (!root || !(state.settings ?? state.fault ?? root.firstChild)) return;
  document.getElementById("shell")?.remove();
  render(<App state={state} />, root);
});
void open(link);
whenInXPortal(() => update({ inXPortal: true }));

// A second link opened in this tab changes only the fragment, and does not load the page again.
addEventListener("hashchange", () => {
  const another = takeLink();
  if (another !== undefined) void openLinkOfUrl(another);
});
document.addEventListener("visibilitychange", () => document.hidden || lookAgain());
