// @ts-nocheck: tests have no annotations.
// The backends that the conformance tests run on.

import { renameSync } from "node:fs";
import * as whence from "@whence/fs";
import { MemoryBackend } from "../../examples/memory_backend.ts";
import { withTempDir } from "../../scripts/toolchain.ts";
import { MAY_USE_FFI, test, UNRESTRICTED, WINDOWS } from "./harness.ts";
import { tableBackend } from "./table_backend.ts";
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

function inExample(root, tree) {
  const backend = new MemoryBackend();
  backend.add(root, "dir");
  const add = (more) =>
    Object.entries(more).forEach(([path, kind]) => backend.add(`${root}/${path}`, kind));
  add(tree);
  const rename = (from, to) => backend.rename(`${root}/${from}`, `${root}/${to}`);
  return { fs: whence.createFs(backend), root, add, rename };
}

function inTable(root, tree) {
  let table = { "/": "dir" };
  let backend;
  function add(more) {
    for (const [name, kind] of Object.entries(more)) {
      const names = `${root}/${name}`.split("/");
      for (let depth = 2; depth < names.length; depth++) {
        table[names.slice(0, depth).join("/")] ??= "dir";
      }
      table[names.join("/")] = kind;
    }
    backend = tableBackend(table);
  }
  function rename(from, to) {
    const moved = (path) => `${path}/`.replace(`${root}/${from}/`, `${root}/${to}/`).slice(0, -1);
    const entries = Object.entries(table).filter(([path]) => path !== `${root}/${to}`);
    table = Object.fromEntries(entries.map(([path, kind]) => [moved(path), kind]));
    backend = tableBackend(table);
  }
  add(tree);
  const current = {
    ...backend,
    readLink: (...args) => backend.readLink(...args),
    stat: (path) => backend.stat(path),
  };
  return { fs: whence.createFs(current), root, add, rename };
}

/** Importing it takes permissions that the read-only runs lack. */
export const memfs = UNRESTRICTED && (await import("memfs")).default;

function inMemfs(root, tree) {
  const volume = memfs.createFsFromVolume(new memfs.Volume());
  function add(more) {
    for (const [name, kind] of Object.entries(more)) {
      const path = `${root}/${name}`;
      if (!path.isWellFormed()) continue; // memfs would replace the byte.
      if (kind === "dir") volume.mkdirSync(path, { recursive: true });
      else if (kind === "file") volume.writeFileSync(path, "");
      else volume.symlinkSync(kind.target, path);
    }
  }
  volume.mkdirSync(root, { recursive: true });
  add(tree);
  const rename = (from, to) => volume.renameSync(`${root}/${from}`, `${root}/${to}`);
  return { fs: whence.createFs(whence.backendFromFs(volume)), root, add, rename };
}

/** Ways to hold a tree in memory: the two example backends, and real memfs. None takes Windows's paths. */
export const IN_MEMORY = { memory: inExample, table: inTable, ...memfs && { memfs: inMemfs } };

/**
 * Declares a test for each backend on disk, and for those in memory.
 *
 * @param root Where `tree` has been planted.
 */
export function conformanceOn(root, tree) {
  return (title, body, when = true) => {
    for (const name of ON_DISK) {
      test(`${title} [${name}]`, () => body(fsNamed(name)), when);
    }
    for (const [name, hold] of Object.entries(IN_MEMORY)) {
      test(`${title} [${name}]`, () => body(hold(root, tree).fs, name), when && !WINDOWS);
    }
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
      }), when && UNRESTRICTED);
  }
}

/** The same, and for the backends in memory. */
export function changing(title, tree, body) {
  changingOnDisk(title, tree, body);
  for (const [name, hold] of Object.entries(IN_MEMORY)) {
    test(`${title} [${name}]`, () => body(hold("/tree", tree)), !WINDOWS);
  }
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
