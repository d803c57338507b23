// What the source must stay within, for dnt's sake and for the layout's.

import { spawnSync } from "node:child_process";
import { parse } from "@babel/parser";
import { traverseFast } from "@babel/types";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { dirname, join } from "@std/path";
import { transformSync } from "esbuild";
import { OLDEST } from "../run/install.ts";
import { DENO, withTempDir } from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { LAYERS, MANIFEST, read, SOURCES } from "../support/sources.ts";

/** What a module imports, statically or not, and for its values or its types. */
function specifiersIn(text) {
  const specifiers = [];
  const options = { sourceType: "module", plugins: ["typescript"], createImportExpressions: true };
  traverseFast(parse(text, options), (node) => {
    const source = node.type === "TSImportType" ? node.argument : node.source;
    // The type of `node:fs` loads nothing, and every consumer that needs it has it.
    const isTypeOfFs = node.type === "TSImportType" && source.value === "node:fs";
    if (source?.type === "StringLiteral" && !isTypeOfFs) specifiers.push(source.value);
  });
  return specifiers;
}

function hasTopLevelAwait(text) {
  try {
    transformSync(text, { loader: "ts", format: "cjs", logLevel: "silent" });
    return false;
  } catch (error) {
    return error.message.includes("Top-level await");
  }
}

/** What makes dnt add a polyfill, by the rules in its rs-lib/src/polyfills. */
const POLYFILLED = [
  /\.findLast(Index)?\(/,
  /\.cause\b/,
  /\b(Array\.fromAsync|Object\.hasOwn|Promise\.withResolvers)\b/,
  /\{[^{}]*(\b(fromAsync|hasOwn|withResolvers)\b|\.\.\.|\[)[^{}]*\}\s*=\s*(Array|Object|Promise)\b(?![.(])/,
];

const WING = /^backends\/(deno|bun|node)\//;

/** These must know where they are. None is part of the library, which runs as CommonJS too. */
const FIND_THEMSELVES = [
  "compile/bootstrap/in_child.ts",
  "compile/bootstrap/in_project.ts",
  "compile/cli/main.ts",
  "compile/cli/run_build.ts",
  "compile/emit/bootstrap_files.ts",
];

/** The files of the library that the compiler may use. None loads a runtime or a backend. */
const SHARED_WITH_COMPILER =
  /^(unpack\/(cache|files|listing|shipped)|internal\/(native\/|core\/platform)|backends\/bun\/embedded_root)/;

function allowedImportsOf(path) {
  if (path.startsWith("compile/scan/")) return /^(\.|@babel\/|node:path$)/;
  if (path.startsWith("compile/project/")) return /^(\.|node:|ignore$)/;
  if (path.startsWith("compile/bootstrap/")) return /^\./;
  return path.startsWith("compile/") ? /^(\.|node:)/ : /^\./;
}

function violations(path, text) {
  const code = text.replace(/\/\*[^]*?\*\/|(?<=^|\s)\/\/.*/gm, "");
  const expressions = (template) => template.match(/\$\{[^}]*\}/g)?.join("") ?? '""';
  const bare = code.replace(
    /"(\\.|[^"\\\n])*"|'[^'\n]*'|`[^`]*`/g,
    (text) => text[0] === "`" ? expressions(text) : '""',
  );
  const specifiers = specifiersIn(text);
  const imports = specifiers.filter((name) => name.startsWith(".")).map((name) =>
    join(dirname(path), name)
  );
  const layerOf = (file) =>
    file.includes("/") ? LAYERS.findIndex((layer) => file.startsWith(`${layer}/`)) : LAYERS.length;
  const isPlugin = path.startsWith("compile/");
  // The cache also runs alone, inside the programs that the plugin builds.
  const isUnpack = path.startsWith("unpack/");
  const choosesRuntime = isPlugin || isUnpack || WING.test(path) ||
    /^backends\/(detect|permissions)/.test(path);
  const values = code.replace(/^import type [^;]*;/gm, "");
  const rules = {
    "imports from outside": specifiers.some((name) => !allowedImportsOf(path).test(name)),
    // Only the plugin that Deno runs from `jsr:` loads unpack/mod.ts, to get its own bootstrap.
    "takes the library into the plugin": isPlugin && path !== "compile/emit/bootstrap_files.ts" &&
      imports.some((file) => !file.startsWith("compile/") && !SHARED_WITH_COMPILER.test(file)),
    "uses a bare Deno or Bun": /(?<![.\w])(Deno|Bun)\./.test(bare),
    "uses import.meta": bare.includes("import.meta") && !FIND_THEMSELVES.includes(path),
    "awaits at the top level": hasTopLevelAwait(text),
    "needs a polyfill": POLYFILLED.some((pattern) => pattern.test(bare)),
    "imports a later layer": imports.some((file) =>
      layerOf(file) > layerOf(path) ||
      !path.includes("/") && /^(compile|unpack|update)\//.test(file)
    ),
    "imports a runtime's wing": !choosesRuntime && /from "[^"]*\/(deno|bun|node)\//.test(values),
    "touches the runtime": !choosesRuntime && path !== "internal/core/platform.ts" &&
      /\b(process\.|Buffer\.|globalThis|runtime\.name ===)/.test(bare),
  };
  return Object.keys(rules).filter((rule) => rules[rule]);
}

