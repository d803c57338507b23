/** With FFI: a directory that is held open, and read by `openat` and its family. It writes through /proc. */

import { runtime } from "../backends/detect.ts";
import { type Libc, RESOLVE_NO_MAGICLINKS } from "../backends/libc/calls.ts";
import { entriesAt, KNOWS_STRUCTS, statAt } from "../backends/libc/directory.ts";
import { canUseProc } from "../backends/proc_fd.ts";
import { type Failure, isFailure, LINUX, O_PATH, PLATFORM } from "../internal/core/mod.ts";
import { ownedText } from "../internal/path/mod.ts";
import { adopt, canAdopt } from "./adopt.ts";
import { ByDescriptor } from "./by_descriptor.ts";
import { openByPath, racyPath } from "./by_path.ts";
import type { Link, RootInfo } from "./directory.ts";
import { fileFlags, infoOf, type ReadableFile, withKinds } from "./node_fs.ts";
import type { DirEntry, FileInfo } from "./root.ts";

/** From `<linux/openat2.h>`. */
const RESOLVE_BENEATH = 0x08;

/**
 * The errors of `openat2` that are final. After any other, the walk tries the path, as the cause
 * may be a seccomp filter or a race, and the walk can say why a path is refused.
 */
const FINAL_ERRORS = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"];

const listFlags = (): number => PLATFORM.O_DIRECTORY & ~(LINUX ? O_PATH : 0);

export class ByLibc extends ByDescriptor {
  private readonly libc: Libc;
  private hasProc?: boolean;

  constructor(rootInfo: RootInfo, relativePath: string, fd: number, libc: Libc) {
    super(rootInfo, relativePath, fd);
    this.libc = libc;
  }

  protected override pathTo(name?: string): string | Failure {
    this.hasProc ??= canUseProc(runtime);
    return this.hasProc ? super.pathTo(name) : racyPath(this, name);
  }

  protected override openDirectory(name?: string): ByLibc | Failure {
    const fd = this.libc.open(this.fd, name ?? ".", PLATFORM.O_DIRECTORY | PLATFORM.O_NOFOLLOW);
    return isFailure(fd) ? fd : new ByLibc(this.rootInfo, this.relativePathOf(name), fd, this.libc);
  }

  override close(): void {
    this.libc.close(this.fd);
  }

  override readLink(name: string): string | Failure {
    return ownedText(this.libc.readLink(this.fd, name));
  }

  private describe(name?: string): FileInfo | Failure {
    const ffi = this.rootInfo.anchor.backend.ffi?.();
    const stats = KNOWS_STRUCTS ? statAt(this.libc, ffi, this.fd, name ?? "") : undefined;
    return infoOf(stats ?? this.lstat(name));
  }

  override stat(name: string | undefined, follow: boolean): FileInfo | Link | Failure {
    return this.ifFollowed(name, this.describe(name), follow);
  }

  override open(name: string): ReadableFile | Link | Failure {
    if (!canAdopt(this.libc)) return openByPath(this, name, racyPath(this, name));
    const fd = this.libc.open(this.fd, name, fileFlags() | PLATFORM.O_NOFOLLOW);
    return this.orLink(name, adopt(this.rootInfo.anchor, this.libc, fd));
  }

  /** Lists a directory that has been opened for that, and closes it. */
  private listOpened(fd: number, relativePath: string): DirEntry[] | Failure {
    const opened = new ByLibc(this.rootInfo, relativePath, fd, this.libc);
    const ffi = this.rootInfo.anchor.backend.ffi?.();
    return entriesAt(
      this.libc,
      ffi,
      fd,
      (entries) => withKinds(entries, (name) => opened.describe(name)),
    );
  }

  override list(name?: string): DirEntry[] | Link | Failure {
    if (!KNOWS_STRUCTS) return super.list(name);
    const fd = this.libc.open(this.fd, name ?? ".", listFlags() | PLATFORM.O_NOFOLLOW);
    return this.orLink(name, isFailure(fd) ? fd : this.listOpened(fd, this.relativePathOf(name)));
  }

  // On Linux, `openat2` follows a whole path by the root's rules in one call. Each method below
  // returns `undefined` to have the path walked instead.

  private beneath<T>(path: string, flags: number, use: (fd: number) => T): T | Failure | undefined {
    // `openat2` cannot check each name against the runtime's permissions, so it is used only if all
    // reads are allowed.
    if (!KNOWS_STRUCTS || !runtime.sandbox.allowsAllReads()) return undefined;
    const fd = this.libc.openat2(this.fd, path, flags, RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS);
    if (typeof fd === "number") return use(fd);
    return fd && FINAL_ERRORS.includes(fd.code) ? fd : undefined;
  }

  override openBeneath(path: string): ReadableFile | Failure | undefined {
    if (!canAdopt(this.libc)) return undefined;
    return this.beneath(path, fileFlags(), (fd) => adopt(this.rootInfo.anchor, this.libc, fd));
  }

  override listBeneath(path: string): DirEntry[] | Failure | undefined {
    return this.beneath(path, listFlags(), (fd) => this.listOpened(fd, this.relativePathOf(path)));
  }

  override statBeneath(path: string, follow: boolean): FileInfo | Failure | undefined {
    return this.beneath(path, O_PATH | (follow ? 0 : PLATFORM.O_NOFOLLOW), (fd) => {
      const stats = this.libc.statx(fd, "");
      this.libc.close(fd);
      return stats && infoOf(stats);
    });
  }
}
