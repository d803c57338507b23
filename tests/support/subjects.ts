// The backends that the conformance tests run on.

import { renameSync } from "node:fs";
import * as whence from "@whence/fs";
import { MemoryBackend } from "../../examples/memory_backend.ts";
import { withTempDir } from "../../scripts/toolchain.ts";
import { MAY_USE_FFI, test, UNRESTRICTED, WINDOWS } from "./harness.ts";
import { plant } from "./trees.ts";

function expectedBackends() {
  if (globalThis.Deno) return MAY_USE_FFI ? ["deno", "deno-ffi"] : ["deno"];
  if (globalThis.Bun) return ["node", "bun-ffi"];
  const [major, minor] = process.versions.node.split(".").map(Number);
  return major * 100 + minor >= 2609 ? ["node", "node-ffi"] : ["node"];
}

/** What must load here, by the runtime's own facts. One that does not fails its tests. */
export const BACKENDS = expectedBackends();

export function fsNamed(name) {
  return name === "top level" ? whence : whence.createFs(name);
}

export const ON_DISK = ["top level", ...BACKENDS];

export function inMemory(root, tree) {
  const backend = new MemoryBackend();
  backend.add(root, "dir");
  const add = (more) =>
    Object.entries(more).forEach(([path, kind]) => backend.add(`${root}/${path}`, kind));
  add(tree);
  const rename = (from, to) => backend.rename(`${root}/${from}`, `${root}/${to}`);
  return { fs: whence.createFs(backend), root, add, rename };
}

/**
 * Declares a test for each backend on disk, and for one in memory.
 *
 * @param root Where `tree` has been planted.
 */
export function conformanceOn(root, tree) {
  return (title, body, when = true) => {
    for (const name of ON_DISK) {
      test(`${title} [${name}]`, () => body(fsNamed(name)), when && !WINDOWS);
    }
    test(`${title} [memory]`, () => body(inMemory(root, tree).fs), when && !WINDOWS);
  };
}

/** Declares a test for each backend on disk, in a fresh copy of `tree` that it may change. */
export function changingOnDisk(title, tree, body, when = true) {
  for (const name of ON_DISK) {
    test(`${title} [${name}]`, () =>
      withTempDir((root) => {
        plant(root, tree);
        const rename = (from, to) => renameSync(`${root}/${from}`, `${root}/${to}`);
        return body({ fs: fsNamed(name), name, root, add: (more) => plant(root, more), rename });
      }), when && UNRESTRICTED && !WINDOWS);
  }
}

/** The same, and for the backend in memory. */
export function changing(title, tree, body) {
  changingOnDisk(title, tree, body);
  test(`${title} [memory]`, () => body(inMemory("/tree", tree)), !WINDOWS);
}

/** Runs `body` in another working directory. */
export async function inDirectory(directory, body) {
  const original = process.cwd();
  process.chdir(directory);
  try {
    return await body();
  } finally {
    process.chdir(original);
  }
}
