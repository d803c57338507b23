/**
 * Picks which subclass of `Directory` a root is walked with. This decides whether a call is safe
 * from races.
 */

import { libcOf, runtime } from "../backends/detect.ts";
import { canUseProc } from "../backends/proc_fd.ts";
import { type Failure, PLATFORM, unsupported } from "../internal/core/mod.ts";
import type { Anchor } from "../internal/anchor/anchor.ts";
import { ByDescriptor } from "./by_descriptor.ts";
import { ByEmbeddedPath } from "./by_embedded_path.ts";
import { ByLibc } from "./by_libc.ts";
import { ByLinkFreePath, honoursNoFollowAny } from "./by_link_free_path.ts";
import { ByPath } from "./by_path.ts";
import type { Directory, RootInfo } from "./directory.ts";
import { readMayRace, writeMayRace } from "./errors.ts";

/** What a call does: only look at links, read what is at its path, or change that. */
export type Purpose = "resolve" | "read" | "write";

/** Makes the directory that a walk starts at. */
export type DirectoryFactory = (rootInfo: RootInfo) => Directory;

const byPath: DirectoryFactory = (rootInfo) => new ByPath(rootInfo, "");

/**
 * A factory for directories that are held open, if this process can start a path from a descriptor.
 */
function heldKind({ backend, fd: pinned, heldFd }: Anchor): DirectoryFactory | undefined {
  const fd = pinned ?? heldFd;
  if (fd === undefined || !PLATFORM.O_NOFOLLOW) return undefined;
  // FFI is not loaded where it would warn and /proc will do.
  if (!backend.libc && runtime.backend.capabilities.pinnedDirs) {
    return (rootInfo) => new ByDescriptor(rootInfo, "", fd);
  }
  const libc = backend.libc ?? libcOf(backend);
  return libc && ((rootInfo) => new ByLibc(rootInfo, "", fd, libc));
}

/** Reading is free of races with descriptors, and on macOS with a flag of its `open`. */
function safeKindToRead(anchor: Anchor): DirectoryFactory | undefined {
  const held = heldKind(anchor);
  if (held) return held;
  return honoursNoFollowAny() ? (rootInfo) => new ByLinkFreePath(rootInfo, "") : undefined;
}

/** Nothing is written through FFI, so writing is free of races only through /proc/self/fd. */
function safeKindToWrite(anchor: Anchor): DirectoryFactory | undefined {
  // A sandbox cannot tell where a path through /proc/self/fd leads, so it must allow everything.
  if (!runtime.sandbox.allowsEverything()) return undefined;
  if (anchor.backend.host.whyNoDescriptors || !canUseProc(runtime)) return undefined;
  return heldKind(anchor);
}

/** The strongest kind at hand for a use, or why there is none. See "What is safe where" in docs/root.md. */
export function kindFor(
  anchor: Anchor,
  use: Purpose,
  allowRaces: boolean,
): DirectoryFactory | Failure {
  if (anchor.backend.host.runtime === "none") {
    if (use === "resolve") return byPath;
    return unsupported("a custom backend has only realPath and readLink inside a root");
  }
  if (anchor.isEmbedded) {
    if (use !== "write") return (rootInfo) => new ByEmbeddedPath(rootInfo, "");
    return unsupported("the directory is embedded in the executable, and cannot change");
  }

  const safe = use === "write" ? safeKindToWrite(anchor) : safeKindToRead(anchor);
  if (safe) return safe;
  if (use === "resolve" || allowRaces) return byPath;
  return use === "read" ? readMayRace() : writeMayRace();
}
