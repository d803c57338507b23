/** macOS without FFI: the walk ends with a path that is free of links, and the kernel opens it only if it still is. */

import { runtime } from "../backends/detect.ts";
import { failedWith, type Failure, isFailure, OS } from "../internal/core/mod.ts";
import { ByPath, openByPath } from "./by_path.ts";
import { isLinkOrFailure, type Link } from "./directory.ts";
import { fileFlags, fstat, infoOf, lstat, type ReadableFile } from "./node_fs.ts";
import type { FileInfo } from "./root.ts";

/** From `<sys/fcntl.h>` on macOS 11 and later: the open fails if any name in the path is a link. */
const O_NOFOLLOW_ANY = 0x20000000;

/**
 * An older kernel ignores the flag, and a runtime could resolve the path first. `/dev/stdin`
 * is a link to no directory, so this opens nothing, and gives `ELOOP` only if the flag holds.
 */
export function honoursNoFollowAny(): boolean {
  const probe = "/dev/stdin/probe";
  if (OS !== "darwin" || runtime.sandbox.refusal(probe)) return false;
  const file = runtime.files.open(probe, { flags: O_NOFOLLOW_ANY });
  if (!isFailure(file)) file.close();
  return failedWith(file, "ELOOP");
}

/**
 * Opening and describing a file are free of races. Listing still needs `allowRaces`, as `node:fs`
 * takes no flags for that.
 */
export class ByLinkFreePath extends ByPath {
  override open(name: string): ReadableFile | Link | Failure {
    return openByPath(this, name, this.locate(name), O_NOFOLLOW_ANY);
  }

  /**
   * A race could lead `lstat` outside the root, so the file is opened and then described. One that
   * cannot be opened needs `allowRaces`.
   */
  override stat(name: string | undefined, follow: boolean): FileInfo | Link | Failure {
    const path = this.locate(name);
    if (isFailure(path)) return path;
    const seen = this.ifFollowed(name, infoOf(lstat(path)), follow);
    if (isLinkOrFailure(seen)) return seen;
    if (seen.kind === "symlink" || seen.kind === "other") return super.stat(name, follow);

    const file = this.orLink(
      name,
      runtime.files.open(path, { flags: fileFlags() | O_NOFOLLOW_ANY }),
    );
    if (failedWith(file, "EACCES")) return super.stat(name, follow);
    if (isLinkOrFailure(file)) return file;
    const info = infoOf(fstat(file.fd));
    file.close();
    return info;
  }
}
