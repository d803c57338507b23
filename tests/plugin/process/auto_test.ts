// The rules of `autoPackages`, on small packages.

import { readFileSync, symlinkSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { runtimeAt } from "../../run/install.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, pkg, READS_DATA } from "../../support/packages.ts";
import { assertRefused, AUTO, build, buildAndRun, BUILDS, warned } from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";

const PACKAGES = {
  ...pkg("node_modules/reader", { dependencies: needs("shared") }, {
    ...READS_DATA,
    "index.js": `${
      READS_DATA["index.js"]
    } exports.shared = require("shared"); exports.hidden = require("undeclared");`,
  }),
  ...pkg("node_modules/shared", {}, { "index.js": "module.exports = {};" }),
  ...pkg("node_modules/undeclared", {}, { "index.js": 'module.exports = "undeclared";' }),
  ...pkg("node_modules/plain", {}, { "index.js": 'exports.word = "plain";' }),
  ...pkg("node_modules/outer", { dependencies: needs("broken") }, {
    "index.js": 'exports.b = require("broken").b;',
  }),
  ...pkg("node_modules/broken", {}, {
    "index.js": 'exports.b = "b"; exports.never = () => require("absent");',
  }),
  ...pkg("node_modules/by-name", {}, { "index.js": 'module.exports = "by name";' }),
  ...pkg("node_modules/@types/node", {}, { "index.d.ts": "" }),
  ...pkg("node_modules/only-in-development", {}, READS_DATA),
  ...pkg("packages/unused", { name: "unused" }, READS_DATA),
  "package.json": JSON.stringify({
    dependencies: needs(
      "reader",
      "shared",
      "undeclared",
      "plain",
      "outer",
      "by-name",
      "@types/node",
      "unused",
      "@whence/fs",
    ),
    devDependencies: needs("only-in-development"),
  }),
  "dist/package.json": '{"type": "module"}',
  "src/main.ts":
    `import { hidden, shared, text } from "reader"; import own from "shared"; import { word } from "plain"; import { b } from "outer";
    import(process.argv[2] ?? "by-name").then((named) => console.log([text, shared === own, hidden, word, b, named.default].join()));`,
};

const choicesOf = ({ stdout }) =>
  stdout.trim().replace(/ \d+ files?, \d+ bytes,?| \(.*\)/g, "").split("\n");
const autoWith = (packages) => ({
  plugins: `bundleAssets({ strict: true, autoPackages: true, packages: ${packages} })`,
});

for (const [name, how] of Object.entries(BUILDS)) {
  inProject(
    `each dependency gets a choice and a reason, and the program runs [${name}]`,
    (context) => {
      context.write(PACKAGES);
      symlinkSync("../packages/unused", `${context.root}/node_modules/unused`);
      assertEquals(choicesOf(build(context, how, AUTO)), [
        "package by-name, as nothing imports it, so it may be loaded by its name",
        "package outer, as broken, which outer depends on, cannot be bundled",
        "package reader, as reader uses __dirname",
        "package shared, as a whole package depends on it",
        "package undeclared, as nothing imports it, so it may be loaded by its name",
        "bundled plain, as it shows no sign of needing its files",
      ]);
      return shipped(
        context,
        ({ start }) => assertEquals(start(...how.start), "data,true,undeclared,plain,b,by name"),
      );
    },
  );
}

for (const name of ["compiled", "esbuild"]) {
  const how = BUILDS[name];

  inProject(`an entry of packages overrides it [${name}]`, (context) => {
    context.write(PACKAGES);
    const packages = '{ plain: true, reader: false, "by-name": false }';
    assertEquals(
      choicesOf(build(context, how, autoWith(packages))).map((line) => line.split(",")[0]),
      [
        "package outer",
        "package plain",
        "bundled shared",
        "bundled undeclared",
      ],
    );
  });

  inProject(`a dependency that no code can load is left out [${name}]`, (context) => {
    context.write({
      ...PACKAGES,
      "package.json": '{"dependencies": {"reader": "*"}}',
      "src/main.ts": "console.log(1);",
    });
    assertEquals(
      build(context, how, AUTO).stdout,
      "left out reader, as no code loads a package by its name\n",
    );
    const output = readFileSync(`${context.root}/dist/${how.start[0]}`);
    assertEquals(output.includes("WHENCE_CACHE_DIR"), false);
  });

  inProject(
    `another plugin resolves in the trial build, and sees only the real one end [${name}]`,
    async (context) => {
      context.write({
        ...PACKAGES,
        "src/main.ts": 'import { text } from "virtual"; console.log(text);',
      });
      const other = `{ name: "other", setup(build) {
      build.onResolve({ filter: /^virtual$/ }, () => ({ path: process.cwd() + "/node_modules/reader/index.js" }));
      build.onEnd(() => fs.appendFileSync("dist/ends", "x"));
    } }`;
      build(context, how, { plugins: `${AUTO.plugins}, ${other}` });
      await shipped(
        context,
        ({ home, start }) =>
          assertEquals([start(...how.start), readFileSync(`${home}/ends`, "utf8")], ["data", "x"]),
      );
    },
  );

  inProject(`an error in the application is the bundler's own [${name}]`, (context) => {
    context.write({ ...PACKAGES, "src/main.ts": 'import "reader"; import "./gone.ts";' });
    assertRefused("./gone.ts", context, how, AUTO);
  });

  inProject(`a package that is left external is not shipped [${name}]`, async (context) => {
    context.write({
      ...PACKAGES,
      "package.json": '{"dependencies": {"reader": "*"}}',
      "src/main.ts":
        'import("reader").catch(() => import(`reader/${process.argv[2]}`)).catch(() => console.log("external"));',
    });
    assertEquals(
      await buildAndRun(context, how, { ...AUTO, options: { external: ["reader"] } }),
      "external",
    );
  });
}

inProject("for a browser, a sign stays a warning", (context) => {
  context.write({
    ...PACKAGES,
    "node_modules/plain/index.js": "console.log(__dirname);",
    "src/main.ts": 'import "plain";',
  });
  const changes = {
    plugins: "bundleAssets({ autoPackages: true })",
    options: { platform: "browser" },
  };
  assertMatch(warned(build(context, BUILDS.esbuild, changes))[0], /plain uses __dirname/);
});

for (
  const [name, changes] of Object.entries({
    "compiled": {},
    "Bun bundle": { runtime: runtimeAt("bun", "1.2.23") },
  })
) {
  inProject(
    `a sign is found behind modules that only pass exports on [${name}]`,
    async (context) => {
      context.write({
        ...PACKAGES,
        ...pkg("node_modules/barrel", {
          type: "module",
          sideEffects: false,
          dependencies: needs("redirect"),
        }, {
          "index.js": 'export * from "./inner.js";',
          "inner.js": 'export { text } from "redirect";',
        }),
        ...pkg("node_modules/redirect", { dependencies: needs("end") }, {
          "index.js": 'module.exports = require("end");',
        }),
        ...pkg("node_modules/end", {}, READS_DATA),
        "package.json": '{"dependencies": {"barrel": "*"}}',
        "src/main.ts": 'import { text } from "barrel"; console.log(text);',
      });
      assertEquals(choicesOf(build(context, BUILDS[name], { ...AUTO, ...changes })), [
        "package barrel, as end, which barrel depends on, uses __dirname",
      ]);
      assertEquals(await buildAndRun(context, BUILDS[name], { ...AUTO, ...changes }), "data");
    },
  );
}

inProject("a dependency of a page that the server imports is left to the browser", (context) => {
  context.write({
    ...PACKAGES,
    "package.json": '{"dependencies": {"plain": "*"}}',
    "node_modules/plain/index.js": "export const here = import.meta.url;",
    "src/index.html": '<script type="module" src="./client.js"></script>',
    "src/client.js": 'import { here } from "plain"; alert(here);',
    "src/main.ts": 'import page from "./index.html"; console.log(page);',
  });
  assertMatch(build(context, BUILDS.compiled, AUTO).stdout, /^bundled plain, /);
});