test("the source stays within dnt's limits, and its layers", () => {
  assertEquals(
    SOURCES.flatMap((path) => violations(path, read(path)).map((rule) => `${path} ${rule}`)),
    [],
  );
});

/** A chain of imports that comes back to its start, if there is one. Imports of types count. */
function cycleIn(files) {
  const importsOf = (path) =>
    specifiersIn(files[path]).filter((name) => name.startsWith("."))
      .map((name) => join(dirname(path), name));
  const cleared = new Set();
  function visit(path, chain) {
    if (chain.includes(path)) return [...chain.slice(chain.indexOf(path)), path];
    if (cleared.has(path)) return undefined;
    const cycle = importsOf(path).map((next) => visit(next, [...chain, path])).find(Boolean);
    cleared.add(path);
    return cycle;
  }
  return Object.keys(files).map((path) => visit(path, [])).find(Boolean);
}

test("the source has no import cycle, and one would be detected", () => {
  assertEquals(cycleIn(Object.fromEntries(SOURCES.map((path) => [path, read(path)]))), undefined);
  const a = 'export * from "./b.ts";';
  assertEquals(cycleIn({ "a.ts": a, "b.ts": 'import { f } from "./a.ts"; f();' }), [
    "a.ts",
    "b.ts",
    "a.ts",
  ]);
  assertEquals(cycleIn({ "a.ts": a, "b.ts": 'import type { T } from "./a.ts";' }).length, 3);
  assertEquals(cycleIn({ "a.ts": a, "b.ts": "" }), undefined);
});

test("no two types have one name", () => {
  const names = SOURCES.flatMap((path) =>
    [...read(path).matchAll(/^(?:export )?(?:abstract )?(?:class|interface|type) (\w+)/gm)].map((
      [, name],
    ) => name)
  );
  assertEquals([names.length > 200, names.filter((name, index) => names.indexOf(name) !== index)], [
    true,
    [],
  ]);
});

test("each of those limits is detected", () => {
  const samples = {
    'import type { Pointer } from "bun:ffi";': "imports from outside",
    'type Ffi = typeof import("bun:ffi");': "imports from outside",
    "Deno.cwd();": "uses a bare Deno or Bun",
    "import.meta.url;": "uses import.meta",
    "await 1;": "awaits at the top level",
    "Object.hasOwn(a, b);": "needs a polyfill",
    "const { hasOwn } = Object;": "needs a polyfill",
    "const { ...all } = Promise;": "needs a polyfill",
    "Array.fromAsync(a);": "needs a polyfill",
    "Promise.withResolvers();": "needs a polyfill",
    "a.findLastIndex(b);": "needs a polyfill",
    "`${error.cause}`;": "needs a polyfill",
    'import "../self_exe/find.ts";': "imports a later layer",
    'import "../compile/plugin/mod.ts";': "imports a later layer",
    'import "../mod.ts";': "imports a later layer",
    'import { bun } from "../backends/bun/runtime.ts";': "imports a runtime's wing",
    "process.cwd();": "touches the runtime",
  };
  for (const [text, rule] of Object.entries(samples)) {
    assertEquals(violations("readlink/a.ts", text), [rule], text);
  }
  // Two of the compiler's folders could import each other only if one of them did this.
  const upwards = 'import type { Output } from "../emit/output.ts";';
  assertEquals(violations("compile/plan/a.ts", upwards), ["imports a later layer"]);
  assertEquals(violations("compile/plugin/a.ts", upwards), []);
});

test("deno.json has package.json's name, version, entry points and tasks", () => {
  const { name, version, exports, tasks } = JSON.parse(read("deno.json"));
  assertEquals([name, version], [MANIFEST.name, MANIFEST.version], "run scripts/sync_manifest.mjs");
  assertEquals(Object.keys(exports), Object.keys(MANIFEST.exports));
  assertEquals(
    Object.keys(tasks).sort(),
    Object.keys(MANIFEST.scripts).filter((name) =>
      !["prepack", "postprepare", "version"].includes(name)
    ).sort(),
  );
});

test("engines names the oldest versions that the suite runs on, and so do the README and the error", () => {
  const { deno, bun, node } = OLDEST;
  const node20 = JSON.parse(read("tools/node20/package.json")).devDependencies.node20.split("@")[1];
  assertEquals(MANIFEST.engines, {
    node: `^${node20} || >=${node}`,
    bun: `>=${bun}`,
    deno: `>=${deno}`,
  });
  const words = `Deno ${deno}, Bun ${bun}, Node ${node20} or ${node}`.replace(/\.0\b/g, "");
  for (const file of ["README.md", "backends/no_runtime.ts"]) {
    assertStringIncludes(read(file).replace(/\s+/g, " "), words);
  }
});

test("the dnt build says so when JSR is out of reach", () =>
  withTempDir((DENO_DIR) => {
    const env = { ...process.env, DENO_DIR, JSR_URL: "http://127.0.0.1:1/" };
    const { status, stderr } = spawnSync(DENO, ["run", "-A", "scripts/build_npm.ts"], {
      env,
      timeout: 60_000,
      encoding: "utf8",
    });
    assertEquals(status, 1);
    assertStringIncludes(stderr, "Run this where JSR can be reached");
  }));
