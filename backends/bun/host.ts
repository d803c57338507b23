/** Bun as a host, and what its compiled programs embed. */

import { WINDOWS } from "../../core/mod.ts";
import type { Host, Tree } from "../host.ts";
import { nodeFiles } from "../node/fs.ts";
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

/** Documented, but for Windows's form: https://bun.com/docs/bundler/executables */
export const EMBEDDED_ROOT: string = WINDOWS ? "B:\\~BUN\\root" : "/$bunfs/root";

function mainFile(): string {
  return WINDOWS ? bun.main.replaceAll("/", "\\") : bun.main;
}

export const isStandalone = (): boolean =>
  bun.isStandaloneExecutable ?? mainFile().startsWith(EMBEDDED_ROOT);

/**
 * Undocumented: only CommonJS output, which `--bytecode` implies, has a `process.mainModule`. Only
 * `bun compile` leaves the entry its own name, where `bun build` gives it the executable's.
 * https://github.com/oven-sh/bun/blob/main/src/standalone_graph/StandaloneModuleGraph.rs
 */
function bunUrls(): "at-top" | "in-place" | "of-build" {
  if (process.mainModule) return "of-build";
  return bun.isMainThread && /\.[cm]?[jt]sx?$/.test(bun.main) ? "in-place" : "at-top";
}

function treeFor(): Tree | undefined {
  return isStandalone()
    ? { root: EMBEDDED_ROOT, entry: mainFile(), kind: "virtual", bunUrls }
    : undefined;
}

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
  program: {
    isStandalone,
    treeFor,
  },
};
