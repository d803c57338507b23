// Whole projects, built with the plugin and run with their source gone.

import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { runtimeAt } from "../../run/install.ts";
import { BUN, capture, DENO, withTempDir } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { build, BUILDS, content, IMPORTS, listed, warned } from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";

const PNPM = "node_modules/.pnpm/dep@1.0.0/node_modules/dep";
const ODD_NAME = "é 100% #1.txt";

/** A pnpm workspace, whose application is one folder below its packages and dependencies. */
function workspace({ root, write }) {
  write({
    "app/src/main.ts": `#!/usr/bin/env bun
      ${IMPORTS} import { view } from "./view.tsx"; import { db } from "db"; import { dep, wasm } from "dep";
      // findAsset(new URL("../.env", import.meta.url))
      const secret: URL = new URL("../.env", import.meta.url);
      console.log(${
      content("../drizzle", "/1.sql")
    }, db, dep, wasm, view, secret.href.endsWith(".env"),
        ${content("../é 100% %231.txt")}, ${content("../drizzle/", "meta/last")});`,
    "app/src/view.tsx": `/** @jsxRuntime classic */ /** @jsx h */ ${IMPORTS}
      const h = (_tag, _props, ...children) => children.at(-1);
      export const view = <p>Don't findAsset(new URL("../.env", import.meta.url)) {${
      content("./view.css")
    }}</p>;`,
    "app/src/view.css": "css",
    "app/.env": "hunter2",
    [`app/${ODD_NAME}`]: "odd",
    "app/drizzle/1.sql": "app",
    "app/package.json": '{"type": "module"}',
    "packages/db/package.json": '{"main": "src/index.ts"}',
    "packages/db/src/index.ts": `${IMPORTS} export const db = ${content("../drizzle", "/1.sql")};`,
    "packages/db/drizzle/1.sql": "workspace",
    [`${PNPM}/package.json`]: '{"main": "dist/index.min.mjs"}',
    [`${PNPM}/dist/index.min.mjs`]:
      'import{readFileSync as r}from"node:fs";import{findAsset as $}from"@whence/fs";' +
      'export const dep=r($(new URL(`../drizzle`,import.meta.url))+"/1.sql","utf8"),' +
      "wasm=($=>$(new URL('./\\xE9.wasm?v=1',import.meta.url),\"utf8\"))(($,n)=>r($,n));",
    [`${PNPM}/dist/é.wasm`]: "wasm",
    [`${PNPM}/drizzle/1.sql`]: "dependency",
  });
  const links = {
    "app/node_modules/db": "../../packages/db",
    "app/node_modules/dep": `../../${PNPM}`,
    "app/drizzle/meta/last": "../1.sql",
  };
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(`${root}/${path}`), { recursive: true });
    symlinkSync(target, `${root}/${path}`);
  }
  const inApp = ([path, text]) => write({ [`app/${path}`]: text });
  return { root: `${root}/app`, write: (files) => Object.entries(files).forEach(inApp) };
}

const filesIn = (directory) =>
  readdirSync(directory, { recursive: true }).map((name) => `${directory}/${name}`)
    .filter((path) => statSync(path).isFile());

for (const [name, how] of Object.entries(BUILDS)) {
  inProject(
    `the application, a workspace package and a dependency each read their own [${name}]`,
    (context) => {
      const result = build(workspace(context), how);
      assertEquals(warned(result).map((warning) => warning.split(";")[0]), [
        "src/main.ts:4: ../.env is not shipped",
      ]);
      assertEquals(listed(result), [
        `../${PNPM}/dist/é.wasm`,
        `../${PNPM}/drizzle`,
        "../packages/db/drizzle",
        "drizzle",
        "src/view.css",
        ODD_NAME,
      ]);
      return shipped(context, ({ home, start }) => {
        assertEquals(start(...how.start), "app workspace dependency wasm css true odd app");
        assert(!filesIn(home).some((file) => readFileSync(file).includes("hunter2")));
      }, "app/dist");
    },
  );

  inProject(
    `a build elsewhere gives the same bytes, and no path of this machine [${name}]`,
    (context) => {
      const { root, write } = context;
      write({ "src/main.ts": `${IMPORTS} console.log(${content("../a", "/b")});`, "a/b": "b" });
      return withTempDir((copy) => {
        cpSync(root, copy, { recursive: true });
        build(context, how);
        cpSync(`${root}/build.mjs`, `${copy}/build.mjs`);
        capture([how.runtime, "build.mjs"], { cwd: copy });
        capture(["diff", "-r", `${root}/dist`, `${copy}/dist`]);
        assert(!filesIn(`${root}/dist`).some((file) => readFileSync(file).includes(root)));
      });
    },
  );
}

