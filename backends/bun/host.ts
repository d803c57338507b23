/** What Bun knows of the process, where that differs from Node. */

import { attempt, isFailure, WINDOWS } from "../../core/mod.ts";
import { namesOf } from "../../path/mod.ts";
import type { Entry, Host } from "../host.ts";
import { nodeHost } from "../node/host.ts";
import { DELETED_MARK } from "../proc_fd.ts";
import { bunBackend } from "./backend.ts";
import { bunFfi } from "./ffi.ts";

/** The part of the `Bun` global that the library uses. The type check holds it against bun-types. */
export interface BunApi {
  readonly main: string;
  readonly revision: string;
  readonly isMainThread: boolean;
  readonly isStandaloneExecutable?: boolean;
  file(path: string): { readonly size: number; readonly lastModified: number };
  resolveSync(specifier: string, from: string): string;
}

/** The `Bun` global, which is `undefined` on any other runtime. */
export const bun = (globalThis as { Bun?: unknown }).Bun as BunApi;

/** No dynamic loader is this large, and no Bun is this small. */
const MIN_BUN_BYTES = 1 << 24;

let hasResolvedExe = false;

/**
 * Bun's resolver reads /proc/self/exe without FFI or `node:fs`, either of which
 * takes longer to load than all else here. It remembers its answer, so it is
 * asked only once, and believed only if the file there is like the running one.
 */
function provenExePath(): string | undefined {
  if (hasResolvedExe || !bun.isMainThread) return undefined;
  hasResolvedExe = true;
  const path = attempt(() => bun.resolveSync("/proc/self/exe", "/"));
  if (path !== process.execPath || path.includes("\ufffd") || path.endsWith(DELETED_MARK)) {
    return undefined;
  }
  const [running, found] = [bun.file("/proc/self/exe"), bun.file(path)];
  const isSame = running.size === found.size && running.lastModified === found.lastModified;
  return isSame && running.size > MIN_BUN_BYTES ? path : undefined;
}

function isEmbedded(path: string): boolean {
  return WINDOWS ? /^B:[\\/]~BUN[\\/]/.test(path) : path.startsWith("/$bunfs/");
}

/** The file that Bun loads for an absolute path. Its resolver would take a `?` for a query. */
function resolved(path: string): string | undefined {
  const file = path.includes("?") ? undefined : attempt(() => bun.resolveSync(path, "/"));
  return isFailure(file) ? undefined : file;
}

function entry(): Entry {
  const { main } = bun;
  if (!bun.isMainThread) return "worker";
  if (main === "" || ["[eval]", "[stdin]", "[repl]"].includes(namesOf(main).pop()!)) {
    return "no-file";
  }
  // Standing in for `node`, Bun leaves this as it was typed: a directory, or with no extension.
  return { script: resolved(main) ?? main };
}

/** The resolver follows links, unless it is told not to. On Windows it keeps short names. */
function isRealScript(path: string): boolean {
  const keepsLinks = process.env.NODE_PRESERVE_SYMLINKS ||
    process.execArgv.join().includes("--preserve-symlinks");
  // It also resolves the names that it makes up, such as `[eval]`.
  return !WINDOWS && !keepsLinks && !path.endsWith("]") && resolved(path) === path;
}

export const bunHost: Host = {
  ...nodeHost,
  name: "bun",
  backend: bunBackend,
  loadFfi: () => bunFfi(bun),
  ffiWarns: false,
  // Loading FFI takes Bun a quarter of the time that loading `node:fs` does.
  readsBeforeFfi: 0,
  startTime: () => bun.isMainThread ? performance.timeOrigin : undefined,
  provenExePath,
  signature: () => bun.revision,
  isStandalone: () => bun.isStandaloneExecutable ?? isEmbedded(bun.main),
  isEmbedded,
  entry,
  isRealScript,
};
