// A backend over a tree in memory, written from the public interface alone.

import {
  AT_FDCWD,
  type Backend,
  decodePath,
  encodePath,
  type Failure,
  MAX_NAME_BYTES,
} from "@whence/fs";

/** A directory if it has `children`, a link if it has a `target`, else a file. */
interface Inode {
  ino: bigint;
  name: string;
  parent?: Inode;
  children?: Map<string, Inode>;
  target?: string;
}

/** As many as this system's kernel follows. */
const MAX_LINKS = process.platform === "linux" ? 40 : 32;

/** A primitive may fail by throwing anything that has a `code`. */
function fail(code: string): never {
  throw { code } satisfies Failure;
}

export class MemoryBackend implements Backend {
  readonly name = "memory";
  readonly capabilities = { pinnedDirs: true, rawBytes: true };
  readonly #root: Inode = { ino: 0n, name: "", children: new Map() };
  readonly #open = new Map<number, Inode>([[AT_FDCWD, this.#root]]);
  #count = 0;

  readLink(dir: number, path: string | Uint8Array): string | Failure {
    const text = typeof path === "string" ? path : decodePath(path);
    return this.#find(dir, text, false).target ?? { code: "EINVAL" };
  }

  stat(path: string): { dev: bigint; ino: bigint; isDirectory: boolean } {
    const { ino, children } = this.#find(AT_FDCWD, path, true);
    return { dev: 0n, ino, isDirectory: children !== undefined };
  }

  dirPath(dir: number): string {
    let path = "";
    for (let at = this.#find(dir, ".", true); at.parent; at = at.parent) {
      path = `/${at.name}${path}`;
    }
    return path || "/";
  }

  openDir(dir: number, path: string): { fd: number; close(): void } {
    const fd = ++this.#count;
    this.#open.set(fd, this.#find(dir, `${path}/`, true));
    return { fd, close: () => this.#open.delete(fd) };
  }

  /** Adds a directory, an empty file or a link, and any directories above it. */
  add(path: string, kind: "dir" | "file" | { target: string }): void {
    const content = kind === "dir" ? { children: new Map() } : kind === "file" ? {} : kind;
    this.#place(path, { ino: BigInt(++this.#count), name: "", ...content });
  }

  rename(from: string, to: string): void {
    const inode = this.#find(AT_FDCWD, from, false);
    inode.parent!.children!.delete(inode.name);
    this.#place(to, inode);
  }

  #place(path: string, inode: Inode): void {
    const names = path.split("/").filter(Boolean);
    inode.name = names.pop()!;
    let at = this.#root;
    for (const [depth, name] of names.entries()) {
      if (!at.children!.has(name)) this.add(names.slice(0, depth + 1).join("/"), "dir");
      at = at.children!.get(name)!;
    }
    inode.parent = at;
    at.children!.set(inode.name, inode);
  }

  /** Looks a path up as a kernel does. */
  #find(dir: number, path: string, followLast: boolean): Inode {
    if (path === "") fail("ENOENT");
    let at = path.startsWith("/") ? this.#root : this.#open.get(dir) ?? fail("EBADF");
    const names = path.split("/");
    for (let links = 0; names.length > 0;) {
      const name = names.shift()!;
      if (!at.children) fail("ENOTDIR");
      if (name === "" || name === ".") continue;
      if (encodePath(name).length > MAX_NAME_BYTES) fail("ENAMETOOLONG");
      const next = name === ".." ? at.parent ?? at : at.children.get(name) ?? fail("ENOENT");
      if (next.target === undefined || names.length === 0 && !followLast) {
        at = next;
        continue;
      }
      if (++links > MAX_LINKS) fail("ELOOP");
      if (next.target.startsWith("/")) at = this.#root;
      names.unshift(...next.target.split("/"));
    }
    return at;
  }
}
