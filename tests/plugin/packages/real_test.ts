// Real packages, each run with the source gone and an empty cache.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { BUN, capture, NODE, ROOT } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import {
  build,
  buildAndRun,
  BUILDS,
  content,
  IMPORTS,
  STRICT,
  warned,
} from "../../support/plugin.ts";
import { addRealPackages, REAL_PROGRAMS } from "../../support/real_packages.ts";
import { shipped } from "../../support/shipping.ts";

// Some of these packages need a later Node than 20. CommonJS in an ES bundle needs a `require`.
const banner = {
  js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);',
};
const WAYS = {
  "compiled": BUILDS.compiled,
  "bytecode": { ...BUILDS.bytecode, options: { ...BUILDS.bytecode.options, format: "esm" } },
  "Bun bundle": BUILDS["Bun bundle"],
  "esbuild": {
    ...BUILDS.esbuild,
    options: { ...BUILDS.esbuild.options, banner, outExtension: { ".js": ".mjs" } },
    start: ["main.mjs", NODE],
  },
};

for (
  const [name, { code, prints, files, also = [], bundled = [] }] of Object.entries(REAL_PROGRAMS)
) {
  const plant = (context) => {
    addRealPackages(context.root, name, ...also, ...bundled);
    context.write({ "src/main.ts": code, ...files });
  };
  const choices = [
    ...[name, ...also].map((whole) => [whole, true]),
    ...bundled.map((part) => [part, false]),
  ];
  const plugins = `bundleAssets({ strict: true, packages: ${
    JSON.stringify(Object.fromEntries(choices))
  } })`;

  inProject(`${name} gets a warning that says what to add`, (context) => {
    plant(context);
    assertStringIncludes(warned(build(context, BUILDS.compiled)).join("\n"), `{ "${name}": true }`);
  });

  for (const [way, how] of Object.entries(WAYS)) {
    inProject(`${name} works once it is named [${way}]`, async (context) => {
      plant(context);
      assertEquals(await buildAndRun(context, how, { plugins }), prints);
    }, 120_000);
  }
}

for (const way of ["compiled", "esbuild"]) {
  inProject(`zod, commander, chalk and hono bring no warning [${way}]`, async (context) => {
    addRealPackages(context.root);
    context.write({
      "src/main.ts":
        `import { z } from "zod"; import { Command } from "commander"; import chalk from "chalk"; import { Hono } from "hono";
        const app = new Hono().get("/", (c) => c.text(chalk.reset(z.string().parse(new Command("ok").name()))));
        console.log(await (await app.request("/")).text());`,
    });
    assertEquals(await buildAndRun(context, WAYS[way]), "ok");
  });
}

for (const name of ["bytecode", "esbuild"]) {
  inProject(`PGlite and web-tree-sitter load their own files [${name}]`, (context) => {
    addRealPackages(context.root);
    context.write({
      "src/main.ts":
        `import { PGlite } from "@electric-sql/pglite"; import { Parser } from "web-tree-sitter";
        Parser.init().then(async () => {
          const db = new PGlite();
          console.log(new Parser().language, (await db.query("select 6 * 7 as answer")).rows[0].answer);
          await db.close();
        });`,
    });
    build(context, BUILDS[name]);
    return shipped(context, ({ start }) => assertEquals(start(...BUILDS[name].start), "null 42"));
  }, 180_000);
}

const MAIN = { "src/main.ts": `${IMPORTS} console.log(${content("../a.txt")});`, "a.txt": "ok" };

for (const tool of ["tsup", "tsdown"]) {
  inProject(
    `what ${tool} makes of the call is shipped, or as CommonJS is warned of`,
    async (context) => {
      addRealPackages(context.root, "@whence/fs");
      context.write(MAIN);
      const flags = ["--format=esm", "--format=cjs", "--shims", "--minify", "--out-dir=lib"];
      context.run([NODE, `node_modules/.bin/${tool}`, "src/main.ts", ...flags]);
      const commonJs = build(context, BUILDS.compiled, {
        entries: [tool === "tsup" ? "lib/main.js" : "lib/main.cjs"],
      });
      assertStringIncludes(
        warned(commonJs).join(),
        "the argument of findAsset is not a literal URL",
      );
      assertEquals(
        await buildAndRun(context, BUILDS.compiled, { entries: ["lib/main.mjs"] }),
        "ok",
      );
    },
  );
}

inProject("tsup runs the plugin, though it writes the files itself", (context) => {
  addRealPackages(context.root);
  context.write({
    ...MAIN,
    "tsup.config.mjs": `import { bundleAssets } from "@whence/fs/plugin";
      export default { entry: ["src/main.ts"], format: ["esm"], esbuildPlugins: [${STRICT.plugins}] };`,
  });
  context.run([NODE, "node_modules/.bin/tsup"]);
  return shipped(context, ({ start }) => assertEquals(start("main.mjs", NODE), "ok"));
});

inProject("the example compiles a program with a native addon to one file", (context) => {
  addRealPackages(context.root);
  capture(["cp", "-r", `${ROOT}/examples/thumbnail/.`, context.root]);
  context.run([BUN, "build.ts"]);
  return shipped(context, ({ home }) => {
    const env = { WHENCE_CACHE_DIR: `${home}/cache` };
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="512" height="256"/>';
    capture(["sh", "-c", 'printf %s "$0" >in.svg', svg], { cwd: home });
    const { stdout } = capture([`${home}/thumbnail`, "in.svg", "out.png"], { cwd: home, env });
    assertEquals(stdout, "out.png: 128 by 64\n");
  });
});
