// Runs the README's install commands as they are written, on the last commit.

import { existsSync } from "node:fs";
import { assert, assertEquals, assertLess } from "@std/assert";
import {
  BUN,
  capture,
  DENO,
  installed,
  NODE_20,
  ROOT,
  withTempDir,
} from "../../scripts/toolchain.ts";
import { assertDoesMainJob, tarball, writeProject } from "../support/consumer.ts";
import { test } from "../support/harness.ts";
import { read } from "../support/sources.ts";

const RUNTIMES = {
  npm: [NODE_20],
  Bun: [BUN],
  pnpm: [NODE_20],
  Deno: [DENO, "run", "--allow-read"],
};

for (const [tool, runtime] of Object.entries(RUNTIMES)) {
  test(`the README's command installs the package [${tool}]`, () =>
    withTempDir((root) => {
      const [, command] = new RegExp(`^\\| ${tool} +\\| \`(.+?)\``, "m").exec(read("README.md"));
      const [checkout, cwd] = [`${root}/checkout`, `${root}/project`];
      capture(["git", "clone", "--quiet", ROOT, checkout]);
      writeProject(cwd);
      const env = {
        ...process.env,
        PATH: `${installed(".bin")}:${process.env.PATH}`,
        BUN_INSTALL_CACHE_DIR: `${root}/bun`,
      };
      capture(["sh", "-c", command.replaceAll("/path/to/checkout", checkout)], { cwd, env });
      assertDoesMainJob(...runtime, `${cwd}/main.mjs`);
    }), !process.env.TARBALL && existsSync(`${ROOT}/.git`));
}

test("an install from git fetches under 40 MB, even unpacked", () => {
  // It fetches the dev dependencies of the root.
  assertLess(parseInt(capture(["du", "-sk", `${ROOT}/node_modules`]).stdout) * 1024, 40e6);
});

test("a tarball installs with no script and no warning", () =>
  withTempDir((cwd) => {
    writeProject(cwd);
    const { stdout, stderr } = capture(["npm", "install", "--foreground-scripts", tarball()], {
      cwd,
    });
    assertEquals(stderr, "");
    assert(!stdout.includes(">"), stdout);
  }));
