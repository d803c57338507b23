// Real packages, each run with the source gone and an empty cache.

import { readFileSync, rmSync } from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, capture, NODE, ROOT } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { startGuard } from "../../support/packages.ts";
import {
  AUTO,
  build,
  buildAndRun,
  BUILDS,
  content,
  ESM_BUILDS,
  IMPORTS,
  naming,
  STRICT,
  tryBuild,
  warned,
} from "../../support/plugin.ts";
import { buildSea } from "../../support/programs.ts";
import { addRealPackages, REAL_PROGRAMS } from "../../support/real_packages.ts";
import { put, shipped } from "../../support/shipping.ts";
import { slow } from "../../support/width.ts";

// Some of these packages need a later Node than 20.
const WAYS = {
  "compiled": BUILDS.compiled,
  "bytecode": ESM_BUILDS.bytecode,
  "Bun bundle": BUILDS["Bun bundle"],
  "esbuild": {
    ...BUILDS.esbuild,
    options: { ...BUILDS.esbuild.options, outExtension: { ".js": ".mjs" } },
    start: ["main.mjs", NODE],
  },
};

/** One with an addon, one with a Worker, one that loads by name, and one that forks. */
const EVERYDAY = ["sharp", "pino", "express", "tinypool"];

for (const [name, program] of Object.entries(REAL_PROGRAMS)) {
  const { code, prints, files, also = [], bundled = [], byName = [] } = program;
  const plant = (context) => {
    addRealPackages(context.root, name, ...also, ...bundled, ...byName);
    const guard = startGuard("starts");
    context.write({
      "src/main.ts": `import "./guard.ts"; ${code}`,
      "src/guard.ts": guard,
      ...files,
    });
  };
  const choices = [
    ...[name, ...also].map((whole) => [whole, true]),
    ...bundled.map((part) => [part, false]),
  ];
  const plugins = `bundleAssets({ strict: true, packages: ${
    JSON.stringify(Object.fromEntries(choices))
  } })`;

  slow(inProject)(`${name} gets a warning that says what to add`, (context) => {
    plant(context);
    // Bun bundles jsonc-parser's ES modules, and only esbuild its UMD. A package that ink imports
    // is not installed, so ink can be bundled only if that is left out.
    const options = name === "ink" ? { external: ["react-devtools-core"] } : {};
    const how = name === "jsonc-parser" ? WAYS.esbuild : BUILDS.compiled;
    assertStringIncludes(tryBuild(context, how, { options }).stderr, `{ "${name}": true }`);
  });

  for (const way of ["compiled", "esbuild"]) {
    slow(inProject, !EVERYDAY.includes(name))(
      `${name} works with no list [${way}]`,
      async (context) => {
        plant(context);
        assertEquals(await buildAndRun(context, WAYS[way], AUTO), prints);
      },
      120_000,
    );
  }

  slow(inProject, name !== "@fastify/swagger-ui")(
    `${name} works with the fewest whole packages`,
    async (context) => {
      plant(context);
      const fewest = 'bundleAssets({ strict: true, autoPackages: "fewest" })';
      assertEquals(await buildAndRun(context, WAYS.bytecode, { plugins: fewest }), prints);
    },
    120_000,
  );

  for (const [way, how] of Object.entries(WAYS)) {
    slow(inProject)(`${name} works once it is named [${way}]`, async (context) => {
      plant(context);
      assertEquals(await buildAndRun(context, how, { plugins }), prints);
    }, 120_000);
  }
}

