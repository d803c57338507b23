/** Whether a package's native code will run on the system that a program is compiled for. */

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathsBelow } from "./patterns.ts";
import type { NativeCode } from "../../internal/native/header.ts";
import { installedNameOf, manifestOf, type PackageJson } from "./installed.ts";
import { nativeCodeOf, type System, systemOfExecutable } from "./system.ts";

/** A field such as `["linux"]` or `["!win32"]`. */
function allows(field: string | string[] | undefined, value: string | undefined): boolean {
  if (field === undefined || value === undefined) return true;
  const names = [field].flat();
  if (names.includes(`!${value}`)) return false;
  return names.includes(value) || names.includes("any") || names.every((name) => name[0] === "!");
}

export function isDeclaredFor({ os, cpu, libc }: PackageJson, system: System): boolean {
  return allows(os, system.os) && allows(cpu, system.cpu) && allows(libc, system.libc);
}

function runsOn({ os, cpus, libc }: NativeCode, system: System): boolean {
  return os === system.os && cpus.includes(system.cpu) && (!libc || libc === system.libc);
}

interface NativeFile extends NativeCode {
  readonly path: string;
}

/** An addon, a shared library, or a program, which on most systems has no extension. */
const MAYBE_NATIVE = /\.(node|dylib|dll|exe|so(\.\d+)*)$|(^|\/)[^./]+$/;

function nativeFilesIn(directory: string): NativeFile[] {
  const dependencies = join(directory, "node_modules");
  return pathsBelow(directory, (path) => path === dependencies).flatMap((path) => {
    const file = join(directory, path);
    const isFile = MAYBE_NATIVE.test(path) && existsSync(file) && statSync(file).isFile();
    const code = isFile && nativeCodeOf(file);
    return code ? { ...code, path } : [];
  });
}

/** Whether an optional dependency is one of a set, such as `@esbuild/linux-x64`, and no mere extra, as fsevents is. */
export function isBuildForOneSystem(directory: string): boolean {
  const { os = [], cpu } = manifestOf(directory);
  return cpu !== undefined || [os].flat().some((name) => installedNameOf(directory).includes(name));
}

/** Many such builds do not declare their libc, so their files have the last word. */
export function buildRunsOn(directory: string, system: System): boolean {
  if (!isDeclaredFor(manifestOf(directory), system)) return false;
  const files = nativeFilesIn(directory);
  return files.length === 0 || files.some((file) => runsOn(file, system));
}

/**
 * Whether a package needs native code of its own that will not run. It may hold code for each of
 * many systems, so one file that runs is enough. Files that are all for other systems than this
 * machine's are extras, unless they were compiled as the package was installed.
 *
 * @param hasBuild Whether it also depends on a build for the system. Its own program is then a spare.
 */
export function lacksCodeFor(directory: string, system: System, hasBuild: boolean): boolean {
  const files = nativeFilesIn(directory);
  if (files.length === 0 || hasBuild) return false;
  const host = systemOfExecutable();
  const addons = files.filter(({ path }) => path.endsWith(".node"));
  if (addons.length === 0) {
    // A helper for each of a few systems is optional. One for this machine alone was downloaded for it.
    return files.every((file) => runsOn(file, host) && !runsOn(file, system));
  }
  if (addons.some((addon) => runsOn(addon, system))) return false;
  return addons.some((addon) => addon.path.includes("build/Release/") || runsOn(addon, host));
}

export function wrongSystem(name: string, { os, cpu, libc }: System): Error {
  const flags = `--os=${os} --cpu=${cpu}${libc ? ` --libc=${libc}` : ""}`;
  return new Error(
    `Cannot ship the package ${name}: it is native, and is not installed for ` +
      `${[os, cpu, libc].filter(Boolean).join(" ")}. Install that system's with ` +
      `"bun install ${flags}" or "npm install ${flags}". ` +
      "If the package builds or downloads its addon as it is installed, compile on that system",
  );
}
