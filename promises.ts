/**
 * Read links and resolve paths without blocking the main thread. Results and
 * errors are those of the synchronous functions; every error is a rejection.
 *
 * @example
 * ```ts
 * import { readLink, realPath } from "@whence/fs/promises";
 *
 * console.log(await Promise.all([readLink("current"), realPath("current")]));
 * ```
 *
 * @module
 */

export { readLink, readLinkAlloc, realPath } from "./readlink/async.ts";
