// Paths that the code computes. Each program runs with its source gone.

import { assertEquals, assertMatch } from "@std/assert";
import { NODE } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { pkg } from "../../support/packages.ts";
import {
  build,
  buildAndRun,
  BUILDS,
  IMPORTS,
  naming,
  STRICT,
  warned,
} from "../../support/plugin.ts";

const LOCALES = {
  "src/main.ts": `${IMPORTS} const read = (name) =>
      fs.readFileSync(findAsset(new URL(\`../locales é/app-\${name}.json?v=1\`, import.meta.url)), "utf8");
    console.log(read("de"), read("fr/CA"));`,
  "locales é/app-de.json": "de",
  "locales é/app-fr/CA.json": "CA",
  "locales é/app-notes.txt": "",
  "locales é/other/.env": "",
};

for (const [name, how] of Object.entries(BUILDS)) {
  inProject(`a template ships the files that can match [${name}]`, async (context) => {
    context.write(LOCALES);
    assertEquals(
      build(context, how, STRICT).stdout,
      "asset locales é/app-*.json?v=1, 2 files, 4 bytes\n",
    );
    assertEquals(await buildAndRun(context, how), "de CA");
  });

  inProject(
    `a computed import() or require() of the source is bundled [${name}]`,
    async (context) => {
      context.write({
        "src/main.ts": `import required from "./required.cjs"; import { load } from "dep"
        const name = process.argv[2] ?? "de", held = "./words/fr.ts";
        Promise.all([
          import(\`./words/\${name}.js\`), import("./words/" + name), import(held), load(name),
          import(\`./words/\${name}.json\`, { with: { type: "json" } }),
          (async () => import(\`./words/\${name}-absent.js\`))().catch(() => ({ default: "absent" })),
        ]).then((modules) => console.log(modules.map((module) => module.default).join(), required(name)));`,
        "src/required.cjs": "module.exports = (name) => require(`./words/${name}.json`);",
        "src/words/de.ts": 'export default "de" as string;',
        "src/words/fr.ts": 'export default "fr";',
        "src/words/de.json": '"json"',
        ...pkg("node_modules/dep", { type: "module" }, {
          "index.js": "export const load = (name) => import(`./lang/${name}.js`);",
          "lang/de.js": 'export default "dep";',
        }),
      });
      assertEquals(await buildAndRun(context, how), "de,de,fr,dep,json,absent json");
    },
  );
}

inProject("a template that an earlier build has shipped is shipped again", async (context) => {
  context.write(LOCALES);
  build(context, BUILDS.esbuild, { ...STRICT, options: { minify: true, outdir: "step" } });
  assertEquals(await buildAndRun(context, BUILDS.compiled, { entries: ["step/main.js"] }), "de CA");
});

inProject(
  "a computed import of the module's own directory gets a remedy that works",
  async (context) => {
    const main = (folder) => ({
      "src/main.ts": `await import(\`./${folder}\${process.argv[2] ?? "job"}.ts\`);`,
    });
    context.write({ ...main(""), "src/job.ts": 'console.log("ok");' });
    assertMatch(
      warned(build(context, BUILDS.compiled))[0],
      /^src\/main.ts:1: .*move those modules into a directory/,
    );
    context.write({ ...main("jobs/"), "src/jobs/job.ts": 'console.log("ok");' });
    assertEquals(await buildAndRun(context, BUILDS.compiled), "ok");
  },
);

const UMD = `(function (factory) { factory(require, exports); })(function (require, exports) {
  exports.word = require("./word.js");
});`;

for (const name of ["compiled", "esbuild"]) {
  const how = BUILDS[name];

  inProject(`a UMD module gets a remedy that works [${name}]`, async (context) => {
    const word = 'module.exports = "ok";';
    context.write({
      ...pkg("node_modules/umd", {}, { "index.js": UMD, "word.js": word }),
      "src/own.cjs": UMD,
      "src/word.js": word,
      "src/main.ts":
        'import { word } from "umd"; import * as own from "./own.cjs"; console.log(word, own.word);',
    });
    const [ofPackage, ofOwn] = warned(build(context, how));
    assertMatch(ofPackage, /index.js:2: umd loads .\/word.js in a way .*"umd": true/);
    assertMatch(ofOwn, /^src\/own.cjs:2: .*call the module's own require/);
    context.write({ "src/own.cjs": 'exports.word = require("./word.js");' });
    assertEquals(await buildAndRun(context, how, naming("umd")), "ok ok");
  });

  inProject(
    `a dependency that cannot be parsed gets a warning, and no crash [${name}]`,
    (context) => {
      context.write({
        "node_modules/deep/index.js": `exports.a = __dirname${
          " + process.pid".repeat(name === "esbuild" ? 20_000 : 30_000)
        };`,
        "src/main.ts": 'import "deep";',
      });
      assertMatch(
        warned(build(context, how))[0],
        /^node_modules\/deep\/index.js:1: .*nested too deeply/,
      );
    },
  );
}

inProject(
  "esbuild's ES bundle can require a built-in, an external package and a computed name",
  (context) => {
    context.write({
      "src/main.cjs": `const load = (name) => require(name);
      console.log(require("path").sep, require("node:fs/promises").open.name, require("left/out.js"), load("os").EOL.length);`,
      "node_modules/left/out.js": 'module.exports = "external";',
    });
    const options = { external: ["left"], outExtension: { ".js": ".mjs" } };
    build(context, BUILDS.esbuild, { ...STRICT, entries: ["src/main.cjs"], options });
    assertEquals(
      context.run([NODE, "dist/main.mjs"], { env: { NO_COLOR: "1" } }),
      "/ open external 1\n",
    );
  },
);

inProject("a build that has no candidate never loads the parser", (context) => {
  const parser = "node_modules/@whence/fs/dist/vendor/babel-parser.mjs";
  // The project's files are hard links, so this one is replaced and not changed.
  context.run(["mv", parser, `${parser}.real.mjs`]);
  context.write({
    [parser]: 'export * from "./babel-parser.mjs.real.mjs"; console.log("loaded");',
  });
  for (const how of [BUILDS["Bun bundle"], BUILDS.esbuild]) {
    context.write({ "src/main.ts": 'import "node:fs"; console.log(require("node:os"));' });
    assertEquals(build(context, how).stdout, "");
    context.write({ "src/main.ts": "// __dirname" });
    assertEquals(build(context, how).stdout, "loaded\n");
  }
});
