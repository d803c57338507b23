/**
 * OpenBSD, Haiku, and Linux without /proc: the name that the process was
 * started by, looked up as a shell would. A parent can pass any name, and the
 * working directory may have changed, so every find is put to the test.
 */

import type { SystemBackend } from "../../backends/backend.ts";
import { thisProcess } from "../../backends/detect_program.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  fileTypeOf,
  isExhausted,
  isFailure,
  notFound,
} from "../../internal/core/mod.ts";
import { isAbsolute, join } from "../../internal/path/mod.ts";
import { contains, detailsOf, isIdle } from "../evidence.ts";
import type { ExeInfo } from "../exe_info.ts";
import { checkName } from "./check_name.ts";

/** Where the process may have started: `PWD`, which `chdir` leaves alone, then the working directory. */
export function startDirectories(backend: SystemBackend): string[] {
  return [thisProcess.env("PWD"), backend.dirPath(AT_FDCWD)]
    .filter((path): path is string => typeof path === "string" && isAbsolute(path));
}

/** The absolute paths that a path may have meant at the start. Only `./` is dropped. */
export function absoluteForms(backend: SystemBackend, path: string): string[] {
  if (isAbsolute(path)) return [path];
  return startDirectories(backend).map((start) => join(start, path.replace(/^(\.\/+)+/, "")));
}

/** The absolute paths that a command may have meant at the start, likeliest first. */
export function commandForms(backend: SystemBackend, command: string): string[] {
  const paths = command.includes("/")
    ? [command]
    : thisProcess.env("PATH")?.split(":").map((directory) => join(directory || ".", command)) ??
      [];
  return paths.flatMap((path) => absoluteForms(backend, path));
}

/** A regular file with any execute bit. */
function isExecutable(mode: number): boolean {
  return fileTypeOf(mode) === "file" && (mode & 0o111) !== 0;
}

/**
 * The change time and path of the last file that `canBeRunning` accepted. Searching a file takes
 * tens of milliseconds.
 */
let lastVerified: string | undefined;

/**
 * Whether a file can be the running program: it is executable, holds this runtime, and cannot be
 * opened for writing. The first and last tests do not apply to a program that a dynamic linker started.
 */
function canBeRunning(path: string, behindLinker: boolean): boolean | Failure {
  const details = detailsOf(path);
  if (isFailure(details) || !(isExecutable(details.mode) || behindLinker)) return false;
  const version = `${details.ctimeMs} ${path}`;
  if (version === lastVerified) return true;
  const holdsRuntime = contains(path, thisProcess.signature());
  if (isExhausted(holdsRuntime)) return holdsRuntime;
  if (holdsRuntime !== true || !behindLinker && isIdle(path)) return false;
  lastVerified = version;
  return true;
}

/** Finds the first of `names` that leads to a file that can be the running program. */
export function findAmong(
  backend: SystemBackend,
  names: readonly string[],
  source: string,
  behindLinker = false,
): ExeInfo | Failure {
  let refused: Failure | undefined;
  for (const name of new Set(names)) {
    const info = checkName(backend, name, source);
    const verdict = !isFailure(info) && canBeRunning(info.path!, behindLinker);
    if (verdict) return verdict === true ? info : verdict;
    if (failedWith(info, "EACCES") || failedWith(info, "ENOTSUP")) refused ??= info as Failure;
  }
  return refused ??
    notFound(
      "the system does not say where it is, and the name it was started by does not lead to it",
    );
}

export function findByArgv(backend: SystemBackend): ExeInfo | Failure {
  const command = thisProcess.argv0();
  return findAmong(backend, command ? commandForms(backend, command) : [], "argv");
}
