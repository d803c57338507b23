import type { SystemBackend } from "../backends/backend.ts";
import { avoidsFfi, builtInFirstBackend } from "../backends/detect.ts";
import { thisProcess } from "../backends/detect_program.ts";
import { isExhausted, isFailure, LINUX, WINDOWS } from "../internal/core/mod.ts";
import { isAbsolute, parentOf } from "../internal/path/mod.ts";
import { absoluteForms, commandForms, startDirectories } from "./by_name/argv.ts";
import { mechanisms } from "./by_name/find.ts";
import { isScript, realPathOf } from "./evidence.ts";
import { findSelfPath } from "./find.ts";
import { cached } from "./cached.ts";
import { execNameFromLibc, execNameFromProc } from "./linux/auxv.ts";
import { isLinker } from "./linux/dynamic_linker.ts";

/**
 * The absolute path that the program was started by, with links left
 * unresolved. It is the name to restart through or to write into a service file.
 * It need not exist.
 *
 * It outlasts an update only if the binary was itself started by a stable name.
 * Behind a wrapper script it is the path that the wrapper ran, and in an
 * AppImage it is inside a mount that ends with the process.
 *
 * A start by a relative path is matched against `PWD` and the working
 * directory, so call this before a `chdir` or an update. The first answer is
 * cached. Deno needs `--allow-all` for the kernel's record; with `--allow-read`
 * it checks `argv[0]`.
 *
 * @returns The path, or `undefined` rather than a guess.
 *
 * @example
 * ```ts
 * import { selfExeLaunchPath, selfExePath } from "@whence/fs";
 *
 * console.log(`ExecStart=${selfExeLaunchPath() ?? selfExePath()}`);
 * ```
 */
export function selfExeLaunchPath(): string | undefined {
  return selfExeLaunchPathOn(builtInFirstBackend);
}

/** Whether a path is reached through links that mean something else to each process. */
function isMagic(path: string): boolean {
  return path.startsWith("/proc/") || path.startsWith("/dev/fd/");
}

/** The OS's own record of the name that was run, which no parent can forge, where only FFI can read it. */
function recordedByFfi(backend: SystemBackend): string | undefined {
  if (LINUX) return execNameFromLibc(backend)?.name;
  const system = mechanisms();
  const name = system?.selfIsLaunchPath && system.self.ask(backend);
  return typeof name === "string" ? name : undefined;
}

/** Whether `path` leads to the executable, or to the place that it has left. */
function leadsTo(backend: SystemBackend, path: string, exe: string): boolean {
  return realPathOf(backend, path, "last") === exe;
}

/** Makes the launch name absolute, if it can be shown which directory the process started in. */
function anchored(
  backend: SystemBackend,
  name: string,
  exe: string | undefined,
): string | undefined {
  if (isAbsolute(name)) return name;
  if (exe === undefined) return undefined;
  const forms = absoluteForms(backend, name);
  const proven = forms.find((path) => leadsTo(backend, path, exe));
  if (proven) return proven;
  // The binary was renamed, or a link now leads to another. The working directory is still the
  // one to start from if it is `PWD`, and the name leads from it to a file or to the binary's directory.
  const [atStart, now] = startDirectories(backend).map((path) => realPathOf(backend, path));
  const path = forms[0];
  if (!path || isFailure(now) || atStart !== now) return undefined;
  const fits = !isFailure(realPathOf(backend, path)) ||
    realPathOf(backend, parentOf(path)) === parentOf(exe);
  return fits ? path : undefined;
}

function fromRecord(
  backend: SystemBackend,
  name: string | undefined,
  exe: string | undefined,
): string | undefined {
  const path = name && anchored(backend, name, exe);
  if (!path || isMagic(path)) return undefined;
  if (exe && leadsTo(backend, path, exe)) return path;
  // The launch name may be that of a `#!` script which the program interprets, or of the dynamic linker
  // that ran it. Neither restarts the program.
  const script = isScript(path);
  return script === true || isExhausted(script) || isLinker(path) ? undefined : path;
}

function fromArgv(backend: SystemBackend, exe: string | undefined): string | undefined {
  const command = thisProcess.argv0();
  if (!command || !exe) return undefined;
  const forms = WINDOWS ? [command].filter(isAbsolute) : commandForms(backend, command);
  return forms.find((path) => !isMagic(path) && leadsTo(backend, path, exe));
}

function find(backend: SystemBackend): string | undefined {
  const found = findSelfPath(backend);
  const exe = isFailure(found) ? undefined : found;
  const noted = LINUX ? execNameFromProc() : undefined;
  // musl's dynamic linker leaves its own name there.
  const record = noted && isLinker(noted) ? undefined : noted;
  if (record === undefined && avoidsFfi(backend)) {
    return fromArgv(backend, exe) ?? fromRecord(backend, recordedByFfi(backend), exe);
  }
  return fromRecord(backend, record ?? recordedByFfi(backend), exe) ?? fromArgv(backend, exe);
}

export function selfExeLaunchPathOn(backend: SystemBackend): string | undefined {
  return cached(backend, "launch path", () => find(backend));
}
