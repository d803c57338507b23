// Builds that are not the plainest: in two steps, in a watch, and with the bundlers' own features.

import { readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { buildSync } from "esbuild";
import { BUN, NODE } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import {
  assertRefused,
  build,
  buildAndRun,
  BUILDS,
  content,
  IMPORTS,
  listed,
  STRICT,
  url,
  warned,
} from "../../support/plugin.ts";

const PRINT = `${IMPORTS} console.log(${content("../a", "/f")});`;
const ONE_ASSET = { "src/main.ts": PRINT, "a/f": "one" };

const FIRST_STEPS = {
  "esbuild, minified": [BUILDS.esbuild, { minify: true, packages: "external" }],
  "esbuild, with the library": [BUILDS.esbuild, { assetNames: "static/[name]" }],
  "Bun, minified": [BUILDS["Bun bundle"], { minify: true }],
  "Bun, in chunks": [BUILDS["Bun bundle"], {
    splitting: true,
    naming: { chunk: "chunks/[hash].js" },
  }],
};

for (const [first, [firstHow, options]] of Object.entries(FIRST_STEPS)) {
  for (const second of ["compiled", "esbuild"]) {
    inProject(
      `a library that was built with the plugin is built again [${first}; ${second}]`,
      async (context) => {
        const { root, write } = context;
        write({
          "src/main.ts": 'export const text = import("./text.ts").then(({ text }) => text);',
          "src/text.ts": `${IMPORTS} export const text = ${content("../a/", "f")};`,
          "a/f": "one",
        });
        build(context, firstHow, { ...STRICT, options });
        renameSync(`${root}/dist`, `${root}/node_modules/lib`);
        rmSync(`${root}/a`, { recursive: true });
        write({
          "node_modules/lib/package.json": '{"main": "main.js", "type": "module"}',
          "src/main.ts": 'import { text } from "lib"; text.then(console.log);',
        });
        assertEquals(await buildAndRun(context, BUILDS[second]), "one");
      },
    );
  }
}

inProject(
  "a bundle is compiled in a second step, or bundled again in its own place",
  async (context) => {
    context.write(ONE_ASSET);
    build(context, BUILDS.esbuild, { options: { minify: true, entryNames: "first" } });
    rmSync(`${context.root}/a`, { recursive: true });
    build(context, BUILDS.esbuild, { ...STRICT, entries: { second: "dist/first.js" } });
    renameSync(`${context.root}/dist`, `${context.root}/step`);
    const changes = { entries: ["step/second.js"] };

    renameSync(`${context.root}/step/whence-assets`, `${context.root}/.tmp/assets`);
    assertStringIncludes(
      warned(build(context, BUILDS.bytecode, changes))[0],
      "keep it with that build",
    );
    renameSync(`${context.root}/.tmp/assets`, `${context.root}/step/whence-assets`);
    assertEquals(await buildAndRun(context, BUILDS.bytecode, changes), "one");
  },
);

for (const name of ["Bun bundle", "esbuild"]) {
  const how = BUILDS[name];

  inProject(`a module with decorators on parameters is shipped [${name}]`, async (context) => {
    context.write({
      ...ONE_ASSET,
      "tsconfig.json": '{"compilerOptions": {"experimentalDecorators": true}}',
      "src/main.ts":
        `const Inject = () => {}; class A { constructor(@Inject b: string) {} } ${PRINT}`,
    });
    assertEquals(await buildAndRun(context, how), "one");
  });

  inProject(`a directive stays at the start [${name}]`, (context) => {
    for (const directive of ['"use client";', "// Licence\r\n'use client'\r\n"]) {
      context.write({ ...ONE_ASSET, "src/main.ts": directive + PRINT });
      build(context, how, STRICT);
      const output = readFileSync(`${context.root}/dist/main.js`, "utf8");
      assertMatch(output, /^(\/\/.*\n)*"use client";/);
    }
  });

  inProject(`an output directory inside a shipped one is left out [${name}]`, (context) => {
    context.write(ONE_ASSET);
    const twice = (options) => [1, 2].map(() => build(context, how, { options }).stdout);
    const expected = ["asset a, 1 file, 3 bytes\n", "asset a, 1 file, 3 bytes\n"];
    assertEquals(twice({ outdir: "a/out" }), expected);
    rmSync(`${context.root}/a/out`, { recursive: true });
    if (name === "esbuild") {
      assertEquals(twice({ outdir: undefined, outfile: "a/app.js" }), expected);
    }
  });

  inProject(`a stale source map of a dependency names no wrong function [${name}]`, (context) => {
    context.write({
      "src/main.ts":
        'import * as dep from "dep"; dep.data(); try { dep.right(); } catch (e) { console.log(e.stack); }',
      "node_modules/dep/a.bin": "",
      "node_modules/dep/source.js": `export function data() { return ${url("./a.bin")}; }
        export function right() { throw new Error("x"); }
        ${
        [1, 2, 3, 4, 5, 6].map((n) => `export function wrong${n}() { return data(${n}); }`).join(
          "\n",
        )
      }`,
    });
    const dep = `${context.root}/node_modules/dep`;
    buildSync({
      entryPoints: [`${dep}/source.js`],
      outfile: `${dep}/index.js`,
      minify: true,
      sourcemap: true,
    });
    build(context, how, { options: { sourcemap: "linked" } });
    assertMatch(context.run([NODE, "--enable-source-maps", "dist/main.js"]), /dep\/index\.js:1:/);
  });
}

for (const name of ["compiled", "esbuild"]) {
  inProject(`a URL that ends in a dot keeps its slash [${name}]`, async (context) => {
    context.write({
      "src/main.ts": `${IMPORTS} console.log(${content("../a/.", "f")});`,
      "a/f": "one",
    });
    assertEquals(await buildAndRun(context, BUILDS[name]), "one");
  });

  inProject(`two builds run at once from one options object [${name}]`, async (context) => {
    context.write(ONE_ASSET);
    const script = "await Promise.all([build(options), build(options)]);";
    assertEquals(await buildAndRun(context, BUILDS[name], { script }), "one");
  });
}

inProject("a module with a macro is shipped, and the macro runs once", async (context) => {
  context.write({
    ...ONE_ASSET,
    "src/macro.ts":
      'import fs from "node:fs"; export const runs = () => (fs.appendFileSync("runs", "x"), fs.statSync("runs").size);',
    "src/main.ts":
      `import { runs } from "./macro.ts" with { type: "macro" }; console.log(runs()); ${PRINT}`,
  });
  assertEquals(await buildAndRun(context, BUILDS.compiled), "1\none");
});

inProject("Bun's files option overrides the disk", async (context) => {
  context.write({ ...ONE_ASSET, "b/f": "two" });
  const files = { [`${context.root}/src/main.ts`]: PRINT.replace("../a", "../b") };
  assertEquals(await buildAndRun(context, BUILDS.compiled, { options: { files } }), "two");
});

inProject("esbuild's loader option holds, by the longest extension", async (context) => {
  context.write({
    ...ONE_ASSET,
    "src/main.ts":
      'import "./print.es6"; import text from "./a.worker.js"; console.log(text.length);',
    "src/a.worker.js": PRINT,
    "src/print.es6": PRINT,
  });
  const options = { loader: { ".worker.js": "text", ".es6": "js" } };
  assertEquals(await buildAndRun(context, BUILDS.esbuild, { options }), `one\n${PRINT.length}`);
});

inProject("a page that Bun compiles for a browser is built as without the plugin", (context) => {
  context.write({
    "src/index.html": '<script type="module" src="./main.ts"></script>',
    "src/main.ts": "alert(42)",
  });
  const changes = {
    entries: ["src/index.html"],
    options: { compile: true, target: "browser", outdir: "dist" },
  };
  build(context, BUILDS.compiled, changes);
  assertStringIncludes(readFileSync(`${context.root}/dist/index.html`, "utf8"), "alert(42)");
  context.write({ "src/main.ts": `findAsset(${url("./index.html")})` });
  assertRefused("a page has no files", context, BUILDS.compiled, changes);
});

inProject(
  "esbuild's watch follows every change to an asset, and removes only its own copies",
  (context) => {
    context.write({ "src/main.ts": PRINT, "dist/whence-assets/0123456789abcdef/other": "" });
    // Each step runs when a build ends, and the next build must come of it.
    const script = `const steps = [
      () => (fs.mkdirSync(".a"), fs.writeFileSync(".a/f", "one"), fs.renameSync(".a", "a")),
      () => fs.writeFileSync("a/g", ""),
      () => fs.symlinkSync("gone", "a/.#f"),
      () => fs.unlinkSync("a/.#f"),
      () => (fs.writeFileSync(".f", "changed"), fs.renameSync(".f", "a/f")),
      () => process.exit(),
    ];
    options.plugins.push({ name: "next", setup: ({ onEnd }) => onEnd(() => void steps.shift()()) });
    await (await context(options)).watch();`;
    const result = build(context, BUILDS.esbuild, { script });
    assertEquals(listed(result), ["a", "a", "a", "a"]);
    assertStringIncludes(result.stderr, "it is a link to nothing");
    assertEquals(context.run([BUN, "dist/main.js"]), "changed\n");
    const copies = readdirSync(`${context.root}/dist/whence-assets`);
    assert(copies.length === 2 && copies.includes("0123456789abcdef"), copies.join());
  },
);
