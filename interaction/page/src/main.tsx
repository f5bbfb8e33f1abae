import { render } from "preact";

import { takeLink } from "./location";
import { open, openLink } from "./lookup";
import { state, subscribe } from "./state";
import { App } from "./view/App";

// Before anything else, so that the secret has left the address bar by the first request.
const link = takeLink();

const root = document.getElementById("app");
if (root) subscribe(() => render(<App state={state} />, root));
void open(link);

// A second link opened in this tab changes only the fragment, and does not load the page again.
addEventListener("hashchange", () => {
  const another = takeLink();
  if (another !== undefined) openLink(another);
});
