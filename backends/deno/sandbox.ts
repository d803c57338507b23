/** The `Deno` global, and its permissions. */

import { attempt, isFailure, LINUX, needsFlag, WINDOWS } from "../../internal/core/mod.ts";
import { isWellFormed } from "../../internal/path/mod.ts";
import type { Sandbox } from "../runtime.ts";
import { grantablePart } from "../sandbox.ts";
import type { DenoApi, DenoPermission } from "./api.ts";

// The `Deno` shims that exist for Node have no `dlopen`.
const global = (globalThis as { Deno?: unknown }).Deno as Partial<DenoApi> | undefined;

/** The `Deno` global, which is `undefined` on any other runtime. */
export const deno = (global?.dlopen && global) as DenoApi;

export function denoIsAtLeast(...wanted: [major: number, minor: number, patch: number]): boolean {
  const parts = deno.version.deno.split(".");
  return (wanted.map((part, i) => parseInt(parts[i]!) - part).find(Boolean) ?? 0) >= 0;
}

const PERMISSIONS: DenoPermission[] = [
  "read",
  "ffi",
  "write",
  "net",
  "env",
  "sys",
  "run",
  "import",
];

type Grant = DenoPermission | "all";

/**
 * Whether permissions may be cached until a `change` event. Tests and benchmarks get other
 * permissions without that event. Undocumented: where Deno runs neither, `Deno.test` is a stub of
 * this name. https://github.com/denoland/deno/blob/v2.9.5/runtime/js/99_main.js
 */
const ANNOUNCES_CHANGES: boolean = deno?.test?.name === "noopTest";

/** Cached permissions, as a query costs as much as a system call. */
let known: Partial<Record<Grant, boolean>> = {};

function forget(): void {
  known = {};
}

function query(name: Grant): boolean {
  if (name === "all") return PERMISSIONS.every(isWhollyGranted);
  const status = attempt(() => deno.permissions.querySync({ name }));
  // Deno 2.2 has "import", but cannot be asked about it.
  if (isFailure(status)) return name === "import";
  if (ANNOUNCES_CHANGES) status.addEventListener("change", forget);
  return status.state === "granted" && !status.partial;
}

function isWhollyGranted(name: Grant): boolean {
  const granted = known[name] ?? query(name);
  if (ANNOUNCES_CHANGES) known[name] = granted;
  return granted;
}

/** Whether Deno lets only `--allow-all` read an absolute path. */
function isSpecial(path: string): boolean {
  if (WINDOWS) return path.startsWith("\\\\");
  return (LINUX ? /^\/(dev|proc|sys)(\/|$)/ : /^\/dev(\/|$)/).test(path) &&
    !/^\/dev\/(null|zero|u?random|tty)$/.test(path);
}

export const denoSandbox: Sandbox = {
  allowsEverything: () => isWhollyGranted("all"),
  allowsAllReads: () => isWhollyGranted("all"),
  // With a scoped `--allow-ffi`, Deno reads no pointers.
  mayUseFfi: () => isWhollyGranted("ffi"),
  refusal(path) {
    if (isSpecial(path)) return isWhollyGranted("all") ? undefined : needsFlag("--allow-all");
    if (isWhollyGranted("read")) return undefined;
    const named = grantablePart(path);
    const { state } = deno.permissions.querySync({ name: "read", path: named });
    return state === "granted" ? undefined : needsFlag(`--allow-read=${named}`);
  },
  prompt(path) {
    if (isWellFormed(path) && !isSpecial(path)) attempt(() => deno.lstatSync(path));
  },
};
