// Reaching xPortal from outside the app: by its link, by a QR code, or by opening this page inside it.

import type { JSX } from "preact";
import { useState } from "preact/hooks";

import { urlToShare } from "../location";
import { isLinkSpent, type State } from "../state";
import { isPhone } from "../wallets";
import type { Pairing, Prompt } from "../wallets/wallet";
import { Alert, Badge, Heading, Icon } from "./parts";

const APP = "https://xportal.app.link/";

/** In another tab, so that this one keeps its connection and its claim link. */
export const OpenApp = ({ uri }: { uri?: string }): JSX.Element =>
  uri !== undefined || isPhone() ? (
    <a
      class="primary"
      href={uri ? `${APP}wc?uri=${encodeURIComponent(uri)}` : APP}
      target="_blank"
      rel="noopener noreferrer"
    >
      Open xPortal
    </a>
  ) : (
    <p class="quiet">Open xPortal on your phone.</p>
  );

export function XPortal({
  state,
  pairing,
}: { state: State } & Omit<Extract<Prompt, { kind: "xPortal" }>, "kind">): JSX.Element {
  if (pairing === "coming") {
    return (
      <>
        <span class="spinner" />
        <Heading>Getting ready for xPortal…</Heading>
      </>
    );
  }
  if (typeof pairing === "object") return <Pair {...pairing} />;
  return (
    <>
      <Badge icon="phone" tone="tinted" />
      <Heading>Open this in xPortal</Heading>
      {pairing && (
        <Alert text="We can’t reach the service that connects to xPortal. This way works without it." />
      )}
      <ol>
        <li>Copy the link with the button below.</li>
        <li>In xPortal on your phone, open the browser and paste it.</li>
        <li>Choose xPortal on that page, and claim.</li>
      </ol>
      <CopyLink url={urlToShare(state)} />
      <p class="note">
        {state.link && !isLinkSpent(state) && "Keep it private: anyone who has the link can claim. "}
        {!state.address &&
          "To stay here instead, copy your address from the app, and paste it on the last screen."}
      </p>
    </>
  );
}

function Pair({ uri, code: { size, path } }: Pairing): JSX.Element {
  const [showsCode, setShowsCode] = useState(!isPhone());
  return (
    <>
      {!showsCode && <Badge icon="phone" tone="tinted" />}
      <Heading>{showsCode ? "Scan this with xPortal" : "Connect in xPortal"}</Heading>
      <p class="quiet">
        Approve the connection in the app, then come back here. It only shares your address.
      </p>
      {showsCode ? (
        <figure class="code" aria-label="QR code for xPortal">
          <svg viewBox={`0 0 ${size} ${size}`} aria-hidden="true">
            <path d={path} />
          </svg>
        </figure>
      ) : (
        <OpenApp uri={uri} />
      )}
      <button class="plain" onClick={() => setShowsCode(!showsCode)}>
        <span>{showsCode ? "xPortal is on this device" : "Show a QR code instead"}</span>
      </button>
    </>
  );
}

/** An app's own browser may refuse the clipboard. The link is then shown, to be copied by hand. */
function CopyLink({ url }: { url: string }): JSX.Element {
  const [copied, setCopied] = useState<boolean>();
  const copy = async () => navigator.clipboard.writeText(url);
  return (
    <>
      <button
        class="primary"
        aria-live="polite"
        onClick={() =>
          void copy().then(
            () => setCopied(true),
            () => setCopied(false),
          )
        }
      >
        {copied && <Icon name="check" />}
        <span>{copied ? "Copied" : "Copy link"}</span>
      </button>
      {copied === false && (
        <p class="note" role="alert">
          Your browser won’t let us copy it. Press and hold it, and choose Copy:{" "}
          <code class="selectable" translate={false}>
            {url}
          </code>
        </p>
      )}
    </>
  );
}
