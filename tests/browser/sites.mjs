// Further sites beside the world's own, and what a project would brand them with.

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { world } from "../client/kit.mjs";

/** Runs another command of claimctl's on the world's network. */
export function claimctl(...words) {
  const [program, , ...options] = world.publish;
  const network = options.slice(0, 4);
  return spawnSync(program, [...words, ...network, "--json"], { cwd: world.folder, encoding: "utf8" });
}

/** Runs `claimctl publish`, and returns what it said. */
export function publishTo(out, ...options) {
  const [program, ...common] = world.publish;
  const { status, stderr } = spawnSync(program, [...common, "--out", out, ...options], {
    cwd: world.folder,
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  return stderr;
}

/** Publishes the world's plain vouchers, with no sponsor unless one is named. Returns the site's URL. */
export function publish(name, ...options) {
  publishTo(`host/campaigns/${name}`, world.voucherFiles.drop, world.voucherFiles.egld, ...options);
  return new URL(`../${name}/`, world.page).href;
}

export function saved(name, content) {
  writeFileSync(join(world.folder, name), content);
  return name;
}

const svg = (size, shapes) => `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${size}">${shapes}</svg>`;
const word = (text, place, fill) =>
  `<text ${place} font-family="Inter,sans-serif" font-weight="800" fill="${fill}">${text}</text>`;

export const LOGOS = {
  wide: svg(
    "300 56",
    '<circle cx="28" cy="28" r="26" fill="#f2c200"/><path d="M16 36l12-20 12 20z" fill="#1b1b1f"/>' +
      word("NORTHWIND", 'x="66" y="41" font-size="36"', "#1b1b1f"),
  ),
  tall: svg(
    "60 110",
    '<path d="M30 2C52 30 58 46 58 62a28 28 0 0 1-56 0C2 46 8 30 30 2z" fill="#e11d74"/>' +
      '<circle cx="30" cy="64" r="12" fill="#fff"/><rect x="8" y="98" width="44" height="10" rx="5" fill="#e11d74"/>',
  ),
  pale: svg("200 50", word("LUMEN", 'x="0" y="44" font-size="54"', "#ffffff")),
  square: svg(
    "64 64",
    '<rect width="64" height="64" fill="#6d3df0"/><circle cx="32" cy="32" r="11" fill="#fff"/>' +
      '<ellipse cx="32" cy="32" rx="23" ry="8" fill="none" stroke="#fff" stroke-width="3" transform="rotate(-28 32 32)"/>',
  ),
};

export const LONG_DESCRIPTION =
  "Thank you for a remarkable first year. Everyone who tested, translated, reported a bug or answered a question " +
  "before the end of March has a share of the community pool.\n\nA third is yours at once, and the rest becomes " +
  "available month by month. We will never message you first, and never ask for a payment or your secret phrase.";