const NAMING = {
  "Bun bundle": { naming: { asset: "static/[hash]" } },
  esbuild: { assetNames: "static/[hash]" },
};

for (const [name, naming] of Object.entries(NAMING)) {
  inProject(
    `two entry points at two depths share one copy, which stays executable [${name}]`,
    (context) => {
      const { root, write } = context;
      const spawner = (path) =>
        `${IMPORTS} import { execFileSync } from "node:child_process"; import { text } from "${path}/src/shared.ts";
      console.log(text, String(execFileSync(findAsset(new URL("./run.sh", import.meta.url)))));`;
      write({
        "src/main.ts": spawner(".."),
        "src/cli/tool.ts": spawner("../.."),
        "src/shared.ts": `${IMPORTS} export const text = ${content("./shared.txt")};`,
        "src/shared.txt": "shared",
      });
      for (const path of ["src/run.sh", "src/cli/run.sh"]) {
        write({ [path]: "#!/bin/sh\necho ran" });
        chmodSync(`${root}/${path}`, 0o755);
      }
      const entries = ["src/main.ts", "src/cli/tool.ts"];
      build(context, BUILDS[name], { entries, options: { splitting: true, ...naming } });
      return shipped(context, ({ home, start }) => {
        assertEquals(filesIn(home).filter((file) => file.endsWith("run.sh")).length, 1);
        for (const entry of ["main.js", "cli/tool.js"]) {
          assertEquals(start(entry, BUN), "shared ran");
        }
      });
    },
  );

  inProject(`a source map still gives the right line [${name}]`, (context) => {
    context.write({
      "src/a": "",
      "src/main.ts":
        `${IMPORTS}\nfindAsset(\nnew URL(\n"./a", // why\nimport.meta.url,\n),\n);\nconsole.log(new Error().stack);`,
    });
    assertEquals(listed(build(context, BUILDS[name], { options: { sourcemap: "linked" } })), [
      "src/a",
    ]);
    assertMatch(
      context.run([BUILDS.esbuild.runtime, "--enable-source-maps", "dist/main.js"]),
      /main\.ts:8:/,
    );
  });
}

inProject(
  "a compiled program keeps its own assets, and its Worker finds the plugin's",
  (context) => {
    context.write({
      "src/main.ts":
        `${IMPORTS} new Worker("./jobs/worker.ts"); console.log(fs.readFileSync("/$bunfs/root/own.txt", "utf8"));`,
      "src/jobs/worker.ts": `${IMPORTS} console.log(${content("./a.txt")});`,
      "src/jobs/a.txt": "worker",
      "own.txt": "own",
    });
    build(context, BUILDS.compiled, {
      entries: ["src/main.ts", "src/jobs/worker.ts"],
      options: { splitting: true, compile: { outfile: "dist/main", assets: ["own.txt"] } },
    });
    return shipped(
      context,
      ({ start }) => assertEquals(start("main").split("\n").sort(), ["own", "worker"]),
    );
  },
);

inProject("the build script runs on the oldest Bun that can, and on Deno", (context) => {
  context.write({ "src/main.ts": `${IMPORTS} console.log(${content("./a")});`, "src/a": "a" });
  build(context, BUILDS["Bun bundle"], { runtime: runtimeAt("bun", "1.2.23") });
  assertEquals(context.run([BUN, "dist/main.js"]), "a\n");
  build(context, BUILDS.esbuild, { script: 'if ("Deno" in globalThis) await build(options);' });
  context.write({ "src/a": "b" });
  context.run([DENO, "run", "--no-lock", "-A", "build.mjs"]);
  assertEquals(context.run([BUN, "dist/main.js"]), "b\n");
});
