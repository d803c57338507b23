/**
 * A directory inside a root. Each method acts on one name in it, and never follows a link there.
 * Where the name is optional, leaving it out means the directory itself.
 *
 * Each kind of directory has a `by_` file. A kind must say for itself how a name is reached, and
 * how it does whatever takes more than one step: a look and then an open could be raced. So what is
 * inherited from here is only ever one call on one name, by the path that the kind's `pathTo` gives.
 */

import type { WritableFile } from "../backends/root_io.ts";
import { runtime } from "../backends/detect.ts";
import { rootIo } from "../backends/detect_root_io.ts";
import type { NodeFs, ToFsPath } from "../backends/runtime.ts";
import { type Failure, isFailure, TOO_LONG } from "../internal/core/mod.ts";
import { isTooLong, join, separatorOf } from "../internal/path/mod.ts";
import type { Anchor } from "../internal/anchor/anchor.ts";
import { infoOf, list, lstat, type ReadableFile, type Stats } from "./node_fs.ts";
import {
  change,
  type ChangeResult,
  create,
  type NewInfo,
  openToWrite,
  type OpenToWriteOptions,
  whyNotWritable,
} from "./node_fs_write.ts";
import type { DirEntry, FileInfo } from "./root.ts";

/** What a method gives when it meets a link that the walk is to follow. */
export class Link {
  readonly target: string;

  constructor(target: string) {
    this.target = target;
  }
}

export function isLinkOrFailure(result: unknown): result is Link | Failure {
  return result instanceof Link || isFailure(result);
}

/** The root that a directory is in. */
export interface RootInfo {
  readonly anchor: Anchor;
  readonly allowRaces: boolean;
  /** The root's real path. */
  locate(): string | Failure;
}

/** How the various systems refuse to open a link. */
const IS_LINK = ["ELOOP", "EMLINK", "EFTYPE"];

export abstract class Directory {
  readonly rootInfo: RootInfo;
  /** The path from the root to here, with a slash after each name. */
  readonly relativePath: string;

  constructor(rootInfo: RootInfo, relativePath: string) {
    this.rootInfo = rootInfo;
    this.relativePath = relativePath;
  }

  /** Opens a directory, which the caller must close. */
  abstract enter(name: string): Directory | Link | Failure;
  abstract readLink(name: string): string | Failure;
  /** Opens a directory as an anchor, which outlasts the walk. The caller must close it. */
  abstract hold(name?: string): Anchor | Link | Failure;
  abstract close(): void;
  /** Opens a regular file. */
  abstract open(name: string): ReadableFile | Link | Failure;
  abstract setInfo(name: string | undefined, info: NewInfo, follow: boolean): ChangeResult | Link;
  /** The path by which `node:fs` reaches a name. */
  protected abstract pathTo(name?: string): string | Failure;

  // Only `ByLibc` has these. Each takes a whole path, and so needs no walk.
  openBeneath?(path: string): ReadableFile | Failure | undefined;
  statBeneath?(path: string, follow: boolean): FileInfo | Failure | undefined;
  listBeneath?(path: string): DirEntry[] | Failure | undefined;

  relativePathOf(name?: string): string {
    return name === undefined ? this.relativePath : `${this.relativePath}${name}/`;
  }

  /** The real path of a name, as the walk has found it. */
  locate(name?: string): string | Failure {
    const root = this.rootInfo.locate();
    if (isFailure(root)) return root;
    const below = name === undefined ? this.relativePath.slice(0, -1) : this.relativePath + name;
    const path = below === "" ? root : join(root, below.replaceAll("/", separatorOf(root)));
    return isTooLong(path) ? TOO_LONG : path;
  }

  /** Why the runtime's sandbox forbids a look at a name, if it does. */
  refusal(name?: string): Failure | undefined {
    if (runtime.sandbox.allowsAllReads()) return undefined;
    const path = this.locate(name);
    return isFailure(path) ? path : this.rootInfo.anchor.backend.refusal?.(path);
  }

