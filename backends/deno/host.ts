/** Deno as a host, and what `deno compile` embeds. */

import { type Failure, isFailure, unsupported, WINDOWS } from "../../core/mod.ts";
import { fileUrlToBytes, join, namesOf, ownedText, parentOf } from "../../path/mod.ts";
import type { Host, Tree } from "../host.ts";
import type { DenoFileInfo } from "./api.ts";
import { denoBackend } from "./backend.ts";
import { denoFfi } from "./ffi.ts";
import { denoCall, denoExecPath, denoFiles } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

/**
 * Undocumented: a Worker has no `mainModule`, and its `location` is its own module.
 * https://github.com/denoland/deno/blob/v2.9.5/runtime/js/99_main.js
 */
export const inWorker = (): boolean => deno.mainModule === undefined;
export const firstModule = (): URL =>
  new URL(
    deno.mainModule ?? (globalThis as { location?: { href: string } }).location?.href ??
      "about:blank",
  );

/** Describes a path on the library's own account. A compiled program may always read its own tree. */
function statQuietly(path: string): DenoFileInfo | Failure {
  return denoSandbox.refusal(path) ?? denoCall(deno.statSync, path);
}

/**
 * Undocumented: `deno compile` puts its files under `deno-compile-NAME`, a directory that is on no
 * device. With `--self-extracting`, it is one on disk that is named by a hash, and holds `.done`.
 * https://github.com/denoland/deno/blob/v2.9.5/cli/rt/binary.rs
 */
function treeAround(path: string): Tree | undefined {
  for (let root = path; root !== parentOf(root); root = parentOf(root)) {
    const name = namesOf(root).pop()!;
    if (name.startsWith("deno-compile-")) {
      const info = statQuietly(root);
      if (!isFailure(info) && info.dev === 0) return { root, kind: "virtual" };
    } else if (/^[\da-f]{16}$/.test(name) && !isFailure(statQuietly(join(root, ".done")))) {
      return { root, kind: "extracted" };
    }
  }
}

let ownTree: Tree | undefined;

function treeFor(path: string): Tree | Failure | undefined {
  const module = isStandalone() && firstModule();
  if (!module || module.protocol.startsWith("http")) return undefined;
  // An `npm:` module does not say where the tree is, but a path in the tree does.
  if (module.protocol !== "file:") return treeAround(path);
  const file = ownedText(fileUrlToBytes(module, WINDOWS));
  if (isFailure(file)) return file;
  ownTree ??= treeAround(file);
  return ownTree
    ? { ...ownTree, entry: inWorker() ? undefined : file }
    : unsupported("Deno does not show which of this compiled program's files are embedded");
}

function isStandalone(): boolean {
  if (deno.build.standalone !== undefined) return deno.build.standalone;
  // Deno 2.2 does not say, but it names the directory of the main module after the binary.
  const name = /\/deno-compile-([^/]+)\//.exec(firstModule().href)?.[1];
  const exe = name && denoExecPath();
  return !!exe && (isFailure(exe) || namesOf(exe).pop() === decodeURIComponent(name!));
}

export const denoHost: Host = {
  name: "deno",
  backend: denoBackend,
  loadFfi: denoFfi,
  sandbox: denoSandbox,
  files: denoFiles,
  program: {
    isStandalone,
    treeFor,
  },
};
