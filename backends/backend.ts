/** The primitives that everything else is built from. */

import type { Eventually, Failure } from "../internal/core/mod.ts";
import type { Ffi } from "./libc/binding.ts";
import type { Libc } from "./libc/calls.ts";
import type { Stat } from "./stat.ts";

export type { Stat };

/**
 * The backends that come with the library.
 *
 * @example
 * ```ts
 * import { type BackendName, createFs } from "@whence/fs";
 *
 * const name: BackendName = "deno";
 * createFs(name).readLink("current");
 * ```
 */
export type BackendName = "deno-ffi" | "deno" | "bun-ffi" | "node-ffi" | "node";

/**
 * What a backend can do that not every backend can.
 *
 * @example
 * ```ts
 * import { backendInfo, type Capabilities } from "@whence/fs";
 *
 * const { rawBytes }: Capabilities = backendInfo().capabilities;
 * if (!rawBytes) console.warn("Names that are not UTF-8 will be refused");
 * ```
 */
export interface Capabilities {
  /** A `Dir` goes on working after its directory is renamed. */
  readonly pinnedDirs: boolean;
  /** Paths and targets need not be valid Unicode. */
  readonly rawBytes: boolean;
}

/**
 * An open file or directory, which its owner must close.
 *
 * @example
 * ```ts
 * import { type Handle, openSelfExe } from "@whence/fs";
 *
 * const handle: Handle = openSelfExe();
 * handle.close();
 * ```
 */
export interface Handle {
  /** The descriptor. */
  readonly fd: number;
  /** Releases the descriptor. */
  close(): void;
}

/**
 * A source of answers about a file system. Pass one to {@linkcode createFs}
 * to read links, resolve paths and find assets on top of it. It has no primitive for a file's
 * content, so a root on it has only `realPath` and `readLink`, and the rest is `Unsupported`.
 *
 * It need only know absolute paths that have no link before their last name, and may fail with
 * `ENOENT` for any other. The library then follows the links itself, and asks again.
 *
 * Paths arrive checked: they hold no NUL and fit the OS limit. Strings are
 * lossless, as {@linkcode decodePath} makes them. `dir` is
 * {@linkcode AT_FDCWD}, the `fd` of a handle from `openDir`, or a number that
 * the caller gave.
 *
 * A primitive fails by returning a {@linkcode Failure}, or by throwing an
 * error with a `code`. It is called again after `EINTR`.
 *
 * @example
 * ```ts
 * import { type Backend, createFs } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * const oneLink: Backend = {
 *   name: "one-link",
 *   capabilities: { pinnedDirs: false, rawBytes: true },
 *   readLink: (_dir, path) => path === "/a" ? "b" : { code: "ENOENT" },
 *   stat: () => ({ code: "ENOENT" }),
 *   dirPath: () => "/",
 * };
 * assertEquals(createFs(oneLink).realPath("a", { missing: "last" }), "/b");
 * ```
 */
export interface Backend {
  /** The name that `backendInfo` reports. */
  readonly name: string;
  /** What the backend can do. */
  readonly capabilities: Capabilities;
  /**
   * Reads one link, as `readlinkat` does, and fails with `EINVAL` for a file
   * that is not a link.
   *
   * @param dir Where a relative `path` starts.
   * @param path The link, in the form that the caller gave.
   * @param probing A hint that `path` is probably not a link.
   * @returns The whole target, in either form. Bytes need to stay valid only
   * until the next call.
   */
  readLink(
    dir: number,
    path: string | Uint8Array,
    probing: boolean,
  ): string | Uint8Array | Failure;
  /** Describes the file at an absolute path, following links. */
  stat(path: string): Stat | Failure;
  /**
   * Says where a directory is now: absolute and free of links. It may fail
   * with `ENOTSUP` for any `dir` but `AT_FDCWD`.
   */
  dirPath(dir: number): string | Failure;
  /**
   * Opens a directory. Required for `pinnedDirs`. Without that capability the
   * handle is only held, so that no new directory can take over the inode.
   */
  openDir?(dir: number, path: string): Handle | Failure;
  /**
   * A shortcut that resolves an existing path in one step. When it fails, or
   * is absent, the library follows the links one by one.
   */
  realPath?(path: string): string | Failure;
}

/** What serves a backend's files. A custom backend's may have nothing to do with this machine. */
export interface Host {
  /** The system whose rules the files follow, as `process.platform` names it, or `"none"`. */
  readonly os: string;
  /** The runtime whose own API sees the same files. */
  readonly runtime: "deno" | "bun" | "node" | "none";
  /** Set where the numbers from `node:fs` are the runtime's own, and not descriptors. */
  readonly whyNoDescriptors?: Failure;
}

/** A backend, with what only the library's own can offer. */
export interface SystemBackend extends Omit<Backend, "realPath"> {
  readonly host: Host;
  /** Resolves a path in one step, or gives `undefined` for one that must be walked link by link. */
  realPath?(path: string): string | Failure | undefined;
  /** See {@linkcode Sandbox.refusal}. */
  refusal?(path: string): Failure | undefined;
  /**
   * Picks out those of many names in one real directory that exist and are not
   * links, faster than a look at each. It may leave any of them out.
   */
  nonLinksAmong?(directory: string, names: readonly string[]): readonly boolean[];
  /** Whether `stat` would succeed, without the cost of an exception if not. */
  exists?(path: string): boolean;
  /** The calls under an FFI backend, which check no permission. */
  readonly libc?: Libc;
  /**
   * The runtime's FFI, which is loaded on the first call. Absent where it is missing or not
   * allowed.
   */
  ffi?(): Ffi | undefined;
}

/** The primitives that resolving needs, which `./promises` answers with promises. */
export type Lookups =
  & Pick<SystemBackend, "host" | "refusal">
  & {
    [Name in keyof Pick<SystemBackend, "readLink" | "stat" | "dirPath" | "realPath">]: (
      ...args: Parameters<Required<SystemBackend>[Name]>
    ) => Eventually<ReturnType<Required<SystemBackend>[Name]>>;
  };
