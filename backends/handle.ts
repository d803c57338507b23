/** Descriptors, as they are given to the caller. */

import type { Handle } from "./backend.ts";

/** The same file, for `using`. Once it is closed its number may be another file's, so `fd` becomes -1. */
export function disposable(
  opened: Handle,
): { fd: number; close(): void; [Symbol.dispose](): void } {
  let isOpen = true;
  function close(): void {
    if (!isOpen) return;
    [isOpen, file.fd] = [false, -1];
    opened.close();
  }
  const file = { fd: opened.fd, close, [Symbol.dispose]: close };
  return file;
}
