/** A tree of files to ship, which is named by a hash of all that it holds. */

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { destinationOfAsset } from "../../unpack/shipped.ts";

export interface TreeEntry {
  /** The path below the tree's own: `/a/b`, or empty for the tree itself. */
  readonly below: string;
  /** Where it is read from. Empty for one that the build generates. */
  readonly real: string;
  /** Only an archive keeps links. */
  readonly kind: "directory" | "file" | "executable" | "link";
  readonly size: number;
  /** A link's target, or the content of a generated file. */
  readonly text?: string;
}

export interface FileTree {
  /** What named it: a path, or for a template a folder and its pattern. */
  readonly path: string;
  /** Where its copy goes. That has its hash, so two files of one name stay apart, and two copies become one. */
  readonly destination: string;
  /** Each directory and file, parents first. */
  readonly entries: TreeEntry[];
}

export interface TreeSize {
  /** Absent for one file that is in no directory. */
  readonly files?: number;
  readonly bytes: number;
}

export function sizeOf(entries: TreeEntry[]): TreeSize {
  const bytes = entries.reduce((sum, { size }) => sum + size, 0);
  if (entries[0]?.kind !== "directory") return { bytes };
  return { files: entries.filter(({ kind }) => kind !== "directory").length, bytes };
}

export const byName = (a: fs.Dirent, b: fs.Dirent): number => a.name < b.name ? -1 : 1;

const chunk = new Uint8Array(1 << 20);

/** Gives `use` a file a piece at a time, as it may not fit in memory. A piece lasts until the next. */
export function readInPieces(fd: number, size: number, use: (piece: Uint8Array) => void): void {
  for (let left = size; left > 0;) {
    const length = fs.readSync(fd, chunk, 0, Math.min(left, chunk.length), null);
    if (length === 0) throw new Error("A file became shorter during the build; build again");
    use(chunk.subarray(0, length));
    left -= length;
  }
}

/** Collects the entries of a tree. Adding one adds the directories above it. */
export class TreeBuilder {
  readonly entries: TreeEntry[] = [];
  readonly #hash = createHash("sha256");
  readonly #directories = new Set<string>();

  #add(entry: TreeEntry): void {
    const { below, kind, size, text } = entry;
    if (below) this.addDirectory(below.slice(0, below.lastIndexOf("/")));
    this.#hash.update(`${below}\0${kind} ${size} ${text}\0`);
    this.entries.push(entry);
  }

  addDirectory(below: string, real = ""): void {
    if (this.#directories.has(below)) return;
    this.#directories.add(below);
    this.#add({ below, real, kind: "directory", size: 0 });
  }

  addGenerated(kind: "file" | "link", below: string, text: string): void {
    this.#add({ below, real: "", kind, size: 0, text });
  }

  addFile(below: string, real: string): void {
    const fd = fs.openSync(real, "r");
    try {
      const { mode, size } = fs.fstatSync(fd);
      this.#add({ below, real, kind: mode & 0o100 ? "executable" : "file", size });
      readInPieces(fd, size, (piece) => this.#hash.update(piece));
    } finally {
      fs.closeSync(fd);
    }
  }

  /** @param name The last name of the copy. */
  finish(path: string, name: string): FileTree {
    const destination = destinationOfAsset(this.#hash.update(name).digest("hex"), name);
    return { path, destination, entries: this.entries };
  }
}
