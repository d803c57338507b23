/** Builds with the plugin, against builds without it, and with an earlier revision's. */

import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import { bundleAssets } from "@whence/fs/plugin";
import { BUN, bundle, capture, NODE, ROOT } from "../scripts/toolchain.ts";
import { addRealPackages } from "../tests/support/real_packages.ts";
import { interleaveAsync, printHeader, printRow, times } from "./interleave.ts";
import { plantFolder } from "./tree.ts";

/** A module of about 4 KB, which imports two more. */
function moduleText(index: number, count: number): string {
  const children = [2 * index + 1, 2 * index + 2].filter((child) => child < count);
  const functions = Array.from(
    { length: 25 },
    (_, i) =>
      `export function f${index}_${i}(items: number[], limit = ${i}): number {
      return items.filter((item) => item > limit).reduce((sum, item) => sum + item, ${index});
    }`,
  );
  return [...children.map((child) => `export * from "./m${child}.ts";`), ...functions].join("\n");
}

/** A module that names an asset beside it. */
function naming(src: string, asset: string): string {
  writeFileSync(`${src}/${asset}.ts`, `findAsset(new URL("./${asset}", import.meta.url));`);
  return `${src}/${asset}.ts`;
}

async function benchModules(src: string, checkout?: string): Promise<void> {
  for (let i = 0; i < 1000; i++) writeFileSync(`${src}/m${i}.ts`, moduleText(i, 1000));
  addRealPackages(src, "express");
  writeFileSync(`${src}/express.ts`, 'import express from "express"; express().listen(0);');

  const outdir = `${src}/built`;
  const builders = {
    "Bun, compiled": (entry: string, plugins: Plugin[]) =>
      Bun.build({ entrypoints: [entry], compile: { outfile: `${outdir}/app` }, plugins }),
    "Bun, a bundle": (entry: string, plugins: Plugin[]) =>
      Bun.build({ entrypoints: [entry], target: "bun", outdir, plugins }),
    "esbuild": (entry: string, plugins: Plugin[]) =>
      build({
        entryPoints: [entry],
        bundle: true,
        platform: "node",
        format: "esm",
        outdir,
        plugins,
      }),
  };
  const idle: Plugin = {
    name: "idle",
    setup: (build) => build.onLoad({ filter: /\.[jt]s$/ }, () => undefined),
  };
  const choices = [[bundleAssets({ packages: { express: false } })], [], [idle]];
  if (checkout) choices.push([(await import(`${checkout}/plugin/mod.ts`)).bundleAssets()]);

  const more = checkout ? [`over ${process.env.AGAINST}`] : [];
  printHeader("Build", "ms", "over no plugin", "over an idle one", ...more);
  for (
    const [title, entry, turns] of [["1,000 modules", "m0.ts", 15], [
      "express",
      "express.ts",
      41,
    ]] as const
  ) {
    for (const [name, builder] of Object.entries(builders)) {
      const builds = choices.map((plugins) => () => builder(`${src}/${entry}`, plugins));
      const [time, ...ratios] = await interleaveAsync(turns, ...builds);
      printRow(`${title}: ${name}`, time!.toFixed(0), ...ratios.map(times));
    }
  }
}

async function benchFolder(src: string): Promise<void> {
  const folder = plantFolder(`${src}/folder`, 100_000);
  const entrypoints = [naming(src, "folder")];
  const outfile = `${src}/built/app`;
  const [time, ratio] = await interleaveAsync(
    3,
    () =>
      Bun.build({ entrypoints, compile: { outfile }, plugins: [bundleAssets({ quiet: true })] }),
    () => Bun.build({ entrypoints, compile: { outfile, assets: [folder] } }),
  );
  printHeader("Compiling a folder of 100,000 files: s", "over `compile.assets`");
  printRow((time! / 1000).toFixed(1), times(ratio!));
}

/** Each build is a process of its own, whose peak memory is held against that for an empty file. */
function benchLargeFile(src: string): void {
  const plugin = bundle(`${ROOT}/plugin/mod.ts`, `${src}/plugin.mjs`);
  const options = `outdir: "${src}/built", format: "esm", plugins: [bundleAssets({ quiet: true })]`;
  const entry = naming(src, "large");
  const builds = {
    "Bun, a bundle": [BUN, `Bun.build({ entrypoints: ["${entry}"], ${options} })`],
    "esbuild, on Node": [
      NODE,
      `(await import("esbuild")).build({ entryPoints: ["${entry}"], bundle: true, ${options} })`,
    ],
  };
  printHeader("Shipping a file of 3 GiB", "peak memory, MB", "more than for an empty file");
  for (const [name, [runtime, call]] of Object.entries(builds)) {
    const script = `${src}/large.mjs`;
    writeFileSync(
      script,
      `import { bundleAssets } from "${plugin}"; await ${call}; 
      import fs from "node:fs"; console.log(/VmHWM:\\s*(\\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))[1]);`,
    );
    const [empty, large] = [0, 3 * 2 ** 30].map((size) => {
      writeFileSync(`${src}/large`, "");
      truncateSync(`${src}/large`, size);
      const kilobytes = Number(capture([runtime!, script], { timeout: 600_000 }).stdout);
      capture(["rm", "-r", `${src}/built`]);
      return kilobytes / 1000;
    });
    printRow(name, large!.toFixed(0), (large! - empty!).toFixed(0));
  }
}

export async function benchPlugin(directory: string, checkout?: string): Promise<void> {
  const src = `${directory}/plugin`;
  mkdirSync(src);
  await benchModules(src, checkout);
  await benchFolder(src);
  benchLargeFile(src);
}
