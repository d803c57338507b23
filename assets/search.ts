/** One search for an asset: it tries places, and remembers them for the error. */

import type { Stat, SystemBackend } from "../backends/backend.ts";
import { readableThrough } from "../backends/detect.ts";
import { type Failure, isFailure } from "../internal/core/mod.ts";
import {
  join,
  parentOf,
  type RelativePath,
  resolveRelative,
  SEPARATOR,
} from "../internal/path/mod.ts";
import { findSelfPath } from "../self_exe/find.ts";
import { pathsInPrefix, prefixesOf, programNameOf } from "./prefix.ts";

/** Each method that looks returns the place that it found. Places are worked out one at a time, as finding the executable can be slow. */
export class Search {
  readonly backend: SystemBackend;
  /** The location that the program gave. */
  readonly path: string;
  readonly tried: string[] = [];
  /** The places under the executable's prefix, where a packager could put the asset. */
  readonly inPrefix: string[] = [];
  /** Those that nothing else led to. They can be many, so an error does not list them. */
  readonly onlyInPrefix: string[] = [];
  /** Why some place could not be worked out. */
  failure: Failure | undefined;
  /** The program's bundle and its executable. A location that was shortened may have their name. */
  readonly ownFiles: string[] = [];
  /** The caller will read the file with this, so this must find it. FFI cannot see embedded files. */
  readonly #files: SystemBackend;

  constructor(backend: SystemBackend, path: string) {
    this.backend = backend;
    this.path = path;
    this.#files = readableThrough(backend);
  }

  stat(place: string): Stat | Failure {
    // Only the caller's own path may lead to a prompt.
    const refusal = place === this.path ? undefined : this.#files.refusal?.(place);
    return refusal ?? this.#files.stat(place);
  }

  at(candidate: string): string | undefined {
    if (candidate !== this.path && this.ownFiles.includes(candidate)) return undefined;
    // A trailing slash stays, as the caller may append a name to it.
    const place = this.path.endsWith(SEPARATOR) ? join(candidate, "") : candidate;
    if (this.tried.includes(place)) return undefined;
    this.tried.push(place);
    const exists = this.#files.exists?.(place) ?? !isFailure(this.stat(place));
    return exists ? place : undefined;
  }

  from(directory: string, paths: RelativePath[]): string | undefined {
    for (const path of paths) {
      const found = this.at(resolveRelative(directory, path));
      if (found) return found;
    }
  }

  /** Looks at these paths from the executable's directory, and then under its prefix. */
  fromExecutable(paths: RelativePath[]): string | undefined {
    const exe = findSelfPath(this.backend);
    if (isFailure(exe)) {
      this.failure = exe;
      return undefined;
    }
    this.ownFiles.push(exe);
    return this.from(parentOf(exe), paths) ?? this.inPrefixOf(exe, paths);
  }

  inPrefixOf(exe: string, paths: RelativePath[]): string | undefined {
    const fromPrefix = paths.flatMap((path) => pathsInPrefix(programNameOf(exe), path));
    for (const prefix of prefixesOf(exe)) {
      const places = fromPrefix.map((path) => resolveRelative(prefix, path));
      this.inPrefix.push(...places);
      this.onlyInPrefix.push(...places.filter((place) => !this.tried.includes(place)));
      const found = this.from(prefix, fromPrefix);
      if (found) return found;
    }
  }
}
