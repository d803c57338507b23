/** Looks at absolute paths on the library's own account, so never with a prompt. */

import type { Stat, SystemBackend } from "../backends/backend.ts";
import { ownedText } from "../backends/path_encoding.ts";
import { AT_FDCWD } from "../backends/runtime.ts";
import type { Failure } from "../core/failure.ts";
import { resolve } from "./resolve.ts";
import type { Tolerance } from "./walk.ts";

export function readLinkQuietly(backend: SystemBackend, path: string): string | Failure {
  return backend.refusal?.(path) ?? ownedText(backend.readLink(AT_FDCWD, path, false));
}

export function statQuietly(backend: SystemBackend, path: string): Stat | Failure {
  return backend.refusal?.(path) ?? backend.stat(path);
}

export function resolveQuietly(
  backend: SystemBackend,
  path: string,
  missing: Tolerance = "none",
): string | Failure {
  return backend.refusal?.(path) ?? resolve(backend, path, missing);
}
