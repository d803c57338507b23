/** A directory inside a standalone program. It cannot change, so its paths cannot race. */

import { runtime } from "../backends/detect.ts";
import { AT_FDCWD, type Failure, isFailure, NOT_LINK } from "../internal/core/mod.ts";
import { ownedText } from "../internal/path/mod.ts";
import { type Anchor, embeddedAt } from "../internal/anchor/anchor.ts";
import { ByPath } from "./by_path.ts";
import { isLinkOrFailure, type Link } from "./directory.ts";
import { infoOf, type ReadableFile, whyNotRegular } from "./node_fs.ts";

export class ByEmbeddedPath extends ByPath {
  protected override pathTo(name?: string): string | Failure {
    return this.locate(name);
  }

  /** A program may always read what is embedded in it. */
  override refusal(): undefined {}

  /**
   * It looks first, as some runtimes fail with no error code when an embedded file is read as a
   * link.
   */
  override readLink(name: string): string | Failure {
    const info = infoOf(this.lstat(name));
    if (isFailure(info)) return info;
    if (info.kind !== "symlink") return NOT_LINK;
    return this.withPath(
      name,
      (path) => ownedText(runtime.backend.readLink(AT_FDCWD, path, false)),
    );
  }

  override hold(name?: string): Anchor | Link | Failure {
    return name === undefined ? embeddedAt(this.locate()) : super.hold(name);
  }

  /** Bun cannot open an embedded file, but only read it whole. */
  override open(name: string): ReadableFile | Link | Failure {
    const info = this.stat(name, true);
    if (isLinkOrFailure(info)) return info;
    const load = (): Uint8Array | Failure =>
      this.withPath(name, (path) => runtime.files.withFs((fs) => fs.readFileSync(path)));
    return whyNotRegular(info) ?? { fd: -1, close() {}, info, load };
  }
}
