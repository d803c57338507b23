import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import { disposable } from "../backends/handle.ts";
import { isFailure, type Operation } from "../internal/core/mod.ts";
import {
  checkPathText,
  flagOption,
  pathError,
  type PathLike,
  signalOption,
  wrongType,
} from "../internal/path/mod.ts";
import { OPEN_ROOT, orThrowInside, type RootFailure, WRITE_FILE } from "./errors.ts";
import { createFile, link, makeDir, remove, type RemoveOptions, rename, symLink } from "./names.ts";
import { closeWritten, flush } from "./node_fs_write.ts";
import { checkOptionsOf, countOption } from "./options.ts";
import { rootOf } from "./read.ts";
import type { RootOptions } from "./root.ts";
import {
  changeIn,
  closeState,
  inRoot,
  openState,
  openStateIn,
  type RootState,
  runChange,
  startOf,
} from "./state.ts";
import { checkSource, muteErrorsOf } from "./stream_source.ts";
import type { FinalStep } from "./walk.ts";
import type { WritableRoot } from "./writable_root.ts";
import { bytesOf, modeOf, newInfoOf } from "./write_arguments.ts";
import { writeFile, writeInPlace } from "./write_file.ts";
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
  return openWritableRootOn(ffiFirstBackend(), path, options);
}

export function openWritableRootOn(
  backend: SystemBackend,
  path: PathLike,
  options?: RootOptions,
): WritableRoot {
  const state = openState(backend, path, options);
  const start = startOf(state, "write");
  if (!isFailure(start)) return writableRootOf(state);
  closeState(state);
  throw pathError(OPEN_ROOT, checkPathText(path, OPEN_ROOT), start);
}

const APPEND_FILE: Operation = ["append to file", "write"];
const CREATE_FILE: Operation = ["create file", "open"];
const CLOSE_FILE: Operation = ["close file", "close"];
const MAKE_DIR: Operation = ["make directory", "mkdir"];
const REMOVE: Operation = ["remove", "unlink"];
const MAKE_LINK: Operation = ["make link", "symlink"];
const SET_INFO: Operation = ["set the mode or time of", "setattr"];

/** `flush` is not among the declared options, but a caller who passes it gets it. */
function wantsFlush(options: object): boolean {
  return flagOption("flush", (options as { flush?: boolean }).flush);
}

/** The option that can be ignored for this data: an `encoding` does not matter to bytes. */
const harmlessFor = (data: unknown): string | undefined =>
  typeof data === "string" ? undefined : "encoding";

/** `remove`, `rename` and `link` may be handed to `forEach`, which passes other things than options. */
function ifObject<T>(options: T): T | undefined {
  return typeof options === "object" && options !== null ? options : undefined;
}

function removeOptionsOf(options: Partial<RemoveOptions> | undefined): RemoveOptions {
  const { recursive, force, maxRetries, retryDelay } = checkOptionsOf("remove", ifObject(options));
  return {
    recursive: flagOption("recursive", recursive),
    force: flagOption("force", force),
    maxRetries: countOption("maxRetries", maxRetries, 0),
    retryDelay: countOption("retryDelay", retryDelay, 100),
  };
}

function writableRootOf(state: RootState): WritableRoot {
  /** The message has both paths, and ends with the one at fault. */
  function withTwoPaths(verb: "rename" | "link", call: typeof rename) {
    return (from: PathLike, to: PathLike, options?: object): void => {
      checkOptionsOf(verb, ifObject(options));
      const source = checkPathText(from, [verb, verb]);
      const target = checkPathText(to, [verb, verb]);
      const failure: RootFailure | undefined = changeIn(state, () => call(state, source, target));
      const action = failure?.path === undefined ? `to "${target}" from` : `"${source}" to`;
      orThrowInside(failure, [`${verb} ${action}`, verb], source);
    };
  }

  return {
    ...rootOf(state),
    writeFile(path, data, given) {
      const options = checkOptionsOf("writeFile", given, harmlessFor(data));
      const [bytes, mode] = [bytesOf("data", data), modeOf(options)];
      const inPlace = flagOption("inPlace", options.inPlace);
      const how = { append: false, mode, mustFlush: wantsFlush(options) };
      runChange(
        state,
        WRITE_FILE,
        path,
        (text) =>
          inPlace ? writeInPlace(state, text, bytes, how) : writeFile(state, text, bytes, mode),
      );
    },
    async writeStream(path, source, given) {
      muteErrorsOf(source);
      const options = checkOptionsOf("writeStream", given);
      checkSource(source);
      const maxBytes = countOption("maxBytes", options.maxBytes, Infinity);
      const signal = signalOption(options.signal);
      return await writeStream(state, path, source, { mode: modeOf(options), maxBytes, signal });
    },
    appendFile(path, data, given) {
      const options = checkOptionsOf("appendFile", given, harmlessFor(data));
      const bytes = bytesOf("data", data);
      const how = { append: true, mode: modeOf(options), mustFlush: wantsFlush(options) };
      runChange(state, APPEND_FILE, path, (text) => writeInPlace(state, text, bytes, how));
    },
    createFile(path, given) {
      const options = checkOptionsOf("createFile", given);
      const [mode, mustFlush] = [modeOf(options), wantsFlush(options)];
      return runChange(state, CREATE_FILE, path, (text) => {
        const file = createFile(state, text, mode, mustFlush);
        if (isFailure(file)) return file;
        const close = (): void => {
          const unflushed = mustFlush ? flush(file) : undefined;
          const unclosed = closeWritten(file);
          orThrowInside(unflushed ?? unclosed, CLOSE_FILE, text);
        };
        return disposable({ fd: file.fd, close });
      });
    },
    makeDir(path, given) {
      const options = checkOptionsOf("makeDir", given);
      const [recursive, mode] = [flagOption("recursive", options.recursive), modeOf(options)];
      runChange(state, MAKE_DIR, path, (text) => makeDir(state, text, recursive, mode));
    },
    remove(path, options) {
      const how = removeOptionsOf(options);
      runChange(state, REMOVE, path, (text) => remove(state, text, how));
    },
    rename: withTwoPaths("rename", rename),
    link: withTwoPaths("link", link),
    symLink(target, path, options) {
      const { replace, type } = checkOptionsOf("symLink", options);
      if (type !== undefined && type !== "file" && type !== "dir") {
        throw wrongType("type option", '"file" or "dir"', type);
      }
      const how = { replace: flagOption("replace", replace), type };
      const content = checkPathText(target, MAKE_LINK);
      runChange(state, MAKE_LINK, path, (text) => symLink(state, content, text, how));
    },
    setInfo(path, info, options) {
      const wanted = newInfoOf(info);
      const follow = flagOption("follow", checkOptionsOf("setInfo", options).follow, true);
      const last: FinalStep<undefined> = (directory, name) =>
        directory.setInfo(name, wanted, follow);
      runChange(state, SET_INFO, path, (text) => inRoot(state, "write", text, last));
    },
    openRoot: (path) => writableRootOf(openStateIn(state, path)),
  };
}
