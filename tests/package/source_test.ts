// What the source must stay within, for dnt's sake and for the layout's.

import { spawnSync } from "node:child_process";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { transformSync } from "esbuild";
import { DENO, withTempDir } from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { LAYERS, MANIFEST, read, SOURCES } from "../support/sources.ts";

function hasTopLevelAwait(text) {
  try {
    transformSync(text, { loader: "ts", format: "cjs", logLevel: "silent" });
    return false;
  } catch (error) {
    return error.message.includes("Top-level await");
  }
}

function violations(path, text) {
  const code = text.replace(/\/\*[^]*?\*\/|(?<=^|\s)\/\/.*/gm, "");
  const bare = code.replace(/"(\\.|[^"\\\n])*"|`[^`]*`/g, '""');
  const imports = [...code.matchAll(/(?<!")\b(?:from|import)\s*\(?\s*"([^"]+)"/g)].map((
    [, specifier],
  ) => specifier);
  const layer = LAYERS.indexOf(path.split("/")[0]);
  const rules = {
    "imports from outside": imports.some((specifier) => !specifier.startsWith(".")),
    "uses a bare Deno or Bun": /(?<![.\w])(Deno|Bun)\./.test(bare),
    "uses import.meta": bare.includes("import.meta"),
    "awaits at the top level": hasTopLevelAwait(text),
    "imports a later layer": layer >= 0 &&
      imports.some((specifier) =>
        specifier.startsWith("../") && !LAYERS.slice(0, layer).includes(specifier.split("/")[1])
      ),
    "touches the runtime outside backends/": !path.startsWith("backends/") &&
      /\b(process\.|Buffer\.|globalThis|deno!?\??\.)/.test(bare),
  };
  return Object.keys(rules).filter((rule) => rules[rule]);
}

test("the source stays within dnt's limits, and its layers", () => {
  assertEquals(
    SOURCES.flatMap((path) => violations(path, read(path)).map((rule) => `${path} ${rule}`)),
    [],
  );
});

test("each of those limits is detected", () => {
  const samples = {
    'import type { Pointer } from "bun:ffi";': "imports from outside",
    'type Ffi = typeof import("bun:ffi");': "imports from outside",
    "Deno.cwd();": "uses a bare Deno or Bun",
    "import.meta.url;": "uses import.meta",
    "await 1;": "awaits at the top level",
    'import "../self_exe/find.ts";': "imports a later layer",
    "process.cwd();": "touches the runtime outside backends/",
  };
  for (const [text, rule] of Object.entries(samples)) {
    assertEquals(violations("readlink/a.ts", text), [rule]);
  }
});

test("deno.json has package.json's name, version and tasks", () => {
  const { name, version, tasks } = JSON.parse(read("deno.json"));
  assertEquals([name, version], [MANIFEST.name, MANIFEST.version], "run scripts/sync_manifest.mjs");
  assertEquals(
    Object.keys(tasks).sort(),
    Object.keys(MANIFEST.scripts).filter((name) => !["prepare", "version"].includes(name)).sort(),
  );
});

test("the dnt build says so when JSR is out of reach", () =>
  withTempDir((DENO_DIR) => {
    const env = { ...process.env, DENO_DIR, JSR_URL: "http://127.0.0.1:1/" };
    const { status, stderr } = spawnSync(DENO, ["run", "-A", "scripts/build_npm.ts"], {
      env,
      encoding: "utf8",
    });
    assertEquals(status, 1);
    assertStringIncludes(stderr, "Run this where JSR can be reached");
  }));
