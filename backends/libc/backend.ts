/**
 * The `deno-ffi`, `bun-ffi` and `node-ffi` backends: libc, held to the
 * permissions that FFI would otherwise bypass.
 */

import {
  asksForFfi,
  AT_FDCWD,
  type Failure,
  fileTypeOf,
  isExhausted,
  isFailure,
  LINUX,
  MAX_PATH_BYTES,
  NOT_FOUND,
  O_PATH,
  OS,
  PLATFORM,
  runSync,
  unsupported,
  wait,
  WINDOWS,
} from "../../internal/core/mod.ts";
import {
  climbsFromName,
  decodeCString,
  encodePath,
  isAbsolute,
  join,
  namesDirectory,
  ownedText,
  type RawPath,
  textOf,
  withStrictSlash,
} from "../../internal/path/mod.ts";
import type { Stat, SystemBackend } from "../backend.ts";
import type { Runtime } from "../runtime.ts";
import {
  DELETED_MARK,
  fdLink,
  isSameFile,
  NO_DESCRIPTOR_PATH,
  pathOfDescriptor,
} from "../proc_fd.ts";
import { withoutDots } from "../sandbox.ts";
import { declare, type Ffi } from "./binding.ts";
import { bindLibc, RESOLVE_NO_MAGICLINKS } from "./calls.ts";

const bindRealpath = /* @__PURE__ */ declare({ realpath: ["pointer", "bytes", "bytes"] });

const UNCHECKABLE = /* @__PURE__ */ unsupported("the sandbox cannot tell where this path leads");

