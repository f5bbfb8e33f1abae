// The licences of the packages in the page, which it must carry, and which must fit its own.

import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

/** Each can be part of a work under GPL-3.0. WalletConnect's own, from its version 2.21.9, can't. */
const FITTING = ["MIT", "Apache-2.0", "ISC", "0BSD", "BSD-2-Clause", "BSD-3-Clause", "GPL-3.0-or-later"];

/**
 * The text of `licences.txt`. Throws if a package's licence is not known to fit.
 * @param {string} root
 * @param {string[]} files the bundle's source files, from `root`
 * @returns {Promise<string>}
 */
export async function licences(root, files) {
  const folders = files.map((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]);
  const texts = [...new Set(folders)]
    .filter(Boolean)
    .toSorted()
    .map(async (folder) => {
      const read = (file) => readFile(join(root, folder, file), "utf8");
      const { name, version, license = "none" } = JSON.parse(await read("package.json"));
      const fits = (choice) => choice.split(" AND ").every((it) => FITTING.includes(it));
      if (
        !license
          .replace(/^\((.*)\)$/, "$1")
          .split(" OR ")
          .some(fits)
      ) {
        throw new Error(`the licence of ${name} ${version} is not known to fit GPL-3.0: ${license}`);
      }
      const file = (await readdir(join(root, folder))).find((it) => /^licen[cs]e/i.test(it));
      return `${name} ${version} (${license})\n\n${file ? await read(file) : ""}`;
    });
  const own = "This page is part of claims, under GPL-3.0-only. It includes the packages below.";
  return [own, ...(await Promise.all(texts))].join("\n\n----\n\n");
}
