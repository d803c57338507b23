// A project whose program reports its directory in both forms, for real tools to start.

import { mkdirSync, writeFileSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, capture, DENO, NODE, NODE_20, withTempDir } from "../../scripts/toolchain.ts";
import { project } from "./consumer.ts";
import { LINUX, test } from "./harness.ts";
import { linkTree } from "./link_tree.ts";

export const COMMANDS = {
  "Deno": [DENO, "run", "--no-lock", "--allow-read"],
  "Bun": [BUN],
  "Node 20": [NODE_20],
  "Node": [NODE],
};

const reportFor = (origin) =>
  `function report() {
  const attempt = (call) => { try { return call(); } catch (error) { return error.kind + ": " + error.message; } };
  return "REPORT " + JSON.stringify({
    withOrigin: attempt(() => fs.appDirPath(${origin})),
    without: attempt(() => fs.appDirPath()),
    isStandalone: fs.isStandalone(),
  });
}`;

/** Modules that define `report()`, and then run `rest`. */
export const esm = (rest = "console.log(report());", origin = "import.meta") =>
  `import * as fs from "@whence/fs"; export ${reportFor(origin)}\n${rest}`;
export const cjs = (rest = "console.log(report());", origin = "module") =>
  `const fs = require("@whence/fs"); exports.report = report; ${reportFor(origin)}\n${rest}`;

export function reportsIn(output) {
  return [...output.matchAll(/REPORT (\{.*\})/g)].map(([, json]) => JSON.parse(json));
}

/** Declares a test in a new project that has the package installed. */
export function inProject(title, body, timeout) {
  test(
    title,
    () =>
      withTempDir((root) => {
        linkTree(`${project()}/node_modules`, root);
        function write(files) {
          for (const [path, text] of Object.entries(files)) {
            mkdirSync(dirname(`${root}/${path}`), { recursive: true });
            writeFileSync(`${root}/${path}`, text);
          }
        }
        write({ "package.json": "{}" });
        const run = (command, options) => capture(command, { cwd: root, ...options }).stdout;
        return body({ root, write, run, reports: (...args) => reportsIn(run(...args)) });
      }),
    LINUX,
    timeout,
  );
}

export const found = (directory, isStandalone = false) => ({
  withOrigin: directory,
  without: directory,
  isStandalone,
});

/** Asserts that the origin gave `directory`, and that without it the call asked for one. */
export function assertAsksForOrigin(report, directory, why) {
  assertEquals(report.withOrigin, directory);
  assertMatch(report.without, new RegExp(`^FileNotFound: .*${why}.*pass import\\.meta`));
}
