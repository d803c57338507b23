/** Deno's program and process. */

import { type Failure, isFailure, unsupported, WINDOWS } from "../../internal/core/mod.ts";
import { fileUrlToBytes, join, namesOf, ownedText, parentOf } from "../../internal/path/mod.ts";
import { howToEmbed } from "../embedded.ts";
import { nodeProcess } from "../node/program.ts";
import type { EmbeddedTree, ProcessInfo, ProgramInfo } from "../program.ts";
import type { DenoFileInfo } from "./api.ts";
import { denoCall, denoExecPath, denoNodeFs } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

// The program, and what `deno compile` embeds.

/**
 * Undocumented: a Worker has no `mainModule`, and its `location` is its own module.
 * https://github.com/denoland/deno/blob/v2.9.5/runtime/js/99_main.js
 */
const inWorker = (): boolean => deno.mainModule === undefined;
const firstModule = (): URL =>
  new URL(
    deno.mainModule ?? (globalThis as { location?: { href: string } }).location?.href ??
      "about:blank",
  );

/**
 * Describes a path that the caller did not name, so it never prompts. A compiled program may always
 * read its own tree.
 */
function statQuietly(path: string): DenoFileInfo | Failure {
  return denoSandbox.refusal(path) ?? denoCall(deno.statSync, path);
}

/**
 * Undocumented: `deno compile` puts its files under `deno-compile-NAME`, a directory that is on no
 * device. With `--self-extracting`, it is one on disk that is named by a hash, and holds `.done`.
 * https://github.com/denoland/deno/blob/v2.9.5/cli/rt/binary.rs
 */
function treeAround(path: string): EmbeddedTree | undefined {
  for (let root = path; root !== parentOf(root); root = parentOf(root)) {
    const name = namesOf(root).pop()!;
    if (name.startsWith("deno-compile-")) {
      const info = statQuietly(root);
      if (!isFailure(info) && info.dev === 0) return { root, kind: "virtual", howToEmbed };
    } else if (/^[\da-f]{16}$/.test(name) && !isFailure(statQuietly(join(root, ".done")))) {
      return { root, kind: "extracted", howToEmbed };
    }
  }
}

let ownTree: EmbeddedTree | undefined;

function treeFor(path: string): EmbeddedTree | Failure | undefined {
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

function entry(): ReturnType<ProgramInfo["entry"]> {
  return inWorker() ? "worker" : { script: firstModule() };
}

export function denoProgram(): ProgramInfo {
  return { isStandalone, treeFor, entry };
}

// This process.

export function denoProcess(): ProcessInfo {
  return {
    pid: () => deno.pid,
    hasEnded(pid) {
      const mayAsk = deno.permissions.querySync({ name: "run" }).state === "granted";
      return mayAsk && !!denoNodeFs() && nodeProcess().hasEnded(pid);
    },
    // In a Worker, this would be the Worker's start.
    startTime: () => inWorker() ? undefined : performance.timeOrigin,
    execPath() {
      const path = denoExecPath();
      return isFailure(path) ? path : { path, isCurrent: true };
    },
    argv0: () => denoNodeFs() && process.argv0,
    env(variable) {
      const { state } = deno.permissions.querySync({ name: "env", variable });
      return state === "granted" ? deno.env.get(variable) : undefined;
    },
    signature: () => deno.version.v8,
  };
}
