/**
 * Packs the packages into one file, for a compiled program. Bun would embed neither their modes
 * nor their links, nor compress them.
 *
 * The file is Zstandard. Inside is a JSON list of `Packed` entries, a NUL, and then the content of
 * each file in turn. Only the program that holds it reads it, so it needs no version.
 */

import { Buffer } from "node:buffer";
import process from "node:process";
import { isProgram } from "../../unpack/files.ts";
import { type Asset, contentOf } from "../asset.ts";
import type { Packed } from "./in_program.ts";

export function archiveOf({ entries }: Asset): Uint8Array {
  const list: Packed[] = [];
  const contents: Uint8Array[] = [];
  for (const entry of entries) {
    const { below, kind, text } = entry;
    if (kind === "directory") {
      list.push({ below });
    } else if (kind === "link") {
      list.push({ below, target: text });
    } else {
      const content = contentOf(entry);
      // Windows has no modes, and may be compiling for a system that has.
      const isExecutable = process.platform === "win32"
        ? isProgram(content)
        : kind === "executable";
      list.push({ below, size: content.length, mode: isExecutable ? 0o755 : 0o644 });
      contents.push(content);
    }
  }
  const whole = Buffer.concat([Buffer.from(`${JSON.stringify(list)}\0`), ...contents]);
  // Node 20 lacks this function, and could not load a plugin that imported it.
  return process.getBuiltinModule("node:zlib").zstdCompressSync(whole);
}
