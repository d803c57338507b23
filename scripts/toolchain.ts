/** The pinned tools, and ways to run them. Everything starts in the project's root. */

import { spawnSync, type SpawnSyncOptions } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const ROOT: string = process.cwd();

/** A path in what one folder of tools/ installs. */
export function installed(tools: string, path = ""): string {
  return join(ROOT, "tools", tools, "node_modules", path);
}

const EXE = process.platform === "win32" ? ".exe" : "";

export const DENO: string = installed("deno", `deno/deno${EXE}`);
// The musl lane names its own. Deno may not be allowed to read the environment.
export const BUN: string = "Bun" in globalThis && process.env.TESTED_BUN ||
  installed("bun", "bun/bin/bun.exe");
export const NODE: string = installed("node", `node/bin/node${EXE}`);
export const NODE_20: string = installed("node20", `node20/bin/node${EXE}`);

/** The command for a tool that is written for Node. */
export function nodeTool(tools: string, script: string): string[] {
  return [NODE, installed(tools, script)];
}

export const TSC: string[] = [NODE, join(ROOT, "node_modules", "typescript", "bin", "tsc")];

/** Runs a command and returns what it printed. Throws, with that, if it fails or takes a minute. */
export function capture(
  [command, ...args]: string[],
  options: SpawnSyncOptions = {},
): { stdout: string; stderr: string } {
  const result = spawnSync(command!, args, {
    maxBuffer: 1 << 28,
    timeout: 60_000,
    killSignal: "SIGKILL",
    ...options,
  });
  const [stdout, stderr] = [String(result.stdout ?? ""), String(result.stderr ?? "")];
  if (result.status === 0) return { stdout, stderr };
  const ending = result.error?.message ?? result.signal ?? `status ${result.status}`;
  throw new Error(`${[command, ...args].join(" ")} failed: ${ending}\n${stdout}${stderr}`);
}

/** Runs a command with its output shown. Throws if it fails. */
export function run(command: string[], options: SpawnSyncOptions = {}): void {
  capture(command, { stdio: "inherit", timeout: undefined, ...options });
}

/** Bundles a TypeScript entry point into one module that every runtime can run. */
export function bundle(entry: string, outfile: string, ...flags: string[]): string {
  capture([BUN, "build", "--target=node", ...flags, entry, `--outfile=${outfile}`], { cwd: ROOT });
  return outfile;
}

/** Builds a standalone Bun program. */
export function compile(entry: string, outfile: string, ...flags: string[]): string {
  capture([BUN, "build", "--compile", ...flags, entry, `--outfile=${outfile}`], { cwd: ROOT });
  return outfile;
}

/** Builds the npm package into `directory`, and returns the tarball's path. */
export function pack(directory: string): string {
  const { stdout } = capture(["npm", "pack", "--silent", "--pack-destination", directory]);
  return join(directory, stdout.trim());
}

/** A new directory with no link in its path. */
export function makeTempDir(): string {
  return realpathSync.native(mkdtempSync(join(tmpdir(), "whence-")));
}

export function remove(path: string): void {
  // Not every runtime can remove a name that is not UTF-8.
  if (process.platform === "win32") rmSync(path, { recursive: true, force: true });
  else capture(["rm", "-rf", path]);
}

export async function withTempDir<T>(use: (directory: string) => T | Promise<T>): Promise<T> {
  const directory = makeTempDir();
  try {
    return await use(directory);
  } finally {
    remove(directory);
  }
}
