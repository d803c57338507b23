/**
 * Linux: a directory that is held open. Given `/proc/self/fd/N/name`, the kernel starts at the
 * descriptor's own directory, so no rename can lead a call elsewhere.
 */

import type { WritableFile } from "../backends/root_io.ts";
import { runtime } from "../backends/detect.ts";
import { fdLink } from "../backends/proc_fd.ts";
import { type Failure, isFailure, O_PATH, PLATFORM } from "../internal/core/mod.ts";
import { ownedText } from "../internal/path/mod.ts";
import { type Anchor, pinnedAt } from "../internal/anchor/anchor.ts";
import { Directory, isLinkOrFailure, type Link, type RootInfo } from "./directory.ts";
import { fstat, infoOf, open, type ReadableFile } from "./node_fs.ts";
import { type ChangeResult, type NewInfo, setInfo } from "./node_fs_write.ts";

export class ByDescriptor extends Directory {
  readonly fd: number;

  constructor(rootInfo: RootInfo, relativePath: string, fd: number) {
    super(rootInfo, relativePath);
    this.fd = fd;
  }

  protected pathTo(name = ""): string | Failure {
    return `${fdLink(this.fd)}/${name}`;
  }

  protected openDirectory(name?: string): ByDescriptor | Failure {
    const flags = PLATFORM.O_DIRECTORY | PLATFORM.O_NOFOLLOW;
    const file = this.withPath(name, (path) => runtime.files.open(path, { flags }));
    return isFailure(file)
      ? file
      : new ByDescriptor(this.rootInfo, this.relativePathOf(name), file.fd);
  }

  close(): void {
    runtime.files.withFs((fs) => fs.closeSync(this.fd));
  }

  enter(name: string): Directory | Link | Failure {
    return this.orLink(name, this.openDirectory(name));
  }

  readLink(name: string): string | Failure {
    return ownedText(runtime.backend.readLink(this.fd, name, name === "."));
  }

  hold(name?: string): Anchor | Link | Failure {
    const opened = this.orLink(name, this.openDirectory(name));
    if (isLinkOrFailure(opened)) return opened;
    return pinnedAt(this.rootInfo.anchor.backend, opened, () => opened.locate());
  }

  open(name: string): ReadableFile | Link | Failure {
    return this.orLink(name, this.withPath(name, (path) => open(path, PLATFORM.O_NOFOLLOW)));
  }

  override create(name: string, mode: number, mustFlush: boolean): WritableFile | Failure {
    const file = super.create(name, mode, mustFlush);
    return isFailure(file) ? file : { ...file, path: fdLink(file.fd) };
  }

  /**
   * `chmod` follows a link, which could be swapped in after any check. So the file is pinned first,
   * with `O_PATH`, which needs no permission and never blocks, and is changed through the pin.
   */
  setInfo(name: string | undefined, info: NewInfo, follow: boolean): ChangeResult | Link {
    const pin = this.withPath(
      name,
      (path) => runtime.files.open(path, { flags: O_PATH | PLATFORM.O_NOFOLLOW }),
    );
    if (isFailure(pin)) return pin;
    const seen = this.ifFollowed(name, infoOf(fstat(pin.fd)), follow);
    const outcome = isLinkOrFailure(seen) ? seen : setInfo(fdLink(pin.fd), info, true);
    pin.close();
    return outcome;
  }
}
