// The web wallet's window. A browser opens one only in a tap, and the wallet's code or a quote can take
// seconds. So the tap opens an empty window, which is sent to the wallet when there is something to ask.

import { Problem } from "../problem";
import type { Context } from "./wallet";

let opened: Window | null = null;
let isEmpty = false;
let name = "";

export function closeWindow(): void {
  opened?.close();
  [opened, isEmpty] = [null, false];
}

export function openWindow(): void {
  closeWindow();
  name = `wallet ${Math.random()}`;
  opened = open("", name);
  if (!opened)
    throw new Problem(
      "Your browser blocked the wallet’s window. Allow pop-ups for this site, and try again.",
    );
  isEmpty = true;
  const { document: page } = opened;
  page.title = page.body.textContent = "Opening your wallet…";
  page.documentElement.style.colorScheme = "light dark";
  Object.assign(page.body.style, { margin: "30vh 1em", font: "1.25rem system-ui", textAlign: "center" });
}

/** If the tap's window is used or closed, it asks for another tap. */
export async function windowAt(
  url: string,
  { ask }: Context,
  isForGuardian: boolean,
): Promise<Window | null> {
  if (!isEmpty || opened?.closed) {
    await new Promise<void>((tapped) => ask({ kind: "window", isForGuardian, open: tapped }));
    ask(undefined);
    openWindow();
  }
  isEmpty = false;
  // A window that exists needs no tap. Through its `location`, Safari would send no referrer, from which
  // the wallet learns whom to answer.
  open(url, name);
  return opened;
}
