/** What the runtime knows of its own process. Nothing here prompts. */

import { attempt, type Failure, notFound } from "../core/failure.ts";
import { denoHasProc, hasNodeLayer } from "./builtins.ts";
import { denoFailure } from "./deno_calls.ts";
import { needsFlag } from "./permissions.ts";
import { bun, deno } from "./runtime.ts";

/** Whether {@linkcode runtimeExecPath} asks the kernel anew. Node's asks once, at its start. */
export const EXEC_PATH_IS_LIVE: boolean = deno !== undefined;

/** The runtime's own idea of its executable, unchecked. */
export function runtimeExecPath(): string | Failure {
  if (!deno) return process.execPath;
  return denoHasProc()
    ? attempt(deno.execPath, denoFailure)
    : needsFlag("--allow-all, as /proc is not mounted");
}

/** The first argument as it was at the start. A parent can pass anything. */
export function firstArgument(): string | undefined {
  return hasNodeLayer() ? process.argv0 : undefined;
}

export function processId(): number {
  return deno?.pid ?? process.pid;
}

/** An environment variable, if reading it is allowed. */
export function environment(variable: string): string | undefined {
  if (!deno) return process.env[variable];
  const { state } = deno.permissions.querySync({ name: "env", variable });
  return state === "granted" ? deno.env.get(variable) : undefined;
}

/** Text that is in this runtime's executable, and not in other programs. */
export function runtimeSignature(): string {
  if (deno) return deno.version.v8;
  if (bun) return bun.revision;
  const { node_shared } = process.config.variables as { node_shared?: boolean };
  return node_shared ? "libnode" : process.versions.v8;
}

export function runsStandalone(): boolean {
  if (deno) return deno.build.standalone === true;
  if (bun) return bun.isStandaloneExecutable ?? /^(\/\$bunfs|B:[\\/]~BUN)[\\/]/.test(bun.main);
  return process.getBuiltinModule("node:sea").isSea();
}

const NO_ENTRY = /* @__PURE__ */ notFound(
  "there is no entry file, as the code came from -e, a REPL or standard input",
);
const IN_WORKER = /* @__PURE__ */ notFound(
  "a Worker is not told the entry file; pass it the path from the main thread",
);

function denoEntry(main: string | undefined): URL | Failure {
  if (main === undefined) return IN_WORKER;
  if (/\/\$deno\$\w+\.\w+$/.test(main)) return NO_ENTRY;
  const url = new URL(main);
  return url.protocol === "file:"
    ? url
    : notFound(`the entry module is not a file, but comes from a ${url.protocol} URL`);
}

function nodeEntry(): string | Failure {
  if (!process.getBuiltinModule("node:worker_threads").isMainThread) {
    return IN_WORKER;
  }
  const argument = process.argv[1];
  if ("_eval" in process || argument === undefined || argument === "-") return NO_ENTRY;
  // The argument may lack an extension or name a package's directory. Node's
  // resolver knows which file that was, and how it followed the links to it.
  const { createRequire } = process.getBuiltinModule("node:module");
  return process.mainModule?.filename ??
    attempt(
      () => createRequire(argument).resolve(argument),
      (cause) => ({ ...notFound("the entry file has gone"), cause }),
    );
}

/** The script that the runtime was started with. It may be a link. */
export function entryFile(): string | URL | Failure {
  if (deno) return denoEntry(deno.mainModule);
  if (!bun) return nodeEntry();
  if (!bun.isMainThread) return IN_WORKER;
  return /(^|[\\/]\[(eval|stdin|repl)\])$/.test(bun.main) ? NO_ENTRY : bun.main;
}
