// @ts-nocheck: tests have no annotations.
// File trees, written as data: `{ "a/b": "dir", "a/f": "file", "l": { target: "a" } }`.

import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "@std/path";
import { makeTempDir, remove } from "../../scripts/toolchain.ts";
import { bytes, native, WINDOWS } from "./harness.ts";

export const link = (target) => ({ target });
export const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** Runs a shell script, which can spell names that some runtimes cannot. */
export function shell(script) {
  // Deno 2.2 passes no input to a child.
  const file = join(tmpdir(), `whence-${randomUUID()}.sh`);
  writeFileSync(file, bytes(script));
  const { status, stdout, stderr } = spawnSync("sh", ["-e", file], { timeout: 60_000 });
  rmSync(file);
  if (status !== 0) throw new Error(`The shell failed: ${stderr}`);
  return { stdout, stderr };
}

/** Windows has no `sh`, and a link there must say whether it is to a directory. */
function plantOnWindows(root, tree) {
  mkdirSync(root, { recursive: true });
  for (const [path, kind] of Object.entries(tree)) {
    if (kind === "dir") mkdirSync(join(root, path), { recursive: true });
    else if (kind === "file") writeFileSync(join(root, path), "");
    else {
      const isToDirectory = isDirectory(resolve(root, path, "..", kind.target));
      symlinkSync(native(kind.target), join(root, path), isToDirectory ? "dir" : "file");
    }
  }
}

function isDirectory(path) {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

export function plant(root, tree) {
  if (WINDOWS) return plantOnWindows(root, tree);
  const commands = Object.entries(tree).map(([path, kind]) => {
    if (kind === "dir") return `mkdir -p -- ${quote(path)}`;
    return kind === "file" ? `: > ${quote(path)}` : `ln -s -- ${quote(kind.target)} ${quote(path)}`;
  });
  shell([`mkdir -p ${quote(root)}`, `cd ${quote(root)}`, ...commands].join("\n"));
}

/**
 * A directory that tests only read, and whatever `build` returns of it, as
 * JSON. Deno's runs share theirs through the directory in their arguments,
 * because most of them cannot write.
 */
export function sharedTree(name, build) {
  const kept = globalThis.Deno?.args[0];
  const base = kept ?? makeTempDir();
  if (!kept) {
    // `deno test` sends no "exit".
    if (globalThis.Deno) addEventListener("unload", () => remove(base));
    else process.once("exit", () => remove(base));
  }
  const root = join(base, name);
  if (!existsSync(`${root}.json`)) {
    mkdirSync(root);
    writeFileSync(`${root}.json`, JSON.stringify(build(root) ?? null));
  }
  return { root, data: JSON.parse(readFileSync(`${root}.json`, "utf8")) };
}