for (const way of ["compiled", "esbuild"]) {
  slow(inProject)(`zod, commander, chalk and hono bring no warning [${way}]`, async (context) => {
    addRealPackages(context.root, "zod", "commander", "chalk", "hono");
    context.write({
      "src/main.ts":
        `import { z } from "zod"; import { Command } from "commander"; import chalk from "chalk"; import { Hono } from "hono";
        const app = new Hono().get("/", (c) => c.text(chalk.reset(z.string().parse(new Command("ok").name()))));
        console.log(await (await app.request("/")).text());`,
    });
    const output = `${context.root}/dist/${WAYS[way].start[0]}`;
    build(context, WAYS[way], STRICT);
    const plain = readFileSync(output);
    assertMatch(
      build(context, WAYS[way], AUTO).stdout,
      /^(bundled \w+, as it shows no sign.*\n){4}$/,
    );
    assert(plain.equals(readFileSync(output)), "autoPackages changed the output");
    assertEquals(await buildAndRun(context, WAYS[way]), "ok");
  });
}

inProject(
  "express serves from an ES bundle of esbuild's, with or without a banner",
  async (context) => {
    addRealPackages(context.root, "express");
    context.write({
      "src/main.ts": REAL_PROGRAMS.express.code.replace('render("page")', 'send("ok")'),
    });
    const plugins = "bundleAssets({ strict: true, packages: { express: false } })";
    const js = 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);';
    build(context, WAYS.esbuild, { plugins, options: { banner: { js } } });
    assertEquals(context.run([NODE, "dist/main.mjs"]), "ok\n");
    assertEquals(await buildAndRun(context, WAYS.esbuild, { plugins }), "ok");
  },
);

for (const [way, how] of Object.entries(WAYS)) {
  inProject(`express, bundled, loads a whole view engine by its name [${way}]`, async (context) => {
    addRealPackages(context.root, "express", "ejs");
    context.write({ "src/main.ts": REAL_PROGRAMS.express.code });
    const plugins = "bundleAssets({ strict: true, packages: { express: false, ejs: true } })";
    assertEquals(await buildAndRun(context, how, { plugins }), "42");
  });
}

const PUBLISHED = {
  pino: { ...REAL_PROGRAMS.pino, names: ["pino", "pino-pretty"] },
  archiver: {
    code:
      `import archiver from "archiver"; const zip = archiver("zip"); zip.append("a", { name: "a" }).finalize();
      zip.once("data", (bytes) => console.log(String(bytes.subarray(0, 2))));`,
    prints: "PK",
    names: ["archiver"],
  },
};

for (const [name, { code, prints, names }] of Object.entries(PUBLISHED)) {
  for (const way of ["Bun bundle", "esbuild"]) {
    slow(inProject)(
      `a bundle with ${name} is published, and runs from node_modules [${way}]`,
      (context) => {
        addRealPackages(context.root, ...names);
        context.write({
          "src/main.ts": code,
          "dist/package.json": '{"name": "bundle", "version": "1.0.0", "type": "module"}',
        });
        build(context, WAYS[way], naming(...names));
        return shipped(context, ({ home }) => {
          assertEquals(capture(["find", home, "-type", "l"]).stdout, "");
          const cwd = `${dirname(home)}/user`;
          put(`${cwd}/package.json`, "{}");
          capture(["npm", "pack", "--silent", home], { cwd });
          capture(["npm", "install", "--offline", "--no-audit", "bundle-1.0.0.tgz"], { cwd });
          capture(["rm", "-r", home]);
          const [file, runtime] = WAYS[way].start;
          assertEquals(
            capture([runtime, `node_modules/bundle/${file}`], { cwd }).stdout.trim(),
            prints,
          );
        });
      },
      120_000,
    );
  }
}

slow(inProject)("a Node single executable loads sharp from whence-assets beside it", (context) => {
  addRealPackages(context.root, "sharp");
  context.write({ "src/main.ts": REAL_PROGRAMS.sharp.code });
  build(context, WAYS.esbuild, naming("sharp"));
  buildSea(`${context.root}/dist/main.mjs`, `${context.root}/dist/main`);
  rmSync(`${context.root}/dist/main.mjs`);
  return shipped(context, ({ start }) => assertEquals(start("main"), REAL_PROGRAMS.sharp.prints));
}, 120_000);

for (const name of ["bytecode", "esbuild"]) {
  slow(inProject)(`PGlite and web-tree-sitter load their own files [${name}]`, (context) => {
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
  slow(inProject)(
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
