/** What a module knows of itself, and what bundlers make of that. */

import { type Failure, notFound } from "../internal/core/mod.ts";
import { classOf, isAbsolute, wrongType } from "../internal/path/mod.ts";

/**
 * The module that is asking: `import.meta`, or in CommonJS `module`.
 *
 * @example
 * ```ts
 * import { assetPath, type Origin } from "@whence/fs";
 *
 * const logoBeside = (origin: Origin) => assetPath(origin, "logo.svg");
 * console.log(logoBeside(import.meta));
 * ```
 */
export interface Origin {
  /** An ES module's URL. */
  readonly url?: string;
  /** A module's absolute path. */
  readonly filename?: string | null;
}

export const USE_FIND_ASSET = 'use findAsset(new URL("./file", import.meta.url))';

export function wrongOrigin(origin: unknown): TypeError {
  return wrongType(
    "origin",
    'import.meta itself, or module in CommonJS, as in assetPath(import.meta, "logo.svg")',
    origin,
  );
}

/** The module's file, or why the origin names none. */
export function fileOf(origin: Origin): string | URL | Failure {
  if (typeof origin !== "object" || origin === null) throw wrongOrigin(origin);
  if ("webpack" in origin) {
    return notFound(
      `webpack or Rspack has replaced import.meta with the place of the source at build time; ${USE_FIND_ASSET}`,
    );
  }
  const { url, filename } = origin;
  if (typeof filename === "string" && isAbsolute(filename)) return filename;
  if (typeof url === "string" && /^[a-z][a-z\d+.-]+:/i.test(url)) return new URL(url);
  if (typeof filename === "string") {
    return notFound(`the module is not a file, but is named ${filename}`);
  }
  const isEmptied = "exports" in origin ||
    classOf(origin) === "Object" && Object.values(origin).every((value) => value === undefined);
  if (!isEmptied) throw wrongOrigin(origin);
  return notFound(
    `the origin names no file, as happens in a CommonJS bundle or to a bundled module; write and bundle an ES module, and ${USE_FIND_ASSET}`,
  );
}
