/** Lets through regular files alone, as descriptors that `node:fs` accepts. */

import type { Handle } from "../backends/backend.ts";
import { host, loadFfiBackend } from "../backends/detect.ts";
import { declare } from "../backends/libc/binding.ts";
import type { Libc } from "../backends/libc/calls.ts";
import { canUseProc, fdLink } from "../backends/proc_fd.ts";
import {
  explained,
  type Failure,
  fileTypeOf,
  isFailure,
  needsFlag,
  OS,
  PLATFORM,
  unsupported,
} from "../core/mod.ts";

export const IS_DIRECTORY: Failure = { code: "EISDIR", reason: "it is a directory" };
const IS_SPECIAL: Failure = { code: "EINVAL", reason: "it is not a regular file" };

// From <fcntl.h> on Linux, and <sys/filio.h> on macOS.
const AT_EMPTY_PATH = 0x1000;
const FIOCLEX = 0x20006601n;

const bindDup3 = /* @__PURE__ */ declare({ dup3: ["int", "int", "int", "int"] });
// `ioctl` is variadic, but this request takes no variadic argument.
const bindDup2 = /* @__PURE__ */ declare({
  dup2: ["int", "int", "int"],
  ioctl: ["int", "int", "size"],
});

/** Flags with which a FIFO does not block, and a terminal does not become this process's. */
export function openFlags(): number {
  return PLATFORM.O_NONBLOCK | PLATFORM.O_NOCTTY;
}

function unlessRegular(stats: { mode: number } | Failure): Failure | undefined {
  if (isFailure(stats)) return stats;
  const type = fileTypeOf(stats.mode);
  return type === "file" ? undefined : type === "directory" ? IS_DIRECTORY : IS_SPECIAL;
}

function ifRegular(file: Handle | Failure): Handle | Failure {
  if (isFailure(file)) return file;
  const failure = unlessRegular(host.files.withFs((fs) => fs.fstatSync(file.fd)));
  if (failure) file.close();
  return failure ?? file;
}

/**
 * Deno's `node:fs` takes no descriptor but its own. So it opens any file that it
 * may, and `fd` is copied over that one: no path is followed a second time.
 */
function copyForNodeFs(fd: number, directory: string, isRegular: boolean): Handle | Failure {
  if (host.files.whyNoDescriptors) {
    return isRegular && canUseProc(host)
      ? host.files.open(fdLink(fd))
      : explained("it needs --allow-all on Linux", host.files.whyNoDescriptors);
  }
  const file = host.files.open(host.sandbox.refusal("/dev/null") ? directory : "/dev/null");
  if (isFailure(file)) return file;
  const ffi = loadFfiBackend()?.ffi?.();
  const libc = OS === "darwin" ? bindDup2(ffi) : undefined;
  const isCopied = libc
    ? libc.dup2(fd, file.fd) >= 0 && libc.ioctl(file.fd, FIOCLEX) >= 0
    : bindDup3(ffi)?.dup3(fd, file.fd, PLATFORM.O_CLOEXEC) === file.fd;
  if (isCopied) return file;
  file.close();
  return ffi
    ? unsupported("the descriptor could not be given to node:fs")
    : needsFlag("--allow-ffi");
}

/** Takes over what an open with {@linkcode openFlags} returned. A sandbox needs the `directory` that it is in. */
export function regularFile(
  calls: Pick<Libc, "close" | "statx">,
  fd: number | Failure,
  directory: string,
): Handle | Failure {
  // This is how a socket, or a device with no driver, fails to open.
  if (isFailure(fd)) return ["ENXIO", "ENODEV", "EOPNOTSUPP"].includes(fd.code) ? IS_SPECIAL : fd;
  const stats = calls.statx(fd, "", AT_EMPTY_PATH);
  const failure = stats && unlessRegular(stats);
  const isKept = !failure && !host.files.tracksDescriptors;
  const file = failure ??
    (isKept
      ? { fd, close: () => calls.close(fd) }
      : copyForNodeFs(fd, directory, stats !== undefined));
  if (!isKept) calls.close(fd);
  return stats ? file : ifRegular(file);
}

/** Checks a path, and then opens it. */
export function regularFileAt(path: string): Handle | Failure {
  return unlessRegular(host.self.details(path)) ??
    ifRegular(host.files.open(path, openFlags() | PLATFORM.O_NOFOLLOW));
}

/** Reads a file to its end, into memory of its own, and closes it. */
export function readAndClose(file: Handle): Uint8Array | Failure {
  const bytes = host.files.withFs((fs) => fs.readFileSync(file.fd));
  file.close();
  if (isFailure(bytes)) return bytes;
  // A small Buffer is a view of a pool that holds other data.
  return bytes.length === bytes.buffer.byteLength
    ? new Uint8Array(bytes.buffer)
    : new Uint8Array(bytes);
}
