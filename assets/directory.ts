/** Finds the directory of a module, of the entry script, or of a standalone program. */

import type { SystemBackend } from "../backends/backend.ts";
import { allowsShortcuts, runtime } from "../backends/detect.ts";
import { program, thisProcess } from "../backends/detect_program.ts";
import { embeddingOf } from "../backends/embedded.ts";
import {
  type Failure,
  isFailure,
  isMissing,
  notFound,
  type Operation,
} from "../internal/core/mod.ts";
import { checkPathText, isAbsolute, orThrow, parentOf } from "../internal/path/mod.ts";
import { isRelinked } from "../self_exe/by_name/changes.ts";
import { realPathOf } from "../self_exe/evidence.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { cached } from "../self_exe/cached.ts";
import { fileOf, type Origin, USE_FIND_ASSET } from "./origin.ts";
import { toolAt } from "./tools.ts";

export const FIND_APP_DIR: Operation = ["find the application directory", "realpath"];

const NO_FILE = "there is no entry file, as the code came from -e, a REPL or standard input";
const ASK_FOR_ORIGIN = "pass import.meta, as in assetPath(import.meta, ...), or module in CommonJS";

/**
 * Undocumented: the file names that runtimes give to code from `-e`, a REPL or standard input. A
 * name that is missing here does not exist on disk, so it still gets an error.
 */
const VIRTUAL_SCRIPT = /[\\/](\[(eval\d*|worker eval|stdin|repl)\]|\$deno\$\w+\.\w+)$/;

const WHY_NO_ENTRY = {
  worker: "a Worker is not told the entry file",
  edited: "process.argv has been changed, and no longer names the entry file",
  unrecorded: "Node does not record the entry file under --entry-url or --test",
};

export function pathOfScript(script: string | URL): string | Failure {
  return typeof script !== "string" && script.protocol !== "file:"
    ? notFound(`the module is not a file, but comes from a ${script.protocol} URL`)
    : checkPathText(script, FIND_APP_DIR);
}

/** Follows the links to a script, unless they may have led elsewhere when it was loaded. */
export function followScript(backend: SystemBackend, path: string): string | Failure {
  if (VIRTUAL_SCRIPT.test(path)) return notFound(NO_FILE);
  if (allowsShortcuts(backend) && program.isRealScript?.(path)) return path;
  const real = realPathOf(backend, path);
  if (isMissing(real)) {
    return notFound(
      `${path} has been moved or deleted, or is a source file that a bundler did not ship; for a bundle, ${USE_FIND_ASSET}`,
    );
  }
  if (isFailure(real) || real === path || backend.host.os === "none") return real;
  return isRelinked(backend, path, thisProcess.startTime() ?? performance.timeOrigin)
    ? notFound(
      `a link on the way to ${path} has changed since the start; call appDirPath(import.meta) at start-up, as the first answer is kept`,
    )
    : real;
}

/** The first answer is cached, as a link may later be switched to another release. */
function realScript(backend: SystemBackend, path: string | Failure): string | Failure {
  return isFailure(path) ? path : cached(backend, path, () => followScript(backend, path));
}

/**
 * The user's entry script. If `script` is a tool's, such as pm2's, it is the one that the tool has
 * named, if any.
 */
function programBehind(
  backend: SystemBackend,
  script: string | URL,
  mayAskTool: boolean,
): string | Failure {
  const real = realScript(backend, pathOfScript(script));
  const tool = isFailure(real) ? undefined : toolAt(real);
  if (!tool) return real;
  const named = mayAskTool && tool.programVariable &&
    thisProcess.env(tool.programVariable);
  return named && isAbsolute(named) ? programBehind(backend, named, false) : notFound(
    `the entry script, ${real}, is part of ${tool.name} and not of the program; ${ASK_FOR_ORIGIN}`,
  );
}

function entryFile(backend: SystemBackend): string | Failure {
  if (runtime.unusable) return runtime.unusable;
  if (program.isStandalone()) return findSelfPath(backend);
  return cached(backend, "entry", () => {
    const entry = program.entry();
    if (entry === "no-file") return notFound(NO_FILE);
    return typeof entry === "string"
      ? notFound(`${WHY_NO_ENTRY[entry]}; ${ASK_FOR_ORIGIN}`)
      : programBehind(backend, entry.script, true);
  });
}

function moduleFile(backend: SystemBackend, origin: Origin): string | Failure {
  const file = fileOf(origin);
  // A bundler empties the `import.meta` of a module that it bundles. In a standalone program, that
  // module is in the executable.
  if (isFailure(file)) return program.isStandalone() ? findSelfPath(backend) : file;
  const path = pathOfScript(file);
  if (isFailure(path)) return program.isStandalone() ? findSelfPath(backend) : path;
  const embedding = embeddingOf(program, path);
  if (isFailure(embedding)) return embedding;
  return embedding?.isInside ? findSelfPath(backend) : realScript(backend, path);
}

export function appDirPathOn(backend: SystemBackend, origin?: Origin): string {
  return parentOf(
    orThrow(origin === undefined ? entryFile(backend) : moduleFile(backend, origin), FIND_APP_DIR),
  );
}
