// The project's own part of the page: its logo, title and description above, and its links below.

import type { Settings } from "mx-claims-client";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

import { luminance } from "../accent";
import { networkName } from "../problem";
import { Icon, Outside } from "./parts";

/** A logo this many times wider than high gets a line of its own. */
const WIDE = 1.8;
/** Ink of a lower luminance has a contrast under 3 with the dark page, and of a higher one with the light page. */
const DARKEST = 0.14;
const PALEST = 0.26;

export function Header({ settings }: { settings: Settings | undefined }): JSX.Element {
  const { logo, title = document.title, chainId = "1", description } = settings ?? {};
  return (
    <header class={logo && logo.width / logo.height > WIDE ? "stacked" : undefined}>
      {logo ? (
        <Logo {...logo} />
      ) : (
        <span class="mark">
          <Icon name="receive" />
        </span>
      )}
      <h1>
        <bdi>{title}</bdi>
      </h1>
      {chainId !== "1" && <span class="pill waiting">{networkName(chainId)}</span>}
      {description && <Description text={description} />}
    </header>
  );
}

function Logo({ path, width, height }: NonNullable<Settings["logo"]>): JSX.Element {
  const [kind, setKind] = useState("unseen-yet");
  const loaded = ({ currentTarget }: { currentTarget: HTMLImageElement }) => {
    setKind(kindOf(currentTarget));
    if (width / height <= WIDE) document.querySelector("link[rel=icon]")?.setAttribute("href", path);
  };
  return <img class={`logo ${kind}`} src={path} width={width} height={height} alt="" onLoad={loaded} />;
}

/** Dark ink on nothing would vanish in the dark scheme, and pale ink in the light one. They get a plate. */
function kindOf(image: HTMLImageElement): string {
  const side = 48;
  try {
    const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side }).getContext(
      "2d",
    );
    canvas?.drawImage(image, 0, 0, side, side);
    const pixels = canvas?.getImageData(0, 0, side, side).data ?? new Uint8ClampedArray();
    const inks = [];
    // Only ink beside a clear pixel meets the page. What lies inside a shape has that as its ground.
    const isInk = (at: number) => (pixels[at + 3] ?? 0) > 127;
    let covered = 0;
    for (let at = 0; at < pixels.length; at += 4) {
      if (!isInk(at)) continue;
      covered++;
      if (![-4, 4, -4 * side, 4 * side].every((step) => isInk(at + step)))
        inks.push(luminance(pixels.subarray(at)));
    }
    if (covered > 0.9 * side * side) return "solid";
    const dark = inks.filter((ink) => ink < DARKEST).length;
    const pale = inks.filter((ink) => ink > PALEST).length;
    if (Math.max(dark, pale) <= inks.length / 3) return "";
    return dark >= pale ? "dark-ink" : "pale-ink";
  } catch {
    return "";
  }
}

/** A long one is folded, so that the button stays on a phone's first screen. */
function Description({ text }: { text: string }): JSX.Element {
  const paragraph = useRef<HTMLParagraphElement>(null);
  const [[isLong, isOpen], setFold] = useState([false, false]);
  useLayoutEffect(() => {
    const { current } = paragraph;
    if (isOpen || !current) return undefined;
    const observer = new ResizeObserver(() =>
      setFold([current.scrollHeight > current.clientHeight + 1, false]),
    );
    observer.observe(current);
    return () => observer.disconnect();
  }, [isOpen]);
  return (
    <div class="description">
      <p ref={paragraph} class={isOpen ? undefined : "folded"} dir="auto">
        {text}
      </p>
      {isLong && (
        <button aria-expanded={isOpen} onClick={() => setFold([true, !isOpen])}>
          <span>{isOpen ? "Show less" : "Read more"}</span>
        </button>
      )}
    </div>
  );
}

export const Contact = ({ settings }: { settings: Settings | undefined }): JSX.Element | null =>
  settings?.contact ? <Outside href={settings.contact}>Contact the organiser</Outside> : null;

export function Footer({ settings }: { settings: Settings | undefined }): JSX.Element {
  return (
    <footer>
      <p>This page never asks for your secret phrase.</p>
      <p>
        <Contact settings={settings} />
        {settings?.terms && <Outside href={settings.terms}>Terms</Outside>}
        <Outside href="assets/licences.txt">Licences</Outside>
      </p>
    </footer>
  );
}
