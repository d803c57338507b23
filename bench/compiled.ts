/** Builds programs with the command, and times their starts. */

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { BUN, capture, remove, ROOT } from "../scripts/toolchain.ts";
import { outcomeOf } from "../tests/support/packages.ts";
import { type Contestant, timed } from "./interleave.ts";

/** Where programs are built, where they are put, and where they run. */
export interface Folders {
  readonly project: string;
  readonly built: string;
  readonly user: string;
  /** The command's script, in an npm package. */
  readonly command: string;
}

/** Unpacks the npm package of a checkout into `home`, and makes the other folders there. */
export function foldersIn(home: string, checkout = ROOT): Folders {
  const folders = { project: `${home}/project`, built: `${home}/built`, user: `${home}/user` };
  for (const folder of Object.values(folders)) mkdirSync(folder, { recursive: true });
  const packing = ["npm", "pack", "--silent", "--pack-destination", home];
  capture(["tar", "xzf", capture(packing, { cwd: checkout }).stdout.trim()], { cwd: home });
  if (!existsSync(`${home}/package/dist/vendor`)) {
    symlinkSync(`${checkout}/node_modules`, `${home}/package/node_modules`);
  }
  return { ...folders, command: `${home}/package/dist/esm/cli/main.js` };
}

export function compile(
  { project, built, command }: Folders,
  name: string,
  ...args: string[]
): string {
  const outfile = `${built}/${name}`;
  capture([BUN, command, "compile", ...args, "--outfile", outfile], {
    cwd: project,
  });
  return outfile;
}

/** `undefined` if Bun cannot build it. */
export function compileWithBun(
  { project, built }: Folders,
  name: string,
  ...flags: string[]
): string | undefined {
  const outfile = `${built}/${name}-bun`;
  const args = ["build", "--compile", "main.ts", "--outfile", outfile, ...flags];
  return spawnSync(BUN, args, { cwd: project }).status === 0 ? outfile : undefined;
}

export function laterStart({ user }: Folders, ...[command, ...args]: string[]): Contestant {
  const env = { HOME: user, PORT: "0", WHENCE_CACHE_DIR: `${user}/.cache/whence` };
  const start = timed([0], 1, () => spawnSync(command!, args, { cwd: user, env, stdio: "ignore" }));
  return () => {
    remove(`${user}/starts`);
    return start();
  };
}

export function firstStart(folders: Folders, ...command: string[]): Contestant {
  const start = laterStart(folders, ...command);
  return () => {
    remove(`${folders.user}/.cache/whence`);
    return start();
  };
}

/** A command that fails early would seem fast. */
export function checkPrints({ user }: Folders, command: string[], prints: RegExp): void {
  const { stdout, stderr } = outcomeOf(command, `${user}/.cache/whence`, {
    cwd: user,
    env: { PORT: "0" },
  });
  if (!prints.test(stdout)) throw new Error(`${command.join(" ")} printed ${stdout}${stderr}`);
}

export const ms = (nanoseconds: number): string => (nanoseconds / 1e6).toFixed(1);

/** Starts, answers one request, and ends. */
export const FASTIFY = `import Fastify from "fastify";
  const app = Fastify().get("/", () => "ok");
  app.listen({ port: 0, host: "127.0.0.1" }).then(async (url) => {
    console.log(await (await fetch(url)).text());
    process.exit();
  });`;