  protected withPath<T>(name: string | undefined, use: (path: string) => T): T | Failure {
    const path = this.pathTo(name);
    return isFailure(path) ? path : use(path);
  }

  /**
   * Reads the link at a name that has just been seen to be one. If it is no longer a link, the
   * default result makes the walk try the name again. That counts towards the limit on links, so a
   * race cannot go on for ever.
   */
  linkAt(name: string, ifNone: Link | Failure = new Link(name)): Link | Failure {
    const target = this.readLink(name);
    if (!isFailure(target)) return new Link(target);
    return target.code === "EINVAL" ? ifNone : target;
  }

  /** Turns the failure of an open with `O_NOFOLLOW` into the link that caused it, if one did. */
  orLink<T>(name: string | undefined, opened: T | Failure): T | Link | Failure {
    if (name === undefined || !isFailure(opened)) return opened;
    // With `O_DIRECTORY`, Linux says this of a link and of a file alike.
    if (opened.code === "ENOTDIR") return this.linkAt(name, opened);
    return IS_LINK.includes(opened.code) ? this.linkAt(name) : opened;
  }

  /**
   * Returns the `Link` in place of its description, if `info` describes a link that is to be
   * followed.
   */
  ifFollowed(
    name: string | undefined,
    info: FileInfo | Failure,
    follow: boolean,
  ): FileInfo | Link | Failure {
    const isLink = !isFailure(info) && info.kind === "symlink";
    return isLink && follow && name !== undefined ? this.linkAt(name) : info;
  }

  stat(name: string | undefined, follow: boolean): FileInfo | Link | Failure {
    return this.ifFollowed(name, infoOf(this.lstat(name)), follow);
  }

  lstat(name?: string): Stats | Failure {
    return this.withPath(name, lstat);
  }

  list(name?: string): DirEntry[] | Link | Failure {
    if (name === undefined) return this.withPath(name, list);
    const inner = this.enter(name);
    if (isLinkOrFailure(inner)) return inner;
    const entries = inner.list();
    inner.close();
    return entries;
  }

  // The methods that write.

  private change(
    name: string,
    call: (fs: NodeFs, path: string, toFsPath: ToFsPath) => void,
  ): ChangeResult {
    return this.withPath(
      name,
      (path) => change((fs, toFsPath) => call(fs, toFsPath(path), toFsPath)),
    );
  }

  /** Makes a new file, and opens it. */
  create(name: string, mode: number, mustFlush: boolean): WritableFile | Failure {
    return this.withPath(name, (path) => create(path, mode, mustFlush));
  }

  openToWrite(name: string, how: OpenToWriteOptions): WritableFile | Link | Failure {
    return this.orLink(name, this.withPath(name, (path) => openToWrite(path, how)));
  }

  /** Why the OS would not let an existing file be written, if it would not. */
  whyNotWritable(name: string, mustOpen: boolean): Failure | undefined {
    return this.withPath(name, (path) => whyNotWritable(path, mustOpen));
  }

  makeDir(name: string, mode: number): ChangeResult {
    return this.change(name, (fs, path) => fs.mkdirSync(path, mode));
  }

  removeDir(name: string): ChangeResult {
    return this.change(name, (fs, path) => fs.rmdirSync(path));
  }

  unlink(name: string): ChangeResult {
    return this.change(name, (fs, path) => fs.unlinkSync(path));
  }

  symLink(target: string, name: string, type?: "file" | "dir"): ChangeResult {
    return this.withPath(name, (path) => rootIo.symlink(target, path, type));
  }

  rename(name: string, to: Directory, newName: string): ChangeResult {
    return to.withPath(
      newName,
      (target) => this.change(name, (fs, path, toFsPath) => fs.renameSync(path, toFsPath(target))),
    );
  }

  link(name: string, to: Directory, newName: string): ChangeResult {
    return to.withPath(
      newName,
      (target) => this.change(name, (fs, path, toFsPath) => fs.linkSync(path, toFsPath(target))),
    );
  }
}
