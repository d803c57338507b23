/**
 * With no descriptors: each step checks a path and then trusts it, so a rename in
 * between goes unseen. What can be promised depends on what is done with the path.
 */

import type { SystemBackend } from "../backends/backend.ts";
import { host } from "../backends/detect.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  LOOP,
  NOT_DIR,
  NOT_LINK,
  OS,
  WINDOWS,
} from "../core/mod.ts";
import { join, parentOf, type RawPath } from "../path/mod.ts";
import { checkedAt, embeddedAt } from "../readlink/anchor.ts";
import { ifRegular, MAY_RACE, type Mechanism, unlessLink } from "./mechanism.ts";
import { fileFlags, fstat, list, lstat, openRegular } from "./node_fs.ts";
import { escape, type Level, type Steps } from "./walk.ts";

export const pathAt = (at: Level, name: string): string =>
  name === "" ? at.path : join(at.path, name);

/** Turns what `readLink` said of a name into the failure that opening it with `O_NOFOLLOW` would give. */
export function failureUnlessNonLink(result: RawPath | Failure): Failure | undefined {
  return !isFailure(result) ? LOOP : result.code === "EINVAL" ? undefined : result;
}

const REDIRECTS = /* @__PURE__ */ escape("a reparse point on the way leads elsewhere");

/**
 * Windows follows some reparse points that runtimes do not report as links, such as
 * a junction to a volume's name. So what is not a link must prove to be in its directory.
 */
function whyElsewhere(
  backend: SystemBackend,
  directory: string,
  path: string,
): Failure | undefined {
  const home = backend.realPath!(directory);
  if (!isFailure(home)) {
    const real = backend.realPath!(path);
    if (isFailure(real)) return real.code === "ENOENT" ? REDIRECTS : real;
    return parentOf(real) === home ? undefined : REDIRECTS;
  }
  // A volume that Windows cannot name is not the target of any such junction.
  const [from, to] = [backend.stat(directory), backend.stat(path)];
  if (isFailure(from)) return from;
  if (isFailure(to)) return to;
  return from.dev === to.dev ? undefined : REDIRECTS;
}

function readLinkAt(backend: SystemBackend, at: Level, name: string): RawPath | Failure {
  const path = join(at.path, name);
  const result = backend.readLink(AT_FDCWD, path, true);
  const mayRedirect = WINDOWS && !backend.isCustom && name !== "." && failedWith(result, "EINVAL");
  return mayRedirect && whyElsewhere(backend, at.path, path) || result;
}

/** Steps alone, which promise nothing. */
export function byPath(
  backend: SystemBackend,
  readLink: Steps["readLink"] = (at, name) => readLinkAt(backend, at, name),
): Steps {
  return {
    refusal: backend.refusal,
    readLink,
    enter(at, name) {
      if (name === "") return -1;
      const stat = failureUnlessNonLink(readLink(at, name)) ?? backend.stat(pathAt(at, name));
      return isFailure(stat) ? stat : stat.isDirectory ? -1 : NOT_DIR;
    },
    leave() {},
  };
}

/** For `allowRaces`: checks the last name too, and then uses the path. */
export function byTrustedPath(backend: SystemBackend, steps: Steps = byPath(backend)): Mechanism {
  const inDirectory = <T>(use: (path: string) => T) => (at: Level, name: string): T | Failure => {
    const entered = steps.enter(at, name);
    return isFailure(entered) ? entered : use(pathAt(at, name));
  };
  return {
    ...steps,
    openFile: (at, name) =>
      failureUnlessNonLink(steps.readLink(at, name)) ?? openRegular(pathAt(at, name)),
    stat(at, name, follow) {
      const target = name === "" ? NOT_LINK : steps.readLink(at, name);
      return failedWith(target, "EXDEV")
        ? target as Failure
        : unlessLink(lstat(pathAt(at, name)), follow);
    },
    readDir: inDirectory(list),
    openDir: inDirectory((path) => checkedAt(backend, path)),
  };
}

/** From `<sys/fcntl.h>` on macOS 11 and later: the open fails if any name in the path is a link. */
const O_NOFOLLOW_ANY = 0x20000000;

/**
 * An older kernel ignores the flag, and a runtime could resolve the path first. `/dev/stdin`
 * is a link to no directory, so this opens nothing, and gives `ELOOP` only if the flag holds.
 */
export function honoursNoFollowAny(): boolean {
  const probe = "/dev/stdin/probe";
  if (OS !== "darwin" || host.sandbox.refusal(probe)) return false;
  const file = host.files.open(probe, O_NOFOLLOW_ANY);
  if (!isFailure(file)) file.close();
  return failedWith(file, "ELOOP");
}

/** macOS: the walk ends with a path that is free of links, and the kernel opens it only if it still is. */
export function byLinkFreePath(backend: SystemBackend): Mechanism {
  const trusted = byTrustedPath(backend);
  return {
    ...trusted,
    openFile: (at, name) => openRegular(pathAt(at, name), O_NOFOLLOW_ANY),
    stat(at, name, follow) {
      const seen = trusted.stat!(at, name, follow);
      if (isFailure(seen)) return seen;
      // What was seen by path may be outside. Only what can be opened can be seen for sure.
      if (seen.kind === "symlink" || seen.kind === "other") return MAY_RACE;
      const file = host.files.open(pathAt(at, name), fileFlags() | O_NOFOLLOW_ANY);
      if (isFailure(file)) return file.code === "EACCES" ? MAY_RACE : file;
      const info = fstat(file.fd);
      file.close();
      return info;
    },
    // `node:fs` lists only by path, and takes no flags for that.
    readDir: undefined,
  };
}

/** The steps of a directory that is embedded in the program. It cannot change, so there is no race. */
export function byEmbeddedPath(): Mechanism {
  // Not every runtime can be asked for a link here, or open a file.
  const steps = byPath(host.backend, (at, name) => {
    const info = lstat(pathAt(at, name));
    if (isFailure(info)) return info;
    return info.kind === "symlink"
      ? host.backend.readLink(AT_FDCWD, pathAt(at, name), false)
      : NOT_LINK;
  });
  return {
    ...byTrustedPath(host.backend, steps),
    refusal: undefined,
    openFile(at, name) {
      const path = pathAt(at, name);
      const info = ifRegular(lstat(path));
      const load = (): Uint8Array | Failure => host.files.withFs((fs) => fs.readFileSync(path));
      return isFailure(info) ? info : { fd: -1, close() {}, info, load };
    },
    openDir: (at, name) => embeddedAt(pathAt(at, name)),
  };
}
