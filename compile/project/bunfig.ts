/** Reads a project's bunfig.toml. */

import { join } from "node:path";
import { bunApi } from "./bun.ts";
import { readSource } from "./paths.ts";

export interface Bunfig {
  readonly preload?: string | string[];
  readonly define?: Record<string, string>;
  readonly loader?: Record<string, string>;
  readonly install?: unknown;
  readonly serve?: { readonly static?: { plugins?: string[]; readonly env?: unknown } };
}

export const BUNFIG = "bunfig.toml";

/** It is empty if the directory has none. */
export function bunfigIn(directory: string): Bunfig {
  const path = join(directory, BUNFIG);
  try {
    return bunApi().TOML.parse(readSource(path)) as Bunfig;
  } catch (error) {
    throw new Error(`${path} is not valid TOML (${(error as Error).message})`);
  }
}

/** The text of a bunfig.toml without some of its keys. It has no comments, as they too may hold a token. */
export function bunfigWithout(bunfig: Bunfig, ...keys: (keyof Bunfig)[]): string {
  const kept = Object.entries(bunfig).filter(([key]) => !keys.includes(key as keyof Bunfig));
  return bunApi().TOML.stringify(Object.fromEntries(kept));
}
