/**
 * Packs a tree for a compiled program. Bun would embed neither its modes nor its links, nor
 * compress it. bootstrap/unpack_archive.ts reads it, and has the format.
 */

import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { isProgram } from "../../unpack/files.ts";
import { listingOf } from "../../unpack/listing.ts";
import { INDEX_FILE, LISTING_FILE } from "../bootstrap/settings.ts";
import type { ArchiveEntry } from "../bootstrap/unpack_archive.ts";
import { type FileTree, readInPieces, type TreeEntry } from "../plan/file_tree.ts";
import { contentOf } from "./output.ts";

/** Neither end of the archive holds more of it than this at a time. */
const BLOCK_BYTES = 4 << 20;

/** Cuts all that it is given into compressed files, which are named 0, 1 and so on. */
class BlockWriter {
  readonly #directory: string;
  readonly #block = new Uint8Array(BLOCK_BYTES);
  #filled = 0;
  #count = 0;

  constructor(directory: string) {
    this.#directory = directory;
  }

  write(bytes: Uint8Array): void {
    for (let rest = bytes; rest.length > 0;) {
      const part = rest.subarray(0, BLOCK_BYTES - this.#filled);
      this.#block.set(part, this.#filled);
      this.#filled += part.length;
      rest = rest.subarray(part.length);
      if (this.#filled === BLOCK_BYTES) this.flush();
    }
  }

  flush(): void {
    // Node 20 lacks this function, and could not load a plugin that imported it.
    const { zstdCompressSync } = process.getBuiltinModule("node:zlib");
    const compressed = zstdCompressSync(this.#block.subarray(0, this.#filled));
    fs.writeFileSync(join(this.#directory, String(this.#count++)), compressed);
    this.#filled = 0;
  }
}

function writeEntry(entry: TreeEntry, blocks: BlockWriter): ArchiveEntry {
  const { below, kind, text, real, size } = entry;
  if (kind === "directory") return { below };
  if (kind === "link") return { below, target: text };
  if (text !== undefined) {
    const content = contentOf(entry);
    blocks.write(content);
    return { below, size: content.length, mode: 0o644 };
  }

  // Windows has no modes, and may be compiling for a system that has.
  let isExecutable = process.platform === "win32" ? undefined : kind === "executable";
  const fd = fs.openSync(real, "r");
  try {
    readInPieces(fd, size, (piece) => {
      isExecutable ??= isProgram(piece);
      blocks.write(piece);
    });
  } finally {
    fs.closeSync(fd);
  }
  return { below, size, mode: isExecutable ? 0o755 : 0o644 };
}

export function writeArchive({ entries }: FileTree, directory: string): void {
  fs.mkdirSync(directory, { recursive: true });
  const blocks = new BlockWriter(directory);
  const index = entries.map((entry) => writeEntry(entry, blocks));
  blocks.flush();
  const paths = entries.map(({ below }) => below).filter(Boolean);
  fs.writeFileSync(join(directory, INDEX_FILE), JSON.stringify(index));
  fs.writeFileSync(join(directory, LISTING_FILE), JSON.stringify(listingOf(paths)));
}