/** Makes the backend, or returns `undefined` if libc will not load. */
export function ffiBackend(runtime: Runtime): SystemBackend | undefined {
  const adapter = runtime.loadFfi();
  if (!adapter) return undefined;
  const { backend: own, sandbox, mayBeEmbedded } = runtime;
  const name = `${runtime.name}-ffi`;
  const ffi = (): Ffi | undefined => sandbox.mayUseFfi() ? adapter : undefined;
  // Windows has no `readlinkat`. FFI serves it only to find the executable.
  if (WINDOWS) return { ...own, name, ffi };
  const libc = bindLibc(ffi, runtime.files.errnoName)!;
  if (!libc) return undefined;

  function stat(path: string): Stat | Failure {
    const found = libc.statx(AT_FDCWD, path, true) ?? own.stat(path);
    if (!LINUX || !asksForFfi(found)) return found;
    // Deno cannot `stat` a name that is not UTF-8. So libc opens it, and Deno is given its link in
    // /proc.
    const fd = libc.open(AT_FDCWD, path, O_PATH);
    if (isFailure(fd)) return fd;
    const opened = sandbox.refusal(fdLink(fd)) ?? own.stat(fdLink(fd));
    libc.close(fd);
    return opened;
  }

  function dirPath(dir: number): string | Failure {
    if (dir === AT_FDCWD) return libc.getcwd();
    const path = pathOfDescriptor({ readLink: libc.readLink, stat }, dir);
    if (path !== NO_DESCRIPTOR_PATH) return path;
    const probe = libc.readLink(dir, ".") as Failure;
    return probe.code === "EBADF" || probe.code === "ENOTDIR" ? probe : path;
  }

  /** Bun's own `realpath` opens the file, and closing that drops the process's locks on it. */
  function realPathOnDarwin(path: string): string | Failure | undefined {
    const darwin = bindRealpath(ffi());
    // macOS's `realpath` accepts `file/` and `file/..`, so those are left to the walk.
    if (!darwin || namesDirectory(path) || climbsFromName(path)) return undefined;
    const [name, real] = [encodePath(`${path}\0`), new Uint8Array(MAX_PATH_BYTES)];
    const result = libc.checked(() => darwin.realpath(name, real) ? 0 : -1);
    return isFailure(result) ? result : decodeCString(real);
  }

  /** The kernel hands out the same few numbers again and again, so each link is encoded once. */
  const fdLinks: Uint8Array[] = [];

  /**
   * Has the kernel resolve the path, in three calls however deep it is. An
   * `O_PATH` descriptor needs no read permission, does not block on a FIFO,
   * and drops no lock when it is closed. /proc may give it a name that leads elsewhere,
   * if it was reached from the working directory or through one of /proc's own links.
   * So the path is made absolute, and where `openat2` cannot refuse such links the name is checked.
   */
  function realPath(path: string): string | Failure | undefined {
    if (!LINUX) return OS === "darwin" ? realPathOnDarwin(path) : own.realPath!(path);
    if (path[0] !== "/") {
      const start = libc.getcwd();
      return isFailure(start) ? start : realPath(join(start, path));
    }
    const strictly = libc.openat2(AT_FDCWD, path, O_PATH, RESOLVE_NO_MAGICLINKS);
    const fd = strictly ?? libc.open(AT_FDCWD, path, O_PATH);
    if (isFailure(fd)) return isExhausted(fd) ? own.realPath!(path) : fd;
    const name = ownedText(libc.readLink(AT_FDCWD, fdLinks[fd] ??= encodePath(fdLink(fd))));
    libc.close(fd);
    if (isFailure(name)) return own.realPath!(path);
    const isSure = strictly !== undefined && !name.endsWith(DELETED_MARK);
    return isSure || isSameFile(stat(name), stat(path)) ? name : NOT_FOUND;
  }

  /** Why `path` is off limits, judged by where the kernel would take it. */
  function check(dir: number, path: string): Failure | undefined {
    const start = isAbsolute(path) ? "/" : dirPath(dir);
    if (isFailure(start)) return start;
    const location = runSync(
      withoutDots(
        start,
        path,
        (directory) => wait(sandbox.refusal(directory) ?? realPath(directory) ?? UNCHECKABLE),
      ),
    );
    if (isFailure(location)) return location;
    if (!sandbox.refusal(location)) return undefined;
    if (!climbsFromName(path)) sandbox.prompt?.(location);
    return sandbox.refusal(location);
  }

  const forbids = (dir: number, path: RawPath): Failure | undefined =>
    sandbox.allowsAllReads() ? undefined : check(dir, textOf(path));

  const isEmbedded = (path: RawPath): boolean | undefined => mayBeEmbedded?.(textOf(path));

  /** Looks at each name from a descriptor, so that the kernel walks to the directory only once. */
  function nonLinksAmong(directory: string, names: readonly string[]): boolean[] {
    const fd = LINUX && sandbox.allowsAllReads() &&
      libc.open(AT_FDCWD, directory, PLATFORM.O_DIRECTORY);
    if (typeof fd !== "number") return [];
    const found = names.map((name) => libc.statx(fd, name));
    libc.close(fd);
    return found.map((stats) =>
      !!stats && !isFailure(stats) && fileTypeOf(stats.mode) !== "symlink"
    );
  }

  return {
    name,
    host: own.host,
    get capabilities() {
      // A sandbox needs the path of a descriptor, to check what is read at it.
      const pinnedDirs = sandbox.allowsAllReads() ||
        LINUX && !isFailure(libc.readLink(AT_FDCWD, "/proc/self"));
      return { pinnedDirs, rawBytes: true };
    },
    readLink: (dir, path, probing) =>
      isEmbedded(path)
        ? own.readLink(dir, path, probing)
        : forbids(dir, path) ?? libc.readLink(dir, withStrictSlash(path)),
    stat: (path) => isEmbedded(path) ? own.stat(path) : forbids(AT_FDCWD, path) ?? stat(path),
    dirPath,
    openDir(dir, path) {
      const fd = forbids(dir, path) ?? libc.open(dir, path, PLATFORM.O_DIRECTORY);
      return isFailure(fd) ? fd : { fd, close: () => libc.close(fd) };
    },
    realPath: (path) =>
      isEmbedded(path) ? own.realPath!(path) : forbids(AT_FDCWD, path) ?? realPath(path),
    // A listing is faster still, but not through Deno's API.
    nonLinksAmong: own.nonLinksAmong ?? nonLinksAmong,
    refusal: sandbox.refusal,
    libc,
    ffi,
  };
}
