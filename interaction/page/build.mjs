// Builds the page into dist/: index.html, and assets named by their content so that no cache goes stale.

import { createHash } from "node:crypto";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";

import { build } from "esbuild";

import { licences } from "./licences.mjs";

const here = import.meta.dirname;
const dist = join(here, "dist");
const common = { absWorkingDir: here, bundle: true, minify: true, write: false, legalComments: "none" };

/** An `alias` would also take the paths below the package. */
const smallSdkCore = {
  name: "small-sdk-core",
  setup(bundler) {
    const path = join(here, "src/wallets/small-sdk-core.ts");
    bundler.onResolve({ filter: /^@multiversx\/sdk-core$/ }, () => ({ path }));
  },
};

const { metafile, outputFiles } = await build({
  ...common,
  outdir: "dist/assets",
  entryNames: "[name]-[hash]",
  chunkNames: "[name]-[hash]",
  metafile: true,
  format: "esm",
  target: ["chrome104", "firefox104", "safari15.4"],
  entryPoints: { page: "src/main.tsx", style: "src/style/index.css", icon: "src/icon.svg" },
  loader: { ".svg": "copy" },
  splitting: true,
  alias: { "blake2b-wasm": "./src/wallets/no-wasm.cjs" },
  plugins: [smallSdkCore],
});
const carried = await licences(here, Object.keys(metafile.inputs));
const boot = (await build({ ...common, entryPoints: ["src/boot.ts"], target: "es2015" })).outputFiles[0].text;

const names = outputFiles.map(({ path }) => basename(path));
const page = (await readFile(join(here, "index.html"), "utf8"))
  .replace(
    /assets\/(\w+)(\.\w+)/g,
    (_, stem, ending) =>
      `assets/${names.find((name) => name.startsWith(`${stem}-`) && name.endsWith(ending))}`,
  )
  .replace("{{boot hash}}", `sha256-${createHash("sha256").update(boot).digest("base64")}`)
  .replace("{{boot}}", () => boot);

await rm(dist, { recursive: true, force: true });
await mkdir(join(dist, "assets"), { recursive: true });
for (const { path, contents } of outputFiles) await writeFile(path, contents);
await writeFile(join(dist, "assets/licences.txt"), carried);
await writeFile(join(dist, "index.html"), page);
