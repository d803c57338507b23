/** Builds with the plugin, against builds without it, and with an earlier revision's. */

import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import { bundleAssets, type BundleAssetsOptions } from "@whence/fs/plugin";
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

type Builder = (entry: string, plugins: Plugin[]) => Promise<unknown>;

function buildersTo(outdir: string): Record<string, Builder> {
  return {
    "Bun, compiled": (entry, plugins) =>
      Bun.build({ entrypoints: [entry], compile: { outfile: `${outdir}/app` }, plugins }),
    "Bun, a bundle": (entry, plugins) =>
      Bun.build({ entrypoints: [entry], target: "bun", outdir, plugins }),
    "esbuild": (entry, plugins) =>
      build({
        entryPoints: [entry],
        bundle: true,
        platform: "node",
        format: "esm",
        logLevel: "error",
        outdir,
        plugins,
      }),
  };
}

function plantModules(folder: string, count: number, sites = ""): string {
  mkdirSync(folder);
  for (let i = 0; i < count; i++) writeFileSync(`${folder}/m${i}.ts`, moduleText(i, count) + sites);
  return `${folder}/m0.ts`;
}

function plantProgram(src: string, name: string, code: string): string {
  writeFileSync(`${src}/${name}.ts`, code);
  return `${src}/${name}.ts`;
}

/** Runs a build without the warnings that it prints. */
async function silently(run: () => Promise<unknown>): Promise<void> {
  const { warn } = console;
  console.warn = () => {};
  await run().finally(() => console.warn = warn);
}

async function benchModules(src: string, checkout?: string): Promise<void> {
  const express = plantProgram(
    src,
    "express",
    'import express from "express"; express().listen(0);',
  );
  const typescript = plantProgram(
    src,
    "ts",
    'import ts from "typescript"; console.log(ts.version);',
  );
  const packages = { express: false, typescript: false };
  const projects: [title: string, entry: string, turns: number, BundleAssetsOptions][] = [
    ["1,000 modules", plantModules(`${src}/small`, 1000), 15, {}],
    [
      "1,000 modules that must all be parsed",
      plantModules(`${src}/sites`, 1000, "// __dirname"),
      5,
      {},
    ],
    ["express, set to false", express, 41, { packages }],
    ["express, warned of", express, 41, {}],
    ["typescript, set to false", typescript, 5, { packages }],
    ["typescript, warned of", typescript, 5, {}],
  ];
  const idle: Plugin = {
    name: "idle",
    setup: (build) => build.onLoad({ filter: /\.[jt]s$/ }, () => undefined),
  };
  const earlier = checkout && (await import(pluginOf(checkout))).bundleAssets;

  const more = checkout ? [`over ${process.env.AGAINST}`] : [];
  printHeader("Build", "ms", "over no plugin", "over an idle one", ...more);
  for (const [title, entry, turns, options] of projects) {
    const choices = [[bundleAssets(options)], [], [idle], ...earlier ? [[earlier(options)]] : []];
    for (const [name, builder] of Object.entries(buildersTo(`${src}/built`))) {
      const builds = choices.map((plugins) => () => silently(() => builder(entry, plugins)));
      const [time, ...ratios] = await interleaveAsync(turns, ...builds);
      printRow(`${title}: ${name}`, time!.toFixed(0), ...ratios.map(times));
    }
  }
}

async function benchGrowth(src: string): Promise<void> {
  const entries = [plantModules(`${src}/many`, 10_000), `${src}/small/m0.ts`];
  printHeader("10,000 modules", "ms", "over 1,000", "the same with no plugin");
  for (const [name, builder] of Object.entries(buildersTo(`${src}/built`))) {
    const growthWith = (plugins: Plugin[]): Promise<number[]> =>
      interleaveAsync(5, ...entries.map((entry) => () => builder(entry, plugins)));
    const [time, growth] = await growthWith([bundleAssets()]);
    printRow(name, time!.toFixed(0), times(growth!), times((await growthWith([]))[1]!));
  }
}

/** The pass is what `autoPackages` takes beyond a build that is given the same list. */
async function benchAutoPackages(src: string): Promise<void> {
  const plain =
    'import { z } from "zod"; import { Command } from "commander"; console.log(z, Command);';
  const projects: [title: string, entry: string, packages: Record<string, boolean>][] = [
    ["1,000 modules", `${src}/small/m0.ts`, {}],
    ["zod and commander", plantProgram(src, "plain", plain), {}],
    ["express", `${src}/express.ts`, { express: true }],
  ];
  printHeader("The pass of `autoPackages`", "ms", "over a plain bundling");
  const { "Bun, compiled": _compiled, ...bundlers } = buildersTo(`${src}/built`);
  for (const [title, entry, packages] of projects) {
    writeFileSync(`${src}/package.json`, JSON.stringify({ dependencies: packages }));
    for (const [name, builder] of Object.entries(bundlers)) {
      const [time, overListed, overPlain] = await interleaveAsync(
        21,
        () => builder(entry, [bundleAssets({ autoPackages: true, quiet: true })]),
        () => builder(entry, [bundleAssets({ packages, quiet: true })]),
        () => builder(entry, []),
      );
      const share = 1 - 1 / overListed!;
      printRow(`${title}: ${name}`, (time! * share).toFixed(0), times(overPlain! * share));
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
  const plugin = bundle(`${ROOT}/compile/plugin/mod.ts`, `${src}/plugin.mjs`);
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
  addRealPackages(src, "express", "typescript");
  await benchModules(src, checkout);
  await benchGrowth(src);
  await benchAutoPackages(src);
  await benchFolder(src);
  benchLargeFile(src);
}

function pluginOf(checkout: string): string {
  return `${checkout}/${require(`${checkout}/deno.json`).exports["./plugin"]}`;
}
