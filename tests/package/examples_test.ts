// Every `ts` block in the JSDoc is type-checked and run as a Deno script.

import { mkdirSync, writeFileSync } from "node:fs";
import { assertGreater } from "@std/assert";
import { capture, DENO, ROOT, withTempDir } from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { read, SOURCES } from "../support/sources.ts";
import { link, plant } from "../support/trees.ts";
import { slow } from "../support/width.ts";

/** The directory that mod.ts says the examples run in. */
const TREE = {
  "releases/2.0": "dir",
  "releases/2.0/app.js": "file",
  "releases/latest": link("2.0"),
  "current": link("releases/2.0"),
};

function examplesIn(path) {
  const text = read(path).replace(/^ *\* ?/gm, "");
  return [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map((
    [, code],
    i,
  ) => [`${path.replace(/\W/g, "_")}_${i + 1}.ts`, code]);
}

slow(test)("every example in the documentation compiles and runs", () =>
  withTempDir((cwd) => {
    plant(cwd, TREE);
    mkdirSync(`${cwd}/assets`);
    writeFileSync(`${cwd}/assets/greeting.txt`, "Hello");
    const examples = SOURCES.flatMap(examplesIn);
    assertGreater(examples.length, 50);
    // The npm copy of @std has no types.
    const untyped = (code) => code.replace(/^import .*"@std/gm, "// @ts-ignore\n$&");
    for (const [name, code] of examples) writeFileSync(`${cwd}/${name}`, untyped(code));
    const config = `--config=${ROOT}/deno.json`;
    capture([DENO, "check", "--quiet", config, ...examples.map(([name]) => name)], { cwd });
    for (const [name] of examples) capture([DENO, "run", "--allow-all", config, name], { cwd });
  }));
