/** Tells, by a file's name or content, what should not be shipped unasked. */

import { Buffer } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { basename } from "node:path";
import { nativeCodeOf } from "./system.ts";

const SECRET_NAMES: [RegExp, string][] = [
  [/^\.env(rc|[._-].*)?$|\.env$/i, "environment variables"],
  [/^\.npmrc$/i, "a registry's token"],
  [/\.tfstate(\.backup|\.\d+\.backup)?$/i, "Terraform's state"],
];

const EXAMPLE = /(^|[._-])(example|sample|template|dist)([._-]|$)/i;

/** The header, and then the key itself, which code that only parses keys does not have. JSON escapes the line ends. */
const PRIVATE_KEY =
  /-----BEGIN [A-Z\d ]*PRIVATE KEY( BLOCK)?-----(\s|\\+[rn])*([A-Za-z\d+/\\]{40}|(Proc-Type|Version|Comment):)/;

/** How much of a file is read at a time. */
const piece = Buffer.allocUnsafe(4 << 20);

function readPiece(path: string, position: number): Buffer {
  const fd = openSync(path, "r");
  try {
    return piece.subarray(0, readSync(fd, piece, 0, piece.length, position));
  } finally {
    closeSync(fd);
  }
}

/** What a file seems to hold, if that is a secret or live data. Only its first 4 MB are searched. */
export function secretIn(path: string): string | undefined {
  const name = basename(path);
  const [, byName] = SECRET_NAMES.find(([pattern]) => pattern.test(name)) ?? [];
  if (byName && !EXAMPLE.test(name)) return byName;
  const start = readPiece(path, 0);
  if (start.toString("latin1", 0, 16) === "SQLite format 3\0") return "a SQLite database";
  const hasKey = start.includes("PRIVATE KEY") && PRIVATE_KEY.test(start.toString("latin1"));
  return hasKey ? "a private key" : undefined;
}

/** Bun ends what it adds to an executable with this. */
const BUN_TRAILER = "\n---- Bun! ----\n";
const SMALLEST_BUN = 16 << 20;

export function isCompiledByBun(path: string, size: number): boolean {
  if (size < SMALLEST_BUN || !nativeCodeOf(path)) return false;
  for (let end = size; end > 0; end -= piece.length - BUN_TRAILER.length) {
    if (readPiece(path, Math.max(end - piece.length, 0)).includes(BUN_TRAILER)) return true;
  }
  return false;
}
