/** Picks the kind of directory that a root is walked with. */

import { host, libcOf } from "../backends/detect.ts";
import { canUseProc } from "../backends/proc_fd.ts";
import { type Failure, PLATFORM, unsupported } from "../core/mod.ts";
import type { Anchor } from "../realpath/anchor.ts";
import { ByDescriptor } from "./by_descriptor.ts";
import { ByEmbeddedPath } from "./by_embedded_path.ts";
import { ByLibc } from "./by_libc.ts";
import { ByLinkFreePath, honoursNoFollowAny } from "./by_link_free_path.ts";
import { ByPath } from "./by_path.ts";
import type { Directory, Top } from "./directory.ts";
import { MAY_RACE, mayRace } from "./errors.ts";

/** What a call does: only look at links, read what is at its path, or change that. */
export type Use = "resolve" | "read" | "write";

/** Makes the directory that a walk starts at. */
export type Kind = (top: Top) => Directory;

const byPath: Kind = (top) => new ByPath(top, "");

/** The strongest kind at hand for a use, or why there is none. */
export function kindFor(anchor: Anchor, use: Use, allowRaces: boolean): Kind | Failure {
  const { backend, fd = anchor.heldFd } = anchor;
  if (backend.isCustom) {
    if (use === "resolve") return byPath;
    return unsupported("a custom backend has only realPath and readLink inside a root");
  }
  if (anchor.isEmbedded) {
    if (use !== "write") return (top) => new ByEmbeddedPath(top, "");
    return unsupported("the directory is embedded in the executable, and cannot change");
  }

  // Nothing is written through FFI, and no sandbox could judge a path through /proc.
  const writesByDescriptor = (): boolean =>
    host.sandbox.isAbsent() && !host.files.whyNoDescriptors && canUseProc(host);
  if (fd !== undefined && PLATFORM.O_NOFOLLOW && (use !== "write" || writesByDescriptor())) {
    // FFI is not loaded where it would warn and /proc will do.
    if (!backend.libc && host.backend.capabilities.pinnedDirs) {
      return (top) => new ByDescriptor(top, "", fd);
    }
    const libc = backend.libc ?? libcOf(backend);
    if (libc) return (top) => new ByLibc(top, "", fd, libc);
  }
  if (use !== "write" && honoursNoFollowAny()) return (top) => new ByLinkFreePath(top, "");

  if (use === "resolve" || allowRaces) return byPath;
  if (use === "read") return MAY_RACE;
  return mayRace(
    "writing free of races needs Linux with /proc and no sandbox, which on Deno is 2.7.12 or later with --allow-all",
  );
}
