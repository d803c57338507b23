/** The `RootIo` of Deno. */

import {
  attempt,
  attemptAsync,
  type Failure,
  isFailure,
  isMissing,
  LINUX,
  needsFlag,
  OS,
  PLATFORM,
  unsupported,
  WINDOWS,
} from "../../internal/core/mod.ts";
import type { Handle } from "../backend.ts";
import { declare } from "../libc/binding.ts";
import { nodeRootIo } from "../node/root_io.ts";
import { fdLink } from "../proc_fd.ts";
import type { OpenedIn, RootIo, Sink } from "../root_io.ts";
import { grantablePart } from "../sandbox.ts";
import { DENO_HOST, denoCall, denoFailure, denoFiles, isNotUnicode } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

/** From `<sys/filio.h>` on macOS. */
const FIOCLEX = 0x20006601n;

const bindDup3 = /* @__PURE__ */ declare({ dup3: ["int", "int", "int", "int"] });
// `ioctl` is variadic, but this request takes no variadic argument.
const bindDup2 = /* @__PURE__ */ declare({
  dup2: ["int", "int", "int"],
  ioctl: ["int", "int", "size"],
});

/** Has `node:fs` open something that exists and that the sandbox allows, which is at worst the root. */
function openAnything(root: OpenedIn): Handle | Failure {
  const device = denoSandbox.refusal("/dev/null") ? undefined : denoFiles.open("/dev/null", {});
  if (device && !isMissing(device)) return device;
  const path = root.locate();
  if (isFailure(path)) return path;
  return denoFiles.open(grantablePart(path), { flags: PLATFORM.O_DIRECTORY });
}

/** Deno's `node:fs` takes no descriptor but its own. So it opens something else, and `fd` is copied over that. */
function copyForNodeFs(fd: number, root: OpenedIn): Handle | Failure {
  if (DENO_HOST.whyNoDescriptors) return denoFiles.open(fdLink(fd), {});
  const file = openAnything(root);
  if (isFailure(file)) return file;
  const ffi = root.backend.ffi?.();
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

/**
 * Deno has no `unload` after an uncaught error. It tells of a rejection only once no handler has
 * taken it, and of any other error to each listener in turn, of which this is usually the last.
 */
function atExit(cleanUp: () => void): () => void {
  function onError(event: { defaultPrevented: boolean }): void {
    if (!event.defaultPrevented) cleanUp();
  }
  function onUncaught(_error: Error, origin: string): void {
    const isHandled = process.listenerCount("uncaughtException") > 0;
    if (origin === "unhandledRejection" && !isHandled) cleanUp();
  }
  const events = globalThis as unknown as EventTarget;
  events.addEventListener("unload", cleanUp);
  events.addEventListener("error", onError);
  process.on("uncaughtExceptionMonitor", onUncaught);
  return () => {
    events.removeEventListener("unload", cleanUp);
    events.removeEventListener("error", onError);
    process.off("uncaughtExceptionMonitor", onUncaught);
  };
}

function remedyForRace(use: "read" | "write"): string | undefined {
  const upgrade = DENO_HOST.whyNoDescriptors && "use Deno 2.7.12 or later";
  if (use === "read") return denoSandbox.mayUseFfi() ? upgrade : "add --allow-ffi";
  if (upgrade) return `${upgrade}, with --allow-all`;
  return denoSandbox.allowsEverything() ? "mount /proc" : "add --allow-all";
}

const TOO_LARGE: Failure = { code: "EFBIG" };

/** Unlike Node and Bun, Deno does not ignore the signal for a file that passes this size. */
function fileSizeLimit(): number {
  if (!LINUX || !denoSandbox.allowsAllReads()) return Infinity;
  const limits = denoFiles.withFs((fs) => fs.readFileSync("/proc/self/limits", "utf8"));
  const limit = isFailure(limits) ? undefined : /^Max file size +(\d+)/m.exec(limits)?.[1];
  return Number(limit ?? Infinity);
}

/** Deno's `fs.write` blocks, and only then calls back. So the file is opened again, by Deno's own API. */
function sinkFor(path: string, ofNodeFs: Sink): Sink {
  const reopened = denoCall((name) => deno.openSync(name, { write: true }), path);
  // A file whose mode lets it only be read cannot be opened again.
  const file = isFailure(reopened) ? undefined : reopened;
  let room = fileSizeLimit();
  return {
    async write(bytes) {
      if (bytes.length > room) return TOO_LARGE;
      const writing = file
        ? attemptAsync(() => file.write(bytes), denoFailure)
        : ofNodeFs.write(bytes);
      const count = await writing;
      if (!isFailure(count)) room -= count;
      return count;
    },
    flush: ofNodeFs.flush,
    close: () => file?.close(),
  };
}

export function denoRootIo(): RootIo {
  const ofNode = nodeRootIo(denoFiles);
  return {
    ...ofNode,
    adopt(fd, libc, root) {
      const file = copyForNodeFs(fd, root);
      libc.close(fd);
      return file;
    },
    // A `Response` refuses such a stream. Deno's `isDisturbed` knows only Node's streams.
    hasBeenRead: (stream) => isFailure(attempt(() => new Response(stream as never))),
    remedyForRace,
    atExit,
    explainChange(failure) {
      if (!isNotUnicode(failure) || WINDOWS) return failure;
      // The usual advice, to pass `--allow-ffi`, would not help.
      return unsupported(
        "Deno cannot change a name that is not UTF-8, with any flag; Node and Bun can",
      );
    },
    symlink(target, path, type) {
      // Deno itself overlooks `--deny-write` when it makes a link.
      const { state } = deno.permissions.querySync({ name: "write", path });
      if (state === "denied") return needsFlag("--allow-write, and no --deny-write for the path");
      return ofNode.symlink(target, path, type);
    },
    isKnownWritable: () => false,
    checkSize: (size) => size > fileSizeLimit() ? TOO_LARGE : undefined,
    flagsForFlush: () => 0,
    sinkFor: (file) => sinkFor(file.path, ofNode.sinkFor(file)),
  };
}
