/** Bun's program and process. */

import { attempt, isFailure, LINUX, WINDOWS } from "../../internal/core/mod.ts";
import { isAbsolute, relativePathBetween } from "../../internal/path/mod.ts";
import { nodeProcess } from "../node/program.ts";
import { DELETED_MARK } from "../proc_fd.ts";
import type { EmbeddedTree, ProcessInfo, ProgramInfo } from "../program.ts";
import { bunRootOn } from "./embedded_root.ts";
import { bun } from "./runtime.ts";

// The program, and what it embeds.

const EMBEDDED_ROOT: string = /* @__PURE__ */ bunRootOn(WINDOWS);

function mainFile(): string {
  return WINDOWS ? bun.main.replaceAll("/", "\\") : bun.main;
}

const isCompiled = (): boolean =>
  bun.isStandaloneExecutable ?? mainFile().startsWith(EMBEDDED_ROOT);

/** What `whence-fs compile --whole-project` says of the files that it has unpacked. It must keep this shape. */
const wholeProject = (): Pick<EmbeddedTree, "root" | "project" | "entry"> | undefined =>
  Reflect.get(globalThis, Symbol.for("whence.project"));

const isStandalone = (): boolean => isCompiled() || wholeProject() !== undefined;

/**
 * Undocumented: only CommonJS output, which `--bytecode` implies, has a `process.mainModule`. Only
 * `bun compile` leaves the entry its own name, where `bun build` gives it the executable's.
 * https://github.com/oven-sh/bun/blob/main/src/standalone_graph/StandaloneModuleGraph.rs
 */
function moduleUrls(): "at-top" | "in-place" | "of-build" {
  if (process.mainModule) return "of-build";
  return bun.isMainThread && /\.[cm]?[jt]sx?$/.test(bun.main) ? "in-place" : "at-top";
}

/** `bun build --asset a/b` embeds `b` at the top, so it must be given `a`. */
function howToEmbed(names: string[]): string {
  const asset = moduleUrls() === "in-place" ? names.join("/") : names[0];
  return `embed it with --asset ${asset} (by its path from where you build)`;
}

function treeFor(): EmbeddedTree | undefined {
  const unpacked = wholeProject();
  if (unpacked) {
    return {
      ...unpacked,
      kind: "extracted",
      howToEmbed: () => "ship it with --include",
    };
  }
  return isCompiled()
    ? { root: EMBEDDED_ROOT, entry: mainFile(), kind: "virtual", moduleUrls, howToEmbed }
    : undefined;
}

function entry(): ReturnType<ProgramInfo["entry"]> {
  if (!bun.isMainThread) return "worker";
  // When Bun is run in place of `node`, `Bun.main` is as it was typed, and may be a directory or
  // lack its extension.
  return bun.main === "" ? "no-file" : { script: resolved(bun.main) ?? bun.main };
}

export function bunProgram(): ProgramInfo {
  return { isStandalone, treeFor, entry, isRealScript, modulesOnDisk };
}

// This process.

/** No dynamic linker is this large, and no Bun is this small. */
const MIN_BUN_BYTES = 0x1000000;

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

/**
 * Finds the executable without loading `node:fs`. The resolver caches its answers, so this works
 * only once. The answer counts only if the file at that path has the size and time of the running
 * one.
 */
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

/**
 * Whether the resolver still follows links, as tested on a path that is known to have one. The two
 * paths are not put in one variable, as a file tracer such as nft would then ship both files.
 */
function followsLinks(): boolean {
  const isChanged = (linked: string): boolean => (resolved(linked) ?? linked) !== linked;
  return LINUX ? isChanged("/proc/thread-self/exe") : isChanged("/etc/hosts");
}

function isRealScript(path: string): boolean {
  const keepsLinks = process.env.NODE_PRESERVE_SYMLINKS ||
    process.execArgv.join().includes("--preserve-symlinks");
  // On Windows the resolver keeps short names, such as `PROGRA~1`.
  return !WINDOWS && !keepsLinks && !isStandalone() && resolved(path) === path && followsLinks();
}

/**
 * Undocumented: `_cache` lists ES modules too. `bun compile` would warn of a `createRequire`.
 * https://github.com/oven-sh/bun/blob/main/src/js/builtins/CommonJS.ts
 */
function modulesOnDisk(): string[] {
  if (!isCompiled()) return [];
  const { _cache = {} } = process.getBuiltinModule("node:module") as { _cache?: object };
  return Object.keys(_cache).filter((path) =>
    isAbsolute(path) && relativePathBetween(EMBEDDED_ROOT, path).up > 0
  );
}

export function bunProcess(): ProcessInfo {
  return {
    ...nodeProcess(),
    // In a Worker, this would be the Worker's start.
    startTime: () => bun.isMainThread ? performance.timeOrigin : undefined,
    provenExePath,
    signature: () => bun.revision,
  };
}
