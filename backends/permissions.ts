/** What Deno's and Node's permission systems allow. Nothing here prompts, but `prompt`. */

import { attempt, type Failure } from "../core/failure.ts";
import type { DenoPermissionName } from "./deno_api.ts";
import { deno, LINUX, WINDOWS } from "./runtime.ts";

const NAMES: readonly DenoPermissionName[] = [
  "read",
  "ffi",
  "write",
  "net",
  "env",
  "sys",
  "run",
  "import",
];

type Grants = Record<DenoPermissionName | "all", boolean>;

let wholeGrants: Grants | undefined;

/**
 * Which of Deno's permissions are granted in whole. A query costs as much as a
 * system call, so this listens instead: Deno sends `change` from within the
 * call that grants or revokes a whole permission.
 */
function watchGrants(): Grants {
  const grants = wholeGrants = {} as Grants;
  for (const name of NAMES) {
    const status = deno!.permissions.querySync({ name });
    const update = (): void => {
      grants[name] = status.state === "granted" && !status.partial;
      grants.all = NAMES.every((other) => grants[other]);
    };
    status.addEventListener("change", update);
    update();
  }
  return grants;
}

function denoGrants(): Grants {
  return wholeGrants ?? watchGrants();
}

/** Present only under Node's `--permission`. */
const nodePermission: NodeJS.ProcessPermission | undefined = deno ? undefined : process.permission;

/** Whether the runtime lets every path through, as it is written. */
export function isUnrestricted(): boolean {
  return deno ? denoGrants().all : nodePermission?.has("fs.read") ?? true;
}

/** Whether FFI is allowed for any library. Deno reads no pointers otherwise. */
export function mayUseFfi(): boolean {
  return deno ? denoGrants().ffi : nodePermission?.has("ffi") ?? true;
}

/** The failure for a missing permission, naming the flag that grants it. */
export function needsFlag(flag: string, cause?: unknown): Failure {
  return { code: "EACCES", reason: `run again with ${flag}`, cause };
}

/** Whether Deno keeps an absolute path for `--allow-all`. */
function isSpecial(path: string): boolean {
  if (WINDOWS) return path.startsWith("\\\\");
  return (LINUX ? /^\/(dev|proc|sys)(\/|$)/ : /^\/dev(\/|$)/).test(path) &&
    !/^\/dev\/(null|zero|u?random|tty)$/.test(path);
}

/** Why the runtime would not read an absolute path free of `.` and `..`. */
export function refusal(path: string): Failure | undefined {
  if (isUnrestricted()) return undefined;
  // No grant can spell a name that is not UTF-8, so its directory decides.
  const named = path.replace(/[^/]*\p{Cs}.*/su, "");
  if (!deno) {
    return nodePermission!.has("fs.read", named)
      ? undefined
      : needsFlag(`--allow-fs-read=${named}`);
  }
  if (isSpecial(path)) return needsFlag("--allow-all");
  const granted = denoGrants().read ||
    deno.permissions.querySync({ name: "read", path: named }).state === "granted";
  return granted ? undefined : needsFlag(`--allow-read=${named}`);
}

/** Lets Deno ask the user for a path, as it would for a call of its own. */
export function prompt(path: string): void {
  if (deno && path.isWellFormed() && !isSpecial(path)) attempt(() => deno!.lstatSync(path));
}
