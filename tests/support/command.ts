// Runs the `whence-fs` command of a project that has installed the npm package.

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { installed, NODE_20 } from "../../scripts/toolchain.ts";

export const COMMAND = "node_modules/@whence/fs/dist/esm/cli/main.js";

/** An environment that has Bun and Node, and a temporary directory of the project's own. */
export function environmentOf(root) {
  const TMPDIR = `${root}/.tmp`;
  mkdirSync(TMPDIR, { recursive: true });
  const PATH = [installed("bun", ".bin"), dirname(NODE_20), "/usr/bin", "/bin"].join(":");
  return { PATH, TMPDIR, HOME: `${root}/.home`, NO_COLOR: "1" };
}

export function assertNothingLeft(root) {
  const names = [...readdirSync(`${root}/.tmp`), ...readdirSync(root)];
  assertEquals(names.filter((name) => /^\.?whence|bun-build$/.test(name)), []);
}

/** Runs the command with these arguments, and checks that it leaves no folder of its own behind. */
export function runCommand({ root }, args, options = {}) {
  const { runtime = [NODE_20], env, cwd = root, command = `${root}/${COMMAND}` } = options;
  const [first, ...rest] = [...runtime, command, ...args];
  const result = spawnSync(first, rest, {
    cwd,
    env: { ...environmentOf(root), ...env },
    encoding: "utf8",
    timeout: 100_000,
  });
  assertNothingLeft(root);
  return result;
}

/** Runs `compile`, which must succeed with no warning, and returns what it printed. */
export function compileCommand(context, ...args) {
  const { status, stdout, stderr } = runCommand(context, ["compile", ...args]);
  assertEquals([status, stderr], [0, ""]);
  return stdout;
}

/** Runs `compile`, which must fail with this status and one line, and keep an earlier output. Returns the line. */
export function refusalOf(context, expected, args, options) {
  context.write({ "dist/app": "earlier" });
  const outfile = `--outfile=${context.root}/dist/app`;
  const { status, stdout, stderr } = runCommand(context, ["compile", outfile, ...args], options);
  assertMatch(stderr, /^error: .*\n$/);
  assertEquals([status, stdout, readFileSync(`${context.root}/dist/app`, "utf8")], [
    expected,
    "",
    "earlier",
  ], stderr);
  return stderr;
}
