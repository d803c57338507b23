// `autoPackages: "fewest"`, as npm, pnpm and Yarn lay packages out.

import { mkdirSync, symlinkSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { compileCommand } from "../../support/command.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, pkg } from "../../support/packages.ts";
import { build, BUILDS } from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";

const logger = (version) => ({
  "index.js":
    `exports.state = require("state"); exports.text = require("fs").readFileSync(__dirname + "/data.txt", "utf8");`,
  "data.txt": version,
  "fonts/large.txt": "",
});

/** The project depends on `web` and `old`. Each has its own `logger`, and `state` is reached from both sides. */
const PACKAGES = {
  "web@1": [{ logger: 2, state: 1 }, {
    "index.js": 'exports.logger = require("logger"); exports.state = require("state");',
  }],
  "old@1": [{ logger: 1 }, { "index.js": 'exports.logger = require("logger");' }],
  "logger@1": [{ state: 1 }, logger("one")],
  "logger@2": [{ state: 1 }, logger("two")],
  "state@1": [{}, { "index.js": "module.exports = {};" }],
};

const nameOf = (id) => id.split("@")[0];

/** Where each tool keeps a package, and the folder of the links to its dependencies. */
const LAYOUTS = {
  "pnpm": (
    id,
  ) => [
    `node_modules/.pnpm/${id}/node_modules/${nameOf(id)}`,
    `node_modules/.pnpm/${id}/node_modules`,
  ],
  "npm": (
    id,
  ) => [id === "logger@1" ? "node_modules/old/node_modules/logger" : `node_modules/${nameOf(id)}`],
  "Yarn with links": (
    id,
  ) => [`node_modules/.store/${id}/package`, `node_modules/.store/${id}/node_modules`],
};

function install({ root, write }, layout) {
  function link(id, folder) {
    const path = `${root}/${folder}/${nameOf(id)}`;
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(`${root}/${layout(id)[0]}`, path);
  }
  for (const [id, [dependencies, files]] of Object.entries(PACKAGES)) {
    const [directory, links] = layout(id);
    write(
      pkg(
        directory,
        { name: nameOf(id), dependencies: needs(...Object.keys(dependencies)) },
        files,
      ),
    );
    if (!links) continue;
    for (const [name, version] of Object.entries(dependencies)) link(`${name}@${version}`, links);
    if (id === "web@1" || id === "old@1") link(id, "node_modules");
  }
  write({
    "package.json": JSON.stringify({ dependencies: needs("web", "old") }),
    "dist/package.json": '{"type": "module"}',
    "src/main.ts": `import web from "web"; import old from "old";
      console.log(web.logger.text, old.logger.text, String(new Set([web.state, web.logger.state, old.logger.state]).size));`,
  });
}

for (const [tool, layout] of Object.entries(LAYOUTS)) {
  for (const name of ["compiled", "esbuild"]) {
    inProject(
      `only the package that needs its files is whole, and none is loaded twice [${tool}, ${name}]`,
      (context) => {
        install(context, layout);
        const { stdout } = build(context, BUILDS[name], {
          plugins: 'bundleAssets({ strict: true, autoPackages: "fewest" })',
        });
        const lines = stdout.trim().split("\n").map((line) =>
          line.replace(/, \d+ files, \d+ bytes/, "")
        );
        assertEquals(lines.sort(), [
          "bundled old, as it shows no sign of needing its files",
          "bundled web, as it shows no sign of needing its files",
          "package logger, as logger, which old depends on, uses __dirname",
          "package logger, as logger, which web depends on, uses __dirname",
        ]);
        return shipped(
          context,
          ({ start }) => assertEquals(start(...BUILDS[name].start), "two one 1"),
        );
      },
    );
  }

  inProject(
    `--exclude knows a package by its plain path, however that is spelled [${tool}]`,
    (context) => {
      install(context, layout);
      for (
        const pattern of [
          "node_modules/logger/fonts",
          "/node_modules/logger/fonts/",
          "node_modules\\logger\\fonts\\*",
        ]
      ) {
        const listing = compileCommand(
          context,
          "src/main.ts",
          "--outfile=dist/main",
          "--exclude",
          pattern,
        );
        assertMatch(listing, /^package old, 7 files, .*\npackage web, 7 files, .*\ncompiled/);
      }
      return shipped(context, ({ start }) => assertEquals(start("main"), "two one 1"));
    },
  );
}

for (const name of ["compiled", "esbuild"]) {
  inProject(
    `a package is bundled though an optional peer of its is missing [${name}]`,
    (context) => {
      context.write({
        "package.json": JSON.stringify({ dependencies: needs("ui") }),
        "dist/package.json": '{"type": "module"}',
        ...pkg("node_modules/ui", {
          type: "module",
          peerDependenciesMeta: { tools: { optional: true } },
        }, {
          "index.js": 'export const debug = () => import("./debug.js");',
          "debug.js": 'import { connect } from "tools/core"; connect();',
        }),
        "src/main.ts":
          'import { debug } from "ui"; debug().catch((error) => console.log(error.code));',
      });
      const plugins = 'bundleAssets({ strict: true, autoPackages: "fewest" })';
      assertMatch(build(context, BUILDS[name], { plugins }).stdout, /^bundled ui, /);
      return shipped(
        context,
        ({ start }) => assertEquals(start(...BUILDS[name].start), "ERR_MODULE_NOT_FOUND"),
      );
    },
  );
}
