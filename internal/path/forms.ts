/** The forms that a path is returned in: string, caller's buffer, new array. */

import { type Operation, toError } from "../core/mod.ts";
import { bytesOf, type RawPath, textOf } from "./encoding.ts";

/** The result as a string or, given a buffer, as the filled front of it. */
export function deliver(
  result: RawPath,
  buffer: Uint8Array | undefined,
  operation: Operation,
  path?: RawPath,
): string | Uint8Array {
  if (buffer === undefined) return textOf(result);
  const bytes = bytesOf(result);
  const { length } = bytes;
  if (length > buffer.length) {
    throw toError(operation, path && textOf(path), {
      code: "ENAMETOOLONG",
      reason: `the result takes ${length} bytes and the buffer holds ${buffer.length}`,
    });
  }
  buffer.set(bytes);
  return buffer.subarray(0, length);
}

/** The result in memory of its own, followed by `nuls` NUL bytes. */
export function allocate(result: RawPath, nuls = 0): Uint8Array<ArrayBuffer> {
  const bytes = bytesOf(result);
  const copy = new Uint8Array(bytes.length + nuls);
  copy.set(bytes);
  return copy;
}
