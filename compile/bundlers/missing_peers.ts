/** Lets a package be bundled though it imports an optional peer that is not installed, as Ink does. */

import { dirname } from "node:path";
import { findPackage, packageNameOf } from "../project/installed.ts";
import { installedPackageOf } from "../project/paths.ts";
import { specifierPatternOf } from "../project/patterns.ts";
import type { BuildApi } from "./api.ts";

const NAMESPACE = "whence-missing";

/** Each import of such a peer gets a module that throws what the runtime would. */
export function failAtRunTime(build: BuildApi, names: string[]): void {
  const filter = specifierPatternOf(names);
  build.onResolve({ filter }, ({ path, importer, kind }) => {
    const name = packageNameOf(path)!;
    if (!installedPackageOf(importer) || findPackage(name, dirname(importer))) return undefined;
    const code = kind.startsWith("require") ? "MODULE_NOT_FOUND" : "ERR_MODULE_NOT_FOUND";
    return { path: `${code} ${name}`, namespace: NAMESPACE };
  });
  build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => {
    const [code, name] = path.split(" ");
    const error = `Object.assign(new Error("Cannot find package '${name}'"), { code: "${code}" })`;
    // As CommonJS, it may have any export that the importer names.
    return { contents: `module.exports = {}; throw ${error};`, loader: "js" };
  });
}
