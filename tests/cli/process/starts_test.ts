// A whole project, installed by each package manager, and compiled by the command as that tool starts it.

import { existsSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { capture, installed, NODE, ROOT, withTempDir } from "../../../scripts/toolchain.ts";
import { cloneWorkingTree, tarball } from "../../support/consumer.ts";
import { FULL_PROJECT, plantFullProject } from "../../support/full_project.ts";
import { LINUX, test } from "../../support/harness.ts";
import { shipped } from "../../support/shipping.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

const COMPILE = `compile ${FULL_PROJECT.entries.join(" ")} --outfile dist/app`;

/** Each is how the project is installed, and how the command is then started. */
const STARTS = {
  "bunx": ["bun install", `bunx @whence/fs ${COMPILE}`],
  "npx": ["npm install --no-audit", `npx @whence/fs ${COMPILE}`],
  "pnpm exec": ["pnpm install --no-frozen-lockfile", `pnpm exec whence-fs ${COMPILE}`],
  "a package script": ["bun install --linker=hoisted", "npm run --silent build"],
};

function assertCompiles(root, library, [install, start]) {
  const cwd = `${root}/project`;
  plantFullProject(cwd, library, install.startsWith("npm") ? "*" : "workspace:*");
  const tools = [installed("bun", ".bin"), dirname(NODE), installed("publishing", ".bin")];
  const env = {
    ...process.env,
    PATH: [...tools, process.env.PATH].join(":"),
    BUN_INSTALL_CACHE_DIR: `${root}/bun`,
  };
  capture(["sh", "-ec", install], { cwd, env, timeout: 200_000 });
  const { stdout } = capture(["sh", "-ec", start], { cwd, env });
  assertMatch(
    stdout,
    /^asset packages\/words\/word.txt, .*\nasset public, .*\npackage forks, .*\npackage sharp, .*\n(.*\n)?compiled dist\/app, /m,
  );
  return shipped({ root: cwd }, ({ start }) => assertEquals(start("app"), FULL_PROJECT.prints));
}

for (const [name, commands] of Object.entries(STARTS)) {
  test(
    `one command compiles assets, a Worker, an addon and a workspace [${name}]`,
    () => withTempDir((root) => assertCompiles(root, `file:${tarball()}`, commands)),
    LINUX,
    300_000,
  );
}

slow(needing(test, "git"))(
  "the command works when the package is installed from a git URL",
  () =>
    withTempDir((checkout) => {
      cloneWorkingTree(checkout);
      return withTempDir((root) => assertCompiles(root, `git+file://${checkout}`, STARTS.npx));
    }),
  LINUX && !process.env.TARBALL && existsSync(`${ROOT}/.git`),
  300_000,
);
