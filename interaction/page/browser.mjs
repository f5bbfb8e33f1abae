// A Chromium that can reach nothing but this machine, for the demo and the tests.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

const isLoopback = ({ hostname }) => hostname === "127.0.0.1" || hostname === "localhost";

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const executablePath =
    process.env.CHROMIUM || names.flatMap((name) => folders.map((it) => join(it, name))).find(existsSync);
  if (!executablePath) throw new Error("Chromium is missing: install it, or name one in CHROMIUM");
  // The rule also stops the requests that the browser makes for itself.
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"];
  return chromium.launch({ executablePath, args });
}

export async function localContext(browser, options) {
  const context = await browser.newContext({ serviceWorkers: "block", ...options });
  await context.route(
    (url) => !isLoopback(url),
    (route) => route.abort(),
  );
  return context;
}
