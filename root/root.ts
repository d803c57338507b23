/** What a {@linkcode Root} offers. */

import type { PathLike } from "../internal/path/mod.ts";
import type { RealPathOptions } from "../realpath/resolve.ts";

/**
 * A directory that paths cannot leave. Links and `..` are followed while they
 * stay inside. An absolute path, a link with an absolute target, and any step
 * above the root are `AccessDenied`, with the code `EXDEV`.
 *
 * Its methods stay inside even while another process changes the tree. Where
 * that cannot be promised, all but `realPath` and `readLink` are `Unsupported`
 * without `allowRaces`. It follows its directory, and closes, as a {@linkcode Dir} does.
 *
 * @example
 * ```ts
 * import { FsError, openRoot, type Root } from "@whence/fs";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * using root: Root = openRoot("releases");
 * assertEquals(root.readLink("latest"), "2.0");
 * assertEquals(assertThrows(() => root.readFile("../current/app.js"), FsError).code, "EXDEV");
 * ```
 */
export interface Root {
  /**
   * The absolute real path. It is a fact about one moment: to read the file,
   * use {@linkcode Root.openFile}, and not this path.
   */
  realPath(path: PathLike, options?: RealPathOptions): string;
  /** The last link's target, verbatim, wherever it points. */
  readLink(path: PathLike): string;
  /** Describes a file. With `follow: false`, a last link is described itself. */
  stat(path: PathLike, options?: { follow?: boolean }): FileInfo;
  /** Lists a directory, by default the root, in any order. Links in it are not followed. */
  readDir(path?: PathLike): DirEntry[];
  /** Opens a regular file, read-only. Any other kind of file is `BadPathName`. */
  openFile(path: PathLike): RootFile;
  /** The whole of a regular file. One larger than `maxBytes` is `SystemResources`, with the code `EFBIG`. */
  readFile(path: PathLike, options?: { maxBytes?: number }): Uint8Array<ArrayBuffer>;
  /** Opens a directory as a root of its own, with the same options. Close the result too. */
  openRoot(path: PathLike): Root;
  /** Releases the directory. Files and roots that it opened stay open. A second call does nothing. */
  close(): void;
  /** The same as `close()`, for `using`. */
  [Symbol.dispose](): void;
}

/**
 * Options for {@linkcode openRoot}.
 *
 * @example
 * ```ts
 * import { openRoot, type RootOptions } from "@whence/fs";
 *
 * const nobodyElseWrites: RootOptions = { allowRaces: true };
 * openRoot("releases", nobodyElseWrites).close();
 * ```
 */
export interface RootOptions {
  /**
   * Where a call cannot be made free of races, check its path first and use it
   * afterwards, rather than throw `Unsupported`. Links that are already in the tree
   * are still refused. A process that changes the tree in between can lead the call outside.
   */
  allowRaces?: boolean;
  /** Follow an absolute path or link target that starts with the root's own path, as given or real. */
  allowAbsolute?: boolean;
}

/**
 * What a {@linkcode Root} says of a file.
 *
 * @example
 * ```ts
 * import { type FileInfo, openRoot } from "@whence/fs";
 *
 * using root = openRoot("releases");
 * const { kind, size }: FileInfo = root.stat("latest/app.js");
 * console.log(kind, size);
 * ```
 */
export interface FileInfo {
  /** `"other"` is a FIFO, a socket or a device. */
  kind: "file" | "directory" | "symlink" | "other";
  /** In bytes. */
  size: number;
  /** When its content last changed, in the units of `Date.now()`. */
  mtimeMs: number;
  /** Its type and permission bits, as in `fs.Stats`. */
  mode: number;
}

/**
 * One name in a directory.
 *
 * @example
 * ```ts
 * import { type DirEntry, openRoot } from "@whence/fs";
 *
 * using root = openRoot("releases");
 * const links: DirEntry[] = root.readDir().filter(({ kind }) => kind === "symlink");
 * ```
 */
export interface DirEntry {
  /** A lossless string (see {@linkcode decodePath}). */
  name: string;
  /** What is there, without following a link. */
  kind: FileInfo["kind"];
}

/**
 * A regular file that a {@linkcode Root} has opened.
 *
 * @example
 * ```ts
 * import { openRoot, type RootFile } from "@whence/fs";
 *
 * using root = openRoot("releases");
 * using file: RootFile = root.openFile("latest/app.js");
 * const headers = { "content-length": String(file.stat().size) };
 * console.log(await new Response(file.stream(), { headers }).text());
 * ```
 */
export interface RootFile {
  /**
   * A close-on-exec descriptor for `node:fs`, which must not close it. It is -1
   * once the file is closed or streamed, and for an embedded file.
   */
  fd: number;
  /** Describes the open file. */
  stat(): FileInfo;
  /**
   * Reads the file, or the bytes from `start` up to but not including `end`, off the
   * main thread and as they are pulled. The stream takes the file over: it closes it
   * at the end, on an error or when it is cancelled, and `close()` then does nothing.
   */
  stream(range?: { start?: number; end?: number }): ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Releases the file. A second call does nothing. */
  close(): void;
  /** The same as `close()`, for `using`. */
  [Symbol.dispose](): void;
}
