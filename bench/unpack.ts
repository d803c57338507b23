/** Compiled programs that use the cache, on their first start and on later ones. */

import { spawnSync } from "node:child_process";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { bundleAssets, type BundleAssetsOptions } from "@whence/fs/plugin";
import { BUN, capture, remove, ROOT } from "../scripts/toolchain.ts";
import { addRealPackages, REAL_PROGRAMS } from "../tests/support/real_packages.ts";
import { type Contestant, interleave, printHeader, printRow, timed, times } from "./interleave.ts";
import { plantFolder } from "./tree.ts";

let programs = 0;

/** Compiles as the README does. */
async function compiled(cwd: string, code: string, options?: BundleAssetsOptions): Promise<string> {
  const outfile = `${cwd}/program-${programs++}`;
  writeFileSync(`${outfile}.ts`, code);
  await Bun.build({
    entrypoints: [`${outfile}.ts`],
    compile: { outfile },
    bytecode: true,
    format: "esm",
    plugins: [bundleAssets({ ...options, quiet: true, strict: true })],
  });
  return outfile;
}

function later(cwd: string, ...command: string[]): Contestant {
  const options = { cwd, env: { HOME: cwd } };
  capture(command, options);
  return timed(
    [0],
    1,
    () => spawnSync(command[0]!, command.slice(1), { ...options, stdio: "ignore" }),
  );
}

function first(cwd: string, program: string): Contestant {
  const start = later(cwd, program);
  return () => {
    remove(`${cwd}/.cache/whence`);
    return start();
  };
}

async function benchFolders(cwd: string): Promise<void> {
  const reading = (call: string, count: number): Promise<string> =>
    compiled(
      cwd,
      `import { readFileSync } from "node:fs";
      import { findAsset } from "${ROOT}/assets/mod.ts"; import { unpackAsset } from "${ROOT}/unpack/mod.ts";
      console.log(readFileSync(await ${call}(new URL("./${count}", import.meta.url)) + "/0/0.txt", "utf8"));`,
    );
  for (const count of [1000, 10_000]) plantFolder(`${cwd}/${count}`, count);
  const found = await reading("findAsset", 1000);
  const small = await reading("unpackAsset", 1000);
  const large = await reading("unpackAsset", 10_000);

  printHeader("`unpackAsset`", "over", "ms", "ratio");
  const [laterTime, laterRatio] = interleave(201, later(cwd, small), later(cwd, found));
  printRow(
    "a later start, 1,000 files",
    "`findAsset`",
    (laterTime! / 1e6).toFixed(1),
    times(laterRatio!),
  );
  const [firstTime, growth] = interleave(7, first(cwd, large), first(cwd, small));
  printRow("the first start, 10,000 files", "1,000", (firstTime! / 1e6).toFixed(0), times(growth!));
}

async function benchPackages(cwd: string): Promise<void> {
  const emptySize = statSync(await compiled(cwd, "")).size;
  printHeader("Package", "from source, ms", "a later start", "the first start", "MB added");
  for (const name of ["sharp", "typescript"] as const) {
    const program = await compiled(cwd, REAL_PROGRAMS[name].code, { packages: { [name]: true } });
    const fromSource = later(cwd, BUN, `${program}.ts`);
    // The first start comes first, and fills the cache for the later one.
    const [time, ...ratios] = interleave(21, fromSource, first(cwd, program), later(cwd, program));
    const added = (statSync(program).size - emptySize) / 1e6;
    const overSource = ratios.map((ratio) => times(1 / ratio)).reverse();
    printRow(name, (time! / 1e6).toFixed(0), ...overSource, added.toFixed(1));
  }
}

export async function benchUnpack(directory: string): Promise<void> {
  const cwd = `${directory}/unpack`;
  mkdirSync(cwd);
  addRealPackages(cwd);
  await benchFolders(cwd);
  await benchPackages(cwd);
}
