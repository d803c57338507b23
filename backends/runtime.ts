/** Which runtime and OS this is. Nothing here does I/O or loads a module. */

import { type Platform, platformOf } from "../core/platform.ts";
import type { DenoApi } from "./deno_api.ts";

/** The part of the `Bun` global that the library uses. */
export interface BunApi {
  readonly main: string;
  readonly revision: string;
  readonly isMainThread: boolean;
  readonly isStandaloneExecutable?: boolean;
}

const globals = globalThis as { Deno?: unknown; Bun?: unknown };

// The check for `dlopen` passes over the `Deno` shims that exist for Node.
export const deno: DenoApi | undefined = (globals.Deno as Partial<DenoApi> | undefined)?.dlopen &&
  globals.Deno as DenoApi;
export const bun: BunApi | undefined = globals.Bun as BunApi | undefined;

const DENO_OS_NAMES: Readonly<Record<string, string>> = {
  windows: "win32",
  solaris: "sunos",
  illumos: "sunos",
};

// On Deno, merely reading `process` loads its Node layer, which is slow, and
// fatal without /proc.
/** The OS, as `process.platform` names it. */
export const OS: string = deno ? DENO_OS_NAMES[deno.build.os] ?? deno.build.os : process.platform;
export const WINDOWS: boolean = OS === "win32";
export const LINUX: boolean = OS === "linux" || OS === "android";
export const ARCH: string = deno?.build.arch ?? process.arch;
export const PLATFORM: Platform = platformOf(OS, ARCH);

/**
 * The `dir` that stands for the working directory. Windows has no such value
 * and borrows Linux's.
 *
 * @example
 * ```ts
 * import { AT_FDCWD, readLinkAt } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(readLinkAt(AT_FDCWD, "current"), "releases/2.0");
 * ```
 */
export const AT_FDCWD: number = PLATFORM.atFdCwd;

/**
 * The size of a buffer that holds any path of this OS and a closing NUL.
 *
 * @example
 * ```ts
 * import { MAX_PATH_BYTES, readLink } from "@whence/fs";
 *
 * const target = readLink("current", new Uint8Array(MAX_PATH_BYTES));
 * ```
 */
export const MAX_PATH_BYTES: number = PLATFORM.maxPathBytes;

/**
 * The most bytes in one component of a path on this OS.
 *
 * @example
 * ```ts
 * import { encodePath, MAX_NAME_BYTES } from "@whence/fs";
 * import { assert } from "@std/assert";
 *
 * assert(encodePath("résumé.pdf").length <= MAX_NAME_BYTES);
 * ```
 */
export const MAX_NAME_BYTES: number = PLATFORM.maxNameBytes;
