/**
 * With no descriptors: a directory that is known by its real path. Each step checks a name and
 * then trusts it, so a rename in between goes unseen.
 */

import type { SystemBackend } from "../backends/backend.ts";
import {
  AT_FDCWD,
  failedWith,
  type Failure,
  isFailure,
  NOT_DIR,
  PLATFORM,
  TOO_LONG,
  WINDOWS,
} from "../internal/core/mod.ts";
import { isTooLong, join, ownedText, parentOf } from "../internal/path/mod.ts";
import { type Anchor, checkedAt } from "../internal/anchor/anchor.ts";
import { Directory, isLinkOrFailure, Link, type RootInfo } from "./directory.ts";
import { escape, readMayRace } from "./errors.ts";
import { infoOf, lstat, open, type ReadableFile, whyNotRegular } from "./node_fs.ts";
import { type ChangeResult, type NewInfo, setInfo } from "./node_fs_write.ts";
import type { FileInfo } from "./root.ts";

const REDIRECTS = /* @__PURE__ */ escape("a reparse point on the way leads elsewhere");

/**
 * Windows follows some reparse points that runtimes do not report as links, such as a junction to a
 * volume's name. So a name that is no link is refused unless its real path is in its directory.
 */
function whyElsewhere(
  backend: SystemBackend,
  directory: string,
  path: string,
): Failure | undefined {
  const home = backend.realPath!(directory)!;
  if (!isFailure(home)) {
    const real = backend.realPath!(path)!;
    if (isFailure(real)) return real.code === "ENOENT" ? REDIRECTS : real;
    return parentOf(real) === home ? undefined : REDIRECTS;
  }
  // Windows cannot give a real path on some volumes, such as RAM disks. No such junction can lead
  // to one, so it is enough that both are on the same device.
  const [from, to] = [backend.stat(directory), backend.stat(path)];
  if (isFailure(from)) return from;
  if (isFailure(to)) return to;
  return from.dev === to.dev ? undefined : REDIRECTS;
}

/** A real path can be led elsewhere by a rename before it is used, so this fails without `allowRaces`. */
export function racyPath(directory: Directory, name?: string): string | Failure {
  return directory.rootInfo.allowRaces ? directory.locate(name) : readMayRace();
}

/**
 * Checks with `lstat` before it opens, for the systems whose `open` would follow a link or block on
 * a FIFO.
 */
export function openByPath(
  directory: Directory,
  name: string,
  path: string | Failure,
  noFollow: number = PLATFORM.O_NOFOLLOW,
): ReadableFile | Link | Failure {
  if (isFailure(path)) return path;
  const info = directory.ifFollowed(name, infoOf(lstat(path)), true);
  if (isLinkOrFailure(info)) return info;
  return whyNotRegular(info) ?? directory.orLink(name, open(path, noFollow));
}

export class ByPath extends Directory {
  protected pathTo(name?: string): string | Failure {
    return racyPath(this, name);
  }

  close(): void {}

  readLink(name: string): string | Failure {
    const { backend } = this.rootInfo.anchor;
    const directory = this.locate();
    if (isFailure(directory)) return directory;
    const path = join(directory, name);
    if (isTooLong(path)) return TOO_LONG;
    const target = ownedText(backend.readLink(AT_FDCWD, path, true));
    const mayRedirect = backend.host.os === "win32" && name !== "." &&
      failedWith(target, "EINVAL");
    return mayRedirect ? whyElsewhere(backend, directory, path) ?? target : target;
  }

  enter(name: string): Directory | Link | Failure {
    const target = this.readLink(name);
    if (!isFailure(target)) return new Link(target);
    if (target.code !== "EINVAL") return target;
    const path = this.locate(name);
    const stat = isFailure(path) ? path : this.rootInfo.anchor.backend.stat(path);
    if (isFailure(stat)) return stat;
    const SameClass = this.constructor as new (
      rootInfo: RootInfo,
      relativePath: string,
    ) => ByPath;
    return stat.isDirectory ? new SameClass(this.rootInfo, this.relativePathOf(name)) : NOT_DIR;
  }

  hold(name?: string): Anchor | Link | Failure {
    if (name === undefined) return checkedAt(this.rootInfo.anchor.backend, this.locate());
    const inner = this.enter(name);
    return isLinkOrFailure(inner) ? inner : inner.hold();
  }

  private whyRedirected(name?: string): Failure | undefined {
    const target = WINDOWS && name !== undefined && this.readLink(name);
    return isFailure(target) && target.code === "EXDEV" ? target : undefined;
  }

  override stat(name: string | undefined, follow: boolean): FileInfo | Link | Failure {
    return this.whyRedirected(name) ?? super.stat(name, follow);
  }

  open(name: string): ReadableFile | Link | Failure {
    return this.whyRedirected(name) ?? openByPath(this, name, this.pathTo(name));
  }

  setInfo(name: string | undefined, info: NewInfo, follow: boolean): ChangeResult | Link {
    const seen = this.stat(name, follow);
    if (isLinkOrFailure(seen)) return seen;
    return this.withPath(name, (path) => setInfo(path, info, false));
  }
}
