/**
 * Solaris, illumos and SerenityOS have a link in /proc. Unlike Linux's, it is never marked "
 * (deleted)", and never names a dynamic linker.
 */

import type { SystemBackend } from "../../backends/backend.ts";
import { isFailure, OS } from "../../internal/core/mod.ts";
import { targetAt } from "../evidence.ts";
import type { ExePathResult, Mechanisms } from "./mechanism.ts";

function procLink(name: string): Mechanisms {
  function ask(backend: SystemBackend, pid?: number): ExePathResult {
    const target = targetAt(backend, `/proc/${pid ?? "self"}/${name}`);
    if (!isFailure(target)) return target;
    // For this process the runtime has an answer too, which needs no /proc.
    if (pid === undefined) return undefined;
    return target.code === "ENOENT" ? { code: "ESRCH" } : target;
  }
  const mechanism = { source: "procfs", isLive: OS === "sunos", ask };
  return { self: mechanism, byPid: mechanism };
}

export const SOLARIS: Mechanisms = /* @__PURE__ */ procLink("path/a.out");
export const SERENITY: Mechanisms = /* @__PURE__ */ procLink("exe");
