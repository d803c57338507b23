/** What is known of an executable. */

/**
 * Where a process's executable is, and what has become of it.
 *
 * @example
 * ```ts
 * import { type ExeInfo, selfExeInfo } from "@whence/fs";
 *
 * const { path, state }: ExeInfo = selfExeInfo();
 * if (state === "replaced") console.log(`${path} was updated: restart soon`);
 * ```
 */
export interface ExeInfo {
  /**
   * Absolute, with links resolved. For a deleted or replaced binary it is
   * where the binary was. `undefined` only when `state` is `"anonymous"`.
   */
  path: string | undefined;
  /**
   * What is at `path` now: the running file (`"present"`), another file
   * (`"replaced"`) or nothing (`"deleted"`). An `"anonymous"` binary, such as a
   * memfd, never had a path. `"unknown"` means that it could not be checked.
   */
  state: "present" | "replaced" | "deleted" | "anonymous" | "unknown";
  /** The mechanism that answered, such as `"procfs"`. For people to read. */
  source: string;
}
