/** What Bun knows of the process, where that differs from Node. */

import { attempt, isFailure, LINUX, WINDOWS } from "../../core/mod.ts";
import type { Host } from "../host.ts";
import { nodeFiles } from "../node/fs.ts";
import { nodeSelf } from "../node/host.ts";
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

/**
 * The file that Bun loads for an absolute path. Undocumented: the resolver follows links,
 * and remembers its answers. It needs neither FFI nor `node:fs`, which are slow to load.
 * https://github.com/oven-sh/bun/blob/main/src/resolver/resolver.rs
 */
function resolved(path: string): string | undefined {
  // A `?` would start a query.
  const file = path.includes("?") ? undefined : attempt(() => bun.resolveSync(path, "/"));
  return isFailure(file) ? undefined : file;
}

let hasResolvedExe = false;

/** Only the resolver's first answer is fresh, and it is believed only if the file there is like the running one. */
function provenExePath(): string | undefined {
  if (hasResolvedExe || !bun.isMainThread) return undefined;
  hasResolvedExe = true;
  const path = resolved("/proc/self/exe");
  if (path !== process.execPath || path.includes("\ufffd") || path.endsWith(DELETED_MARK)) {
    return undefined;
  }
  const running = bun.file("/proc/self/exe");
  const found = bun.file(path);
  const isSame = running.size === found.size && running.lastModified === found.lastModified;
  return isSame && running.size > MIN_BUN_BYTES ? path : undefined;
}

/** A path with a link in it. If the resolver leaves this as it is, it is not following links. */
const LINKED = LINUX ? "/proc/thread-self/exe" : "/etc/hosts";

function isRealScript(path: string): boolean {
  const keepsLinks = process.env.NODE_PRESERVE_SYMLINKS ||
    process.execArgv.join().includes("--preserve-symlinks");
  // On Windows the resolver keeps short names, such as `PROGRA~1`.
  return !WINDOWS && !keepsLinks && !isStandalone() && resolved(path) === path &&
    (resolved(LINKED) ?? LINKED) !== LINKED;
}

/** Documented, but for Windows's form: https://bun.com/docs/bundler/executables */
const EMBEDDED_ROOT = WINDOWS ? "B:\\~BUN\\root" : "/$bunfs/root";

function mainFile(): string {
  return WINDOWS ? bun.main.replaceAll("/", "\\") : bun.main;
}

const isStandalone = (): boolean =>
  bun.isStandaloneExecutable ?? mainFile().startsWith(EMBEDDED_ROOT);

export const bunHost: Host = {
  name: "bun",
  backend: bunBackend,
  loadFfi: () => bunFfi(),
  sandbox: {
    isAbsent: () => true,
    isUnrestricted: () => true,
    mayUseFfi: () => true,
    refusal: () => undefined,
  },
  files: nodeFiles,
  self: {
    ...nodeSelf,
    // In a Worker, this would be the Worker's start.
    startTime: () => bun.isMainThread ? performance.timeOrigin : undefined,
    provenExePath,
    signature: () => bun.revision,
  },
  program: {
    isStandalone,
    treeFor: () =>
      isStandalone() ? { root: EMBEDDED_ROOT, entry: mainFile(), kind: "virtual" } : undefined,
    entry() {
      if (!bun.isMainThread) return "worker";
      // Standing in for `node`, Bun leaves this as it was typed: a directory, or with no extension.
      return bun.main === "" ? "no-file" : { script: resolved(bun.main) ?? bun.main };
    },
    isRealScript,
  },
};
