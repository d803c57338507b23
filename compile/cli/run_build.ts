/** Runs build.ts on Bun, and sees that nothing of it is left if it fails or is interrupted. */

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, extname, join, relative } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { makeTemporary } from "../bundlers/embedded.ts";
import { findBun } from "./find_bun.ts";
import type { Flags } from "./flag_table.ts";
import { OWN_PREFIX, removeLeftovers } from "./leftovers.ts";
import { moveIntoPlace, stagingFor } from "./outfile.ts";
import type { BuildRequest } from "./request.ts";
import { UsageError } from "./usage_error.ts";

const INTERRUPTS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** How long a build may take before a terminal is told that it is under way, in milliseconds. */
const PATIENCE = 1000;

function progressOf({ entryPoints, flags }: BuildRequest): string {
  const mayDownload = flags.target && !flags["compile-executable-path"];
  const download = mayDownload ? ` (the first build for ${flags.target} downloads its Bun)` : "";
  return `Compiling ${relative("", entryPoints[0]!)}${download}...`;
}

function startBuild(bun: string, request: BuildRequest, temporary: string): ChildProcess {
  const own = fileURLToPath(import.meta.url);
  const script = join(own, "..", `build${extname(own)}`);
  if (script.includes("?")) {
    const folder = /^[^?]*[^\\/]*/.exec(script)![0];
    throw new UsageError(
      `Bun can run no file in ${folder}, as its name has a ?; rename the folder`,
    );
  }
  const env = { ...process.env, TMPDIR: temporary, TEMP: temporary, TMP: temporary };
  if (request.flags.production) Object.assign(env, { NODE_ENV: "production" });
  // The project's bunfig.toml is read as data. As this Bun's own, its preload would run in the build.
  const config = join(temporary, "bunfig.toml");
  writeFileSync(config, "");
  const args = ["--no-install", `--config=${config}`, script, JSON.stringify(request)];
  // Bun goes by the name that it is started under, and `bunx` may be a hard link to it.
  return spawn(bun, args, { argv0: "bun", env, stdio: ["ignore", "inherit", "inherit"] });
}

/** Returns the exit status. After an interrupt, it ends this process with the same signal. */
export async function runBuild(
  entryPoints: string[],
  flags: Flags,
  outfile: string,
): Promise<number> {
  const bun = findBun();
  let child: ChildProcess | undefined;
  let interrupt: string | undefined;
  function stop(signal: string): void {
    interrupt = signal;
    child?.kill("SIGKILL");
  }
  const listeners = INTERRUPTS.map((signal) => [signal, () => stop(signal)] as const);
  for (const [signal, listener] of listeners) process.on(signal, listener);

  const staging = stagingFor(outfile);
  const request = { entryPoints, flags, outfile, staged: join(staging, basename(outfile)) };
  removeLeftovers(tmpdir());
  const temporary = makeTemporary(OWN_PREFIX);
  const showProgress = (): void => void process.stderr.write(`${progressOf(request)}\n`);
  const timer = process.stderr.isTTY ? setTimeout(showProgress, PATIENCE) : undefined;
  try {
    child = startBuild(bun, request, temporary);
    const [status, signal] = await once(child, "close");
    if (signal) throw new Error(`Bun was ended by ${signal}`);
    if (status === 0 && !interrupt) moveIntoPlace(staging, outfile);
    return status;
  } finally {
    clearTimeout(timer);
    for (const folder of [staging, temporary]) rmSync(folder, { recursive: true, force: true });
    for (const [signal, listener] of listeners) process.off(signal, listener);
    if (interrupt) process.kill(process.pid, interrupt);
  }
}
