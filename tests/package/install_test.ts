// Runs the README's install commands as they are written, on the working tree.

import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { assert, assertEquals, assertLess } from "@std/assert";
import { basename } from "@std/path";
import {
  BUN,
  capture,
  DENO,
  installed,
  NODE,
  NODE_20,
  ROOT,
  withTempDir,
} from "../../scripts/toolchain.ts";
import { cloneWorkingTree, tarball, writeProgram, writeProject } from "../support/consumer.ts";
import { test } from "../support/harness.ts";
import { read } from "../support/sources.ts";
import { needing } from "../support/system_tools.ts";
import { slow } from "../support/width.ts";

const lineOf = (tool) => new RegExp(`^\\| ${tool} +\\| \`(.+?)\``, "m").exec(read("README.md"))[1];
const fromGit = (tool) =>
  new RegExp(`\`(${tool} [^\`]*git\\+file:[^\`]*)\``).exec(read("README.md"))[1];
const YARN_4 = [NODE, installed("publishing", "@yarnpkg/cli-dist/bin/yarn.js")];

/** Each tool's own `init`, the README's line, and the runtime. */
const INSTALLS = {
  "npm": ["npm init --yes", lineOf("npm"), [NODE_20]],
  "npm, from git": ["npm init --yes", fromGit("npm"), [NODE_20]],
  "Bun": ["bun init --yes", lineOf("Bun"), [BUN]],
  "Bun, from git": ["bun init --yes", fromGit("bun"), [BUN]],
  // Left to itself, this `init` would have the newest pnpm downloaded, in place of the pinned one.
  "pnpm": ["pnpm init --no-init-package-manager", lineOf("pnpm"), [NODE_20]],
  "Yarn 1": [
    `yarn() { node ${installed("publishing", "yarn/bin/yarn.js")} "$@"; }; yarn init --yes`,
    lineOf("Yarn"),
    [NODE_20],
  ],
  "Yarn 4": [`yarn() { ${YARN_4.join(" ")} "$@"; }; yarn init --yes`, lineOf("Yarn"), [
    ...YARN_4,
    "node",
  ]],
  "Deno": ["deno init", lineOf("Deno"), [DENO, "run", "--allow-read"]],
};

for (const [tool, [init, line, runtime]] of Object.entries(INSTALLS)) {
  needing(test, "git")(
    `the README's command installs the package, after the tool's own init [${tool}]`,
    () =>
      withTempDir((root) => {
        const [checkout, cwd] = [`${root}/checkout`, `${root}/project`];
        cloneWorkingTree(checkout);
        // This is what `npm pack` there would make.
        copyFileSync(tarball(), `${checkout}/${basename(tarball())}`);
        mkdirSync(cwd);
        const env = {
          ...process.env,
          PATH: [
            ...["bun", "deno", "node", "publishing"].map((tools) => installed(tools, ".bin")),
            process.env.PATH,
          ].join(":"),
          BUN_INSTALL_CACHE_DIR: `${root}/bun`,
          YARN_CACHE_FOLDER: `${root}/yarn`,
          YARN_GLOBAL_FOLDER: `${root}/yarn-global`,
          YARN_ENABLE_TELEMETRY: "0",
          YARN_ENABLE_IMMUTABLE_INSTALLS: "false",
        };
        const script = `${init}\n${line.replaceAll("/path/to/checkout", checkout)}`;
        capture(["sh", "-ec", script], { cwd, env, timeout: 150_000 });
        writeProgram(cwd);
        assertEquals(capture([...runtime, "main.mjs"], { cwd, env }).stdout, "asset.txt found\n");
      }),
    !process.env.TARBALL && existsSync(`${ROOT}/.git`),
    180_000,
  );
}

slow(needing(test, "git"))(
  "an install from git fetches what the build needs, and nothing of the suite",
  () =>
    withTempDir((cwd) => {
      cloneWorkingTree(cwd);
      // npm runs this in its clone, before it packs.
      capture(["npm", "install", "--force", "--include=dev"], { cwd, timeout: 150_000 });
      assert(existsSync(`${cwd}/dist/esm/mod.js`));
      const ofSuite = Object.keys(JSON.parse(read("tools/suite/package.json")).devDependencies);
      assertEquals(ofSuite.filter((name) => existsSync(`${cwd}/node_modules/${name}`)), []);
      assertLess(parseInt(capture(["du", "-sk", `${cwd}/node_modules`]).stdout) * 1024, 50e6);
    }),
  existsSync(`${ROOT}/.git`),
  180_000,
);

test("a tarball installs with no script and no warning", () =>
  withTempDir((cwd) => {
    writeProject(cwd);
    const { stdout, stderr } = capture(["npm", "install", "--foreground-scripts", tarball()], {
      cwd,
    });
    assertEquals(stderr, "");
    assert(!stdout.includes(">"), stdout);
  }));
