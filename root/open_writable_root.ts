import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import { disposable } from "../backends/handle.ts";
import { isFailure, type Operation } from "../core/mod.ts";
import {
  checkOptions,
  checkPathText,
  countOption,
  flagOption,
  pathError,
  type PathLike,
  wrongType,
} from "../path/mod.ts";
import { OPEN_ROOT, orThrowInside, WRITE_FILE } from "./errors.ts";
import { createFile, link, makeDir, remove, rename, symLink } from "./names.ts";
import { closeWritten } from "./node_fs_write.ts";
import { rootOf } from "./read.ts";
import type { RootOptions } from "./root.ts";
import {
  closeScope,
  inRoot,
  openScope,
  openScopeIn,
  runChange,
  type Scope,
  startOf,
} from "./scope.ts";
import type { WritableRoot } from "./writable_root.ts";
import { writeFile, writeInPlace } from "./write_file.ts";
import { bytesOf, modeOf, newInfoOf, refuseNodeOptions } from "./write_options.ts";
import { writeStream } from "./write_stream.ts";

/**
 * Opens a directory as a {@linkcode WritableRoot}, to write by names that come
 * from outside. `path` itself is trusted, and its links are followed.
 *
 * Writing is free of races on Linux: on Bun, on Node, and on Deno with `--allow-all`.
 * Anywhere else it takes `allowRaces`, and on Deno `--allow-read` and `--allow-write`.
 *
 * @param path The directory.
 * @param options Whether a race may be risked, and whether a path may be absolute.
 * @returns The root, which the caller must close.
 * @throws {FsError} `Unsupported` where a race cannot be ruled out; otherwise as {@linkcode openRoot} does.
 *
 * @example
 * ```ts
 * import { openWritableRoot } from "@whence/fs";
 *
 * using root = openWritableRoot("releases");
 * root.writeFile("latest/notes.txt", "Hello");
 * ```
 */
export function openWritableRoot(path: PathLike, options?: RootOptions): WritableRoot {
  return openWritableRootOn(defaultBackend(), path, options);
}

export function openWritableRootOn(
  backend: SystemBackend,
  path: PathLike,
  options?: RootOptions,
): WritableRoot {
  const scope = openScope(backend, path, options);
  const start = startOf(scope, "write");
  if (!isFailure(start)) return writableRootOf(scope);
  closeScope(scope);
  throw pathError(OPEN_ROOT, checkPathText(path, OPEN_ROOT), start);
}

const APPEND_FILE: Operation = ["append to file", "write"];
const CREATE_FILE: Operation = ["create file", "open"];
const CLOSE_FILE: Operation = ["close file", "close"];
const MAKE_DIR: Operation = ["make directory", "mkdir"];
const REMOVE: Operation = ["remove", "unlink"];
const MAKE_LINK: Operation = ["make link", "symlink"];
const SET_INFO: Operation = ["set the mode or time of", "setattr"];

function writableRootOf(scope: Scope): WritableRoot {
  /** Either path may be at fault, so the message has both. */
  function runWithTwo(verb: string, from: PathLike, to: PathLike, call: typeof rename): void {
    const target = checkPathText(to, [verb, verb]);
    const operation: Operation = [`${verb} to "${target}" from`, verb];
    runChange(scope, operation, from, (text) => call(scope, text, target));
  }

  return {
    ...rootOf(scope),
    writeFile(path, data, options) {
      refuseNodeOptions(options, "w", typeof data === "string");
      const [bytes, mode] = [bytesOf("data", data), modeOf(options)];
      const inPlace = flagOption("inPlace", options?.inPlace);
      runChange(
        scope,
        WRITE_FILE,
        path,
        (text) =>
          inPlace
            ? writeInPlace(scope, text, bytes, { append: false, mode })
            : writeFile(scope, text, bytes, mode),
      );
    },
    async writeStream(path, source, options) {
      refuseNodeOptions(options, "w", true);
      if (!(Symbol.asyncIterator in Object(source))) {
        throw wrongType("source", "a ReadableStream or an async iterable", source);
      }
      const maxBytes = countOption("maxBytes", options?.maxBytes, Infinity);
      return await writeStream(scope, path, source, { mode: modeOf(options), maxBytes });
    },
    appendFile(path, data, options) {
      refuseNodeOptions(options, "a", typeof data === "string");
      const [bytes, mode] = [bytesOf("data", data), modeOf(options)];
      runChange(
        scope,
        APPEND_FILE,
        path,
        (text) => writeInPlace(scope, text, bytes, { append: true, mode }),
      );
    },
    createFile(path, options) {
      refuseNodeOptions(options, "wx", false);
      const mode = modeOf(options);
      return runChange(scope, CREATE_FILE, path, (text) => {
        const file = createFile(scope, text, mode);
        if (isFailure(file)) return file;
        const close = (): void => orThrowInside(closeWritten(file), CLOSE_FILE, text);
        return disposable({ fd: file.fd, close });
      });
    },
    makeDir(path, options) {
      const recursive = flagOption("recursive", checkOptions(options).recursive);
      const mode = modeOf(options);
      runChange(scope, MAKE_DIR, path, (text) => makeDir(scope, text, recursive, mode));
    },
    remove(path, options) {
      // Released without options, so a caller such as `forEach` may pass something else here.
      const given = typeof options === "object" && options !== null ? options : undefined;
      const recursive = flagOption("recursive", given?.recursive);
      runChange(scope, REMOVE, path, (text) => remove(scope, text, recursive));
    },
    rename: (from, to) => runWithTwo("rename", from, to, rename),
    link: (from, to) => runWithTwo("link", from, to, link),
    symLink(target, path, options) {
      const { replace, type } = checkOptions(options);
      if (type !== undefined && type !== "file" && type !== "dir") {
        throw wrongType("type option", '"file" or "dir"', type);
      }
      const how = { replace: flagOption("replace", replace), type };
      const content = checkPathText(target, MAKE_LINK);
      runChange(scope, MAKE_LINK, path, (text) => symLink(scope, content, text, how));
    },
    setInfo(path, info, options) {
      const wanted = newInfoOf(info);
      const follow = flagOption("follow", checkOptions(options).follow, true);
      runChange(
        scope,
        SET_INFO,
        path,
        (text) =>
          inRoot(
            scope,
            "write",
            text,
            (directory, name) => directory.setInfo(name, wanted, follow),
          ),
      );
    },
    openRoot: (path) => writableRootOf(openScopeIn(scope, path)),
  };
}
