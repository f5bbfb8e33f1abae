// Builds the page into dist/: index.html, and assets named by their content so that no cache goes stale.

import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";

import { build } from "esbuild";

const here = import.meta.dirname;
const dist = join(here, "dist");

const { metafile, outputFiles } = await build({
  absWorkingDir: here,
  outdir: "dist/assets",
  entryNames: "[name]-[hash]",
  chunkNames: "[name]-[hash]",
  bundle: true,
  minify: true,
  metafile: true,
  write: false,
  format: "esm",
  target: ["es2022", "safari16"],
  legalComments: "none",
  entryPoints: { page: "src/main.tsx", style: "src/style/index.css", icon: "src/icon.svg" },
  loader: { ".svg": "copy" },
  splitting: true,
  alias: { "blake2b-wasm": "./src/wallets/no-wasm.cjs" },
});

/** The licence of every package that is in the bundle, which the bundle must carry. */
async function licences() {
  const folders = Object.keys(metafile.inputs).map(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0],
  );
  const texts = [...new Set(folders)]
    .filter(Boolean)
    .toSorted()
    .map(async (folder) => {
      const read = (file) => readFile(join(here, folder, file), "utf8");
      const { name, version, license } = JSON.parse(await read("package.json"));
      const file = (await readdir(join(here, folder))).find((it) => /^licen[cs]e/i.test(it));
      return `${name} ${version} (${license})\n\n${file ? await read(file) : ""}`;
    });
  const own = "This page is part of claims, under GPL-3.0-only. It includes the packages below.";
  return [own, ...(await Promise.all(texts))].join("\n\n----\n\n");
}

const names = outputFiles.map(({ path }) => basename(path));
const page = (await readFile(join(here, "index.html"), "utf8")).replace(
  /assets\/(\w+)(\.\w+)/g,
  (_, stem, ending) => `assets/${names.find((name) => name.startsWith(`${stem}-`) && name.endsWith(ending))}`,
);

await rm(dist, { recursive: true, force: true });
await mkdir(join(dist, "assets"), { recursive: true });
for (const { path, contents } of outputFiles) await writeFile(path, contents);
await writeFile(join(dist, "assets/licences.txt"), await licences());
await writeFile(join(dist, "index.html"), page);
