/** What is known of one file. */

/**
 * What a backend knows of a file: enough to tell it from every other.
 *
 * @example
 * ```ts
 * import type { Stat } from "@whence/fs";
 *
 * const root: Stat = { dev: 0n, ino: 1n, isDirectory: true };
 * ```
 */
export interface Stat {
  /** The device that holds the file. */
  readonly dev: bigint;
  /** The file's number on that device. */
  readonly ino: bigint;
  /** Whether it is a directory. */
  readonly isDirectory: boolean;
}

/** What `lstat` says of a file's type and age. */
export interface FileDetails {
  readonly mode: number;
  /** When its content last changed. */
  readonly mtimeMs: number;
  /** When anything of it last changed, its name included. */
  readonly ctimeMs: number;
}
