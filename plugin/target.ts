/** The rules for what a site may ship. */

import { realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isWithin } from "./asset.ts";
import type { Site } from "./sites.ts";

export const SCRIPT: RegExp = /\.[cm]?[jt]sx?$/;

/** The directory of the installed package that holds a file, if one does. */
export function packageOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/.exec(file)?.[0];
}

/** The absolute path that a site of `module` is to ship, or why there is none. */
export function targetOf({ isFindAsset, url }: Site, module: string): string | { why: string } {
  if (!url) return { why: 'its argument is not new URL("literal", import.meta.url)' };
  if (/^([\\/]|[a-z][\w+.-]*:)/i.test(url.value)) return { why: `${url.value} is not relative` };

  const home = realpathSync.native(module);
  let path: string, real: string;
  try {
    // To `findAsset`, a `%` that starts no escape stands for itself.
    const escaped = url.value.replace(/%(?![\da-f]{2})/gi, "%25");
    path = resolve(fileURLToPath(new URL(escaped, pathToFileURL(home))));
    real = realpathSync.native(path);
  } catch (error) {
    return { why: `${url.value} cannot be found: ${(error as Error).message}` };
  }
  if (isWithin(real, home)) {
    return { why: `${url.value} is the module itself, or a directory above it` };
  }
  if (isFindAsset) return path;

  const isOwn = packageOf(home) !== undefined && packageOf(real) === packageOf(home);
  const isData = statSync(real).isFile() && !SCRIPT.test(path);
  return isOwn && isData ? path : { why: `${url.value} is no data file of the package` };
}
