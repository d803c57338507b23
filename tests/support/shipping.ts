// One source file that reads its asset, and a way to run a build of it far from that source.

import { cpSync, mkdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { assertThrows } from "@std/assert";
import { dirname } from "@std/path";
import { capture, remove, ROOT, withTempDir } from "../../scripts/toolchain.ts";

/** A module whose `text` is the content of the asset at `path`. */
export const reader = (path = "./assets/g.txt") =>
  `import { readFileSync } from "node:fs"; import { findAsset } from "@whence/fs";
  export const text = readFileSync(findAsset(new URL("${path}", import.meta.url)), "utf8");`;

export const program = (path) => `${reader(path)} console.log(text);`;

export const SOURCE = { "src/main.mjs": program(), "src/assets/g.txt": "own" };

/**
 * Moves the directory `dist` of a project to `home`, and deletes the project. `use` gets
 * `start`, which runs a file there through a link, from a directory that holds a decoy.
 */
export function shipped({ root }, use, dist = "dist") {
  return withTempDir((base) => {
    const home = `${base}/home`;
    renameSync(`${root}/${dist}`, home);
    remove(root);
    mkdirSync(`${base}/decoy/assets`, { recursive: true });
    cpSync("/etc/passwd", `${base}/decoy/assets/g.txt`);
    let links = 0;
    function start(file, ...runtime) {
      const link = `${base}/${links++}-${file.replaceAll("/", "-")}`;
      symlinkSync(`${home}/${file}`, link);
      const env = { ...process.env, WHENCE_CACHE_DIR: `${base}/cache` };
      return capture([...runtime, link], { cwd: `${base}/decoy`, env }).stdout.trim();
    }
    return use({ home, start });
  });
}

/** Asserts that `start` fails to find its asset. Returns the message, and where that says to copy it. */
export function remedyOf(start) {
  const [message, asked, other] =
    /Cannot find asset "([^"]*)".*copy it (?:there|to (\/.*)) \(ENOENT\)/.exec(
      assertThrows(start).message,
    );
  return { message, place: other ?? asked };
}

export function put(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/**
 * SIMULATED: code that makes Deno a compiled program, with `files` embedded at `root`, and
 * then runs `module`. Without a root, nothing is embedded. See deno_compile.mjs.
 */
export const asCompiledByDeno = (module, root, files) =>
  `import { simulateCompiled } from "${ROOT}/tests/support/deno_compile.mjs";
  simulateCompiled(${JSON.stringify(root)}, ${JSON.stringify(files)}); await import("${module}");`;
