/** Solaris, illumos and SerenityOS: a link in /proc, without Linux's marks and loaders. */

import type { SystemBackend } from "../backends/backend.ts";
import { isFailure } from "../core/failure.ts";
import { readLinkQuietly } from "../readlink/quiet.ts";
import type { Answer, Mechanisms } from "./mechanism.ts";

/** @param name The link, from the directory of a process. */
export function procLink(name: string): Mechanisms {
  function ask(backend: SystemBackend, pid?: number): Answer {
    const link = `/proc/${pid ?? "self"}/${name}`;
    const target = readLinkQuietly(backend, link);
    if (!isFailure(target)) return target;
    // For this process the runtime has an answer too, which needs no /proc.
    if (pid === undefined) return undefined;
    return target.code === "ENOENT" ? { code: "ESRCH" } : target;
  }
  const mechanism = { source: "procfs", ask };
  return { self: mechanism, byPid: mechanism };
}
