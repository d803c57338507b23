/** Reading and changing files on Deno. */

import { attemptAsync, isFailure, LINUX, needsFlag, unsupported, WINDOWS } from "../../core/mod.ts";
import type { Io } from "../io.ts";
import { nodeIo } from "../node/io.ts";
import { denoCall, denoFailure, denoFiles, NOT_UNICODE } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

/**
 * Deno has no `unload` after an uncaught error. It tells of a rejection only once no handler has
 * taken it, and of any other error to each listener in turn, of which this is usually the last.
 */
function atExit(cleanUp: () => void): () => void {
  function onError(event: Event): void {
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

const LATER_DENO = "use Deno 2.7.12 or later";

export const denoIo: Io = {
  failureOf: denoFailure,
  unclearedBytes: (size) => nodeIo.unclearedBytes(size),
  tracksDescriptors: true,
  toReadSafely() {
    if (!denoSandbox.mayUseFfi()) return "add --allow-ffi";
    return denoFiles.whyNoDescriptors && LATER_DENO;
  },
  toWriteSafely() {
    if (denoFiles.whyNoDescriptors) return `${LATER_DENO}, with --allow-all`;
    return denoSandbox.isAbsent() ? "mount /proc" : "add --allow-all";
  },
  atExit,
  // The usual advice, to pass `--allow-ffi`, would not help.
  explain: (failure) =>
    failure.reason === NOT_UNICODE.reason && !WINDOWS
      ? unsupported("Deno cannot change a name that is not UTF-8, with any flag; Node and Bun can")
      : failure,
  // `Deno.symlink` overlooks `--deny-write`.
  linkRefusal(path) {
    const { state } = deno.permissions.querySync({ name: "write", path });
    return state === "denied"
      ? needsFlag("--allow-write, and no --deny-write for the path")
      : undefined;
  },
  // Deno's `fs.write` blocks, and only then calls back.
  openSink(path) {
    const file = denoCall((name) => deno.openSync(name, { write: true }), path);
    if (isFailure(file)) return file;
    return {
      write: (bytes) => attemptAsync(() => file.write(bytes), denoFailure),
      close: () => file.close(),
    };
  },
  // Unlike Node and Bun, Deno does not ignore the signal that comes with the limit.
  fatalSize() {
    if (!LINUX || !denoSandbox.isUnrestricted()) return undefined;
    const limits = denoFiles.withFs((fs) => fs.readFileSync("/proc/self/limits", "utf8"));
    const limit = isFailure(limits) ? undefined : /^Max file size +(\d+)/m.exec(limits)?.[1];
    return limit === undefined ? undefined : Number(limit);
  },
};
