/** With FFI: a directory that is held open, and read by `openat` and its family. It writes through /proc. */

import { runtime } from "../backends/detect.ts";
import { type Libc, RESOLVE_NO_MAGICLINKS } from "../backends/libc/calls.ts";
import { entriesAt, KNOWS_STRUCTS, statAt } from "../backends/libc/directory.ts";
import { canUseProc } from "../backends/proc_fd.ts";
import { type Failure, isFailure, LINUX, O_PATH, PLATFORM } from "../core/mod.ts";
import { ownedText } from "../path/mod.ts";
import { adopt, canAdopt } from "./adopt.ts";
import { ByDescriptor } from "./by_descriptor.ts";
import { openByPath, racyPath } from "./by_path.ts";
import type { Link, Top } from "./directory.ts";
import type { Source } from "./file.ts";
import { fileFlags, infoOf, withKinds } from "./node_fs.ts";
import type { DirEntry, FileInfo } from "./root.ts";

/** From `<linux/openat2.h>`. */
const RESOLVE_BENEATH = 0x08;

/** What `openat2` says of the path itself. The walk is left the rest: a filter, a race, and why a path is refused. */
const VERDICTS = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"];

const listFlags = (): number => PLATFORM.O_DIRECTORY & ~(LINUX ? O_PATH : 0);

export class ByLibc extends ByDescriptor {
  private readonly libc: Libc;
  private hasProc?: boolean;

  constructor(top: Top, way: string, fd: number, libc: Libc) {
    super(top, way, fd);
    this.libc = libc;
  }

  protected override pathTo(name?: string): string | Failure {
    this.hasProc ??= canUseProc(runtime);
    return this.hasProc ? super.pathTo(name) : racyPath(this, name);
  }

  protected override openDirectory(name?: string): ByLibc | Failure {
    const fd = this.libc.open(this.fd, name ?? ".", PLATFORM.O_DIRECTORY | PLATFORM.O_NOFOLLOW);
    return isFailure(fd) ? fd : new ByLibc(this.top, this.wayTo(name), fd, this.libc);
  }

  override close(): void {
    this.libc.close(this.fd);
  }

  override readLink(name: string): string | Failure {
    return ownedText(this.libc.readLink(this.fd, name));
  }

  private describe(name?: string): FileInfo | Failure {
    const ffi = this.top.anchor.backend.ffi?.();
    const stats = KNOWS_STRUCTS ? statAt(this.libc, ffi, this.fd, name ?? "") : undefined;
    return infoOf(stats ?? this.lstat(name));
  }

  override stat(name: string | undefined, follow: boolean): FileInfo | Link | Failure {
    return this.ifFollowed(name, this.describe(name), follow);
  }

  override open(name: string): Source | Link | Failure {
    if (!canAdopt(this.libc)) return openByPath(this, name, racyPath(this, name));
    const fd = this.libc.open(this.fd, name, fileFlags() | PLATFORM.O_NOFOLLOW);
    return this.orLink(name, adopt(this.top.anchor, this.libc, fd));
  }

  /** Lists a directory that has been opened for that, and closes it. */
  private listOpened(fd: number, way: string): DirEntry[] | Failure {
    const opened = new ByLibc(this.top, way, fd, this.libc);
    const ffi = this.top.anchor.backend.ffi?.();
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
    return this.orLink(name, isFailure(fd) ? fd : this.listOpened(fd, this.wayTo(name)));
  }

  // The shortcuts: on Linux, `openat2` follows a whole path by the root's rules. `undefined` leaves it to the walk.

  private beneath<T>(path: string, flags: number, use: (fd: number) => T): T | Failure | undefined {
    // The kernel would not stop at what a sandbox forbids.
    if (!KNOWS_STRUCTS || !runtime.sandbox.allowsAllReads()) return undefined;
    const fd = this.libc.openat2(this.fd, path, flags, RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS);
    if (typeof fd === "number") return use(fd);
    return fd && VERDICTS.includes(fd.code) ? fd : undefined;
  }

  override openBeneath(path: string): Source | Failure | undefined {
    if (!canAdopt(this.libc)) return undefined;
    return this.beneath(path, fileFlags(), (fd) => adopt(this.top.anchor, this.libc, fd));
  }

  override listBeneath(path: string): DirEntry[] | Failure | undefined {
    return this.beneath(path, listFlags(), (fd) => this.listOpened(fd, this.wayTo(path)));
  }

  override statBeneath(path: string, follow: boolean): FileInfo | Failure | undefined {
    return this.beneath(path, O_PATH | (follow ? 0 : PLATFORM.O_NOFOLLOW), (fd) => {
      const stats = this.libc.statx(fd, "");
      this.libc.close(fd);
      return stats && infoOf(stats);
    });
  }
}
