/** With FFI: `openat` and its family at a descriptor, and on Linux `openat2` for a whole path. */

import type { Handle } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import { declare } from "../backends/libc/binding.ts";
import { type Libc, RESOLVE_NO_MAGICLINKS } from "../backends/libc/calls.ts";
import { entriesAt, KNOWS_STRUCTS, statAt } from "../backends/libc/directory.ts";
import { canUseProc, fdLink } from "../backends/proc_fd.ts";
import { grantablePart } from "../backends/sandbox.ts";
import {
  type Failure,
  isFailure,
  LINUX,
  needsFlag,
  O_PATH,
  OS,
  PLATFORM,
  unsupported,
} from "../core/mod.ts";
import { type Anchor, pinnedAt } from "../readlink/anchor.ts";
import { pathAt } from "./by_path.ts";
import { viaProc } from "./by_proc.ts";
import type { Source } from "./file.ts";
import { ifRegular, infoOf, MAY_RACE, type Mechanism, unlessLink } from "./mechanism.ts";
import { fileFlags, keepIfRegular, lstat, withKinds } from "./node_fs.ts";
import type { DirEntry, FileInfo } from "./root.ts";

// From <linux/openat2.h>, and <sys/filio.h> on macOS.
const RESOLVE_BENEATH = 0x08;
const FIOCLEX = 0x20006601n;

/** What `openat2` says of the path itself. The walk is left the rest: a filter, a race, and why a path is refused. */
const VERDICTS = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"];

const bindDup3 = /* @__PURE__ */ declare({ dup3: ["int", "int", "int", "int"] });
// `ioctl` is variadic, but this request takes no variadic argument.
const bindDup2 = /* @__PURE__ */ declare({
  dup2: ["int", "int", "int"],
  ioctl: ["int", "int", "size"],
});

/** Has `node:fs` open something that the sandbox allows, which is at worst the root. */
function openAnything(locateRoot: Anchor["locate"]): Handle | Failure {
  if (!host.sandbox.refusal("/dev/null")) return host.files.open("/dev/null");
  const root = locateRoot();
  return isFailure(root) ? root : host.files.open(grantablePart(root), PLATFORM.O_DIRECTORY);
}

/**
 * Deno's `node:fs` takes no descriptor but its own. So it opens something else,
 * and `fd` is copied over that. The file's path is not used again.
 */
function copyForNodeFs(
  { backend, locate }: Anchor,
  fd: number,
  isRegular: boolean,
): Handle | Failure {
  const { files } = host;
  // Older versions have no descriptor to copy over, and can only open the file through /proc.
  if (files.whyNoDescriptors) {
    return isRegular && canUseProc(host) ? files.open(fdLink(fd)) : MAY_RACE;
  }
  const file = openAnything(locate);
  if (isFailure(file)) return file;
  const ffi = backend.ffi?.();
  const darwin = OS === "darwin" ? bindDup2(ffi) : undefined;
  const isCopied = darwin
    ? darwin.dup2(fd, file.fd) >= 0 && darwin.ioctl(file.fd, FIOCLEX) >= 0
    : bindDup3(ffi)?.dup3(fd, file.fd, PLATFORM.O_CLOEXEC) === file.fd;
  if (isCopied) return file;
  file.close();
  return ffi
    ? unsupported("the descriptor could not be given to node:fs")
    : needsFlag("--allow-ffi");
}

export function byLibc(anchor: Anchor, libc: Libc): Mechanism {
  const { backend } = anchor;
  const { O_DIRECTORY, O_NOFOLLOW } = PLATFORM;
  const toList = O_DIRECTORY & ~(LINUX ? O_PATH : 0);

  function stat(fd: number, name: string): FileInfo | Failure {
    const stats = statAt(libc, backend.ffi?.(), fd, name);
    if (stats) return infoOf(stats);
    return canUseProc(host) ? lstat(viaProc({ path: "", fd }, name)) : MAY_RACE;
  }

  /** Takes over what an open has returned, and keeps it if it is a regular file. */
  function fileFrom(fd: number | Failure): Source | Failure {
    if (isFailure(fd)) return keepIfRegular(fd);
    const stats = libc.statx(fd, "");
    const info = stats && ifRegular(infoOf(stats));
    if (isFailure(info)) {
      libc.close(fd);
      return info;
    }
    let file: Handle | Failure = { fd, close: () => libc.close(fd) };
    if (host.files.tracksDescriptors) {
      file = copyForNodeFs(anchor, fd, info !== undefined);
      libc.close(fd);
    }
    // Without `statx`, only `node:fs` can say what has been opened.
    return !info || isFailure(file) ? keepIfRegular(file) : { ...file, info };
  }

  /** Takes over what an open has returned, and lists and closes it. */
  function entriesFrom(fd: number | Failure): DirEntry[] | Failure {
    if (isFailure(fd)) return fd;
    const look = (name: string): FileInfo | Failure => stat(fd, name);
    return entriesAt(libc, backend.ffi?.(), fd, (entries) => withKinds(entries, look));
  }

  function beneath<T>(
    root: number,
    path: string,
    flags: number,
    use: (fd: number) => T,
  ): T | Failure | undefined {
    // The kernel would not stop at what a sandbox forbids.
    if (!host.sandbox.isUnrestricted()) return undefined;
    const fd = libc.openat2(root, path, flags, RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS);
    if (typeof fd === "number") return use(fd);
    return fd && VERDICTS.includes(fd.code) ? fd : undefined;
  }

  const enter: Mechanism["enter"] = (at, name) =>
    libc.open(at.fd, name || ".", O_DIRECTORY | O_NOFOLLOW);

  return {
    refusal: backend.refusal,
    readLink: (at, name) => libc.readLink(at.fd, name),
    enter,
    leave: libc.close,
    openFile: (at, name) => fileFrom(libc.open(at.fd, name, fileFlags() | O_NOFOLLOW)),
    openDir(at, name) {
      const fd = enter(at, name);
      return isFailure(fd)
        ? fd
        : pinnedAt(backend, { fd, close: () => libc.close(fd) }, () => pathAt(at, name));
    },
    ...KNOWS_STRUCTS && {
      stat: (at, name, follow) => unlessLink(stat(at.fd, name), follow),
      readDir: (at, name) => entriesFrom(libc.open(at.fd, name || ".", toList | O_NOFOLLOW)),
      direct: {
        openFile: (root, path) => beneath(root, path, fileFlags(), fileFrom),
        readDir: (root, path) => beneath(root, path, toList, entriesFrom),
        stat: (root, path, follow) =>
          beneath(root, path, O_PATH | (follow ? 0 : O_NOFOLLOW), (fd) => {
            const stats = libc.statx(fd, "");
            libc.close(fd);
            return stats && infoOf(stats);
          }),
      },
    },
  };
}
