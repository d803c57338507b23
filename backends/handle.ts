/** Descriptors, as they are given to the caller. */

import type { Handle } from "./backend.ts";

/** The same file, for `using`. A second `close()` does nothing, as the number may be another file's by then. */
export function disposable(file: Handle): Handle & { [Symbol.dispose](): void } {
  let isOpen = true;
  function close(): void {
    if (!isOpen) return;
    isOpen = false;
    file.close();
  }
  return { fd: file.fd, close, [Symbol.dispose]: close };
}
