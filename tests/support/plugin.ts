// Real builds with the plugin, from the npm package.

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { BUN, NODE, NODE_20, ROOT } from "../../scripts/toolchain.ts";
import { shipped } from "./shipping.ts";

const onBun = (options) => ({
  runtime: BUN,
  prelude: "const build = (options) => Bun.build(options);",
  options,
  entries: "entrypoints",
});
const compiled = (more) => ({
  ...onBun({ compile: { outfile: "dist/main" }, ...more }),
  start: ["main"],
});

/** Each way to build, and the arguments of `start` that run its `src/main` from `dist`. */
export const BUILDS = {
  "compiled": compiled(),
  "bytecode": compiled({ bytecode: true, minify: true }),
  "Bun bundle": { ...onBun({ outdir: "dist", target: "bun" }), start: ["main.js", BUN] },
  "esbuild": {
    runtime: NODE_20,
    prelude: `import { build, context } from "${ROOT}/node_modules/esbuild/lib/main.js";`,
    options: { outdir: "dist", bundle: true, platform: "node", format: "esm" },
    entries: "entryPoints",
    start: ["main.js", NODE_20],
  },
};

/** The same ways, for programs that need ES module output, as with a top-level `await`. */
export const ESM_BUILDS = {
  ...BUILDS,
  "bytecode": compiled({ bytecode: true, minify: true, format: "esm" }),
  "esbuild, on Node 26": { ...BUILDS.esbuild, start: ["main.js", NODE] },
};

/**
 * Builds a project, and checks that nothing is left in the temporary directory.
 * `script` has `build`, `options` and `bundleAssets`.
 */
export function tryBuild({ root, write }, how, changes = {}) {
  const { entries = ["src/main.ts"], plugins = "bundleAssets()", runtime = how.runtime } = changes;
  const { script = "await build(options);" } = changes;
  const options = { ...how.options, [how.entries]: entries, ...changes.options };
  write({
    "build.mjs":
      `import { bundleAssets } from "@whence/fs/plugin"; import fs from "node:fs"; ${how.prelude}
      const options = { ...${JSON.stringify(options)}, plugins: [${plugins}] }; ${script}`,
  });
  const TMPDIR = `${root}/.tmp`;
  mkdirSync(TMPDIR, { recursive: true });
  const env = { ...process.env, TMPDIR, NO_COLOR: "1", ...changes.env };
  const result = spawnSync(runtime, ["build.mjs"], {
    cwd: root,
    env,
    encoding: "utf8",
    timeout: 60_000,
  });
  assertEquals(readdirSync(TMPDIR).filter((name) => name.startsWith("whence")), []);
  return result;
}

export function build(...args) {
  const result = tryBuild(...args);
  assertEquals(result.status, 0, result.stderr);
  return result;
}

/** The paths that a build says it has shipped. */
export const listed = ({ stdout }) =>
  [...stdout.matchAll(/^asset (.*?),(?: \d+ files?,)? \d+ bytes$/gm)].map(([, path]) => path);

/** Each warning of a build, as `file:line: text`, whichever bundler printed it. */
export function warned({ stderr }) {
  const ofBun = [...stderr.matchAll(/^warning: (.*)/gm)].map(([, warning]) => warning);
  const ofEsbuild = [
    ...stderr.matchAll(/\[WARNING\] (.*) \[plugin bundle-assets\]\s+(\S+:\d+):0:/g),
  ];
  return [...ofBun, ...ofEsbuild.map(([, text, place]) => `${place}: ${text}`)];
}

export function assertRefused(why, ...args) {
  const { status, stdout, stderr } = tryBuild(...args);
  assertEquals([status, stdout], [1, ""]);
  assertStringIncludes(stderr, why);
}

export const STRICT = { plugins: "bundleAssets({ strict: true })" };

export const AUTO = { plugins: "bundleAssets({ strict: true, autoPackages: true })" };

/** The changes that ship these packages whole, under `strict`. */
export function naming(...names) {
  const packages = JSON.stringify(Object.fromEntries(names.map((name) => [name, true])));
  return { plugins: `bundleAssets({ strict: true, packages: ${packages} })` };
}

/** Builds under `strict`, and returns what the program prints once its source is gone. */
export function buildAndRun(context, how, changes) {
  build(context, how, { ...STRICT, ...changes });
  return shipped(context, ({ start }) => start(...how.start));
}

export const url = (literal) => `new URL("${literal}", import.meta.url)`;

export const IMPORTS = 'import fs from "node:fs"; import { findAsset } from "@whence/fs";';

/** An expression for the content of an asset, or of `name` inside it. */
export const content = (literal, name = "") =>
  `fs.readFileSync(findAsset(new URL("${literal}", import.meta.url)) + "${name}", "utf8")`;
