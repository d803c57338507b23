/** What a {@linkcode WritableRoot} offers. */

import type { PathLike } from "../internal/path/mod.ts";
import type { Root } from "./root.ts";

/**
 * A {@linkcode Root} that can also change what is inside it, and nothing outside.
 * A `mode` passes through the umask for a new file, and is exact for one that exists. A `signal`
 * that has been aborted stops a write before it starts. An option of `node:fs`, `Deno` or `Bun`
 * that a method cannot honour is a `TypeError`, which names what to use.
 *
 * @example
 * ```ts
 * import { openWritableRoot, type WritableRoot } from "@whence/fs";
 *
 * using releases: WritableRoot = openWritableRoot("releases");
 * releases.makeDir("3.0", { recursive: true });
 * releases.writeFile("3.0/app.js", "console.log(3);");
 * releases.symLink("3.0", "next", { replace: true });
 * ```
 */
export interface WritableRoot extends Root {
  /**
   * Writes a whole file in one step: a reader sees the old content or the new, and a
   * failure leaves the old. It follows a last link that stays inside. An existing file
   * keeps its mode unless `mode` is given, and its owner where that is allowed. It loses
   * its ACL, and its group then has what the ACL's mask allowed.
   *
   * `inPlace` truncates and writes the file itself, which is not atomic. That is for a file
   * that has an ACL, is a mount, or is in a read-only directory.
   */
  writeFile(
    path: PathLike,
    data: string | Uint8Array,
    options?: { mode?: number; inPlace?: boolean; signal?: AbortSignal },
  ): void;
  /**
   * {@linkcode WritableRoot.writeFile} for a stream, off the main thread. It gives the number of
   * bytes, and finishes even if the root is closed meanwhile.
   *
   * If the path is refused, the source has not been read, and is still yours to read or cancel.
   * After any later failure it is cancelled, and the old content stays. The source's own error is
   * passed on, and so is the reason of an aborted `signal`. More than `maxBytes` is
   * `SystemResources`, with the code `EFBIG`.
   */
  writeStream(
    path: PathLike,
    source: ReadableStream<Uint8Array> | AsyncIterable<Uint8Array | string>,
    options?: { mode?: number; maxBytes?: number; signal?: AbortSignal },
  ): Promise<number>;
  /**
   * Adds to the end of a file, and makes it if it is missing. It follows a last link that stays
   * inside. For a file that exists, `mode` can take permissions away, and never adds any.
   */
  appendFile(
    path: PathLike,
    data: string | Uint8Array,
    options?: { mode?: number; signal?: AbortSignal },
  ): void;
  /**
   * Makes a new file, and opens it for writing through `node:fs`. A name that is taken is `EEXIST`.
   * For a stream use {@linkcode WritableRoot.writeStream}: one from `node:fs` would close `fd`
   * itself, and `close()` would then close whatever had taken its number.
   */
  createFile(
    path: PathLike,
    options?: { mode?: number; signal?: AbortSignal },
  ): { fd: number; close(): void; [Symbol.dispose](): void };
  /** Makes a directory. With `recursive`, it makes those above it too, and may exist. */
  makeDir(path: PathLike, options?: { recursive?: boolean; mode?: number }): void;
  /**
   * Removes one file, link or empty directory. With `recursive`, it removes a tree, and follows
   * no link in it. A path that ends at the root or with dots is refused. With `force`, a missing
   * path is no error.
   */
  remove(path: PathLike, options?: { recursive?: boolean; force?: boolean }): void;
  /** Renames, replacing what is at `to` as the OS does. Neither last link is followed. */
  rename(from: PathLike, to: PathLike): void;
  /** Gives a file a second name, as a hard link. Neither last link is followed. */
  link(from: PathLike, to: PathLike): void;
  /**
   * Makes a link, with `target` verbatim. With `replace`, it switches an existing link in one step.
   *
   * Windows stores `\` for `/`, and switches a link to a directory in two steps. Only there
   * does `type` matter. By default it is `"dir"` if the target is a directory inside the root.
   */
  symLink(
    target: PathLike,
    path: PathLike,
    options?: { replace?: boolean; type?: "file" | "dir" },
  ): void;
  /**
   * Sets a mode, a time or both, exactly. `info` may be a {@linkcode FileInfo}. It follows a last
   * link that stays inside, unless `follow` is false: a link then gets the time, and no mode.
   */
  setInfo(
    path: PathLike,
    info: { mode?: number; mtimeMs?: number },
    options?: { follow?: boolean },
  ): void;
  /** Opens a directory as a writable root of its own, with the same options. Close the result too. */
  openRoot(path: PathLike): WritableRoot;
}
