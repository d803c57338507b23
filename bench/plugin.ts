/** Builds with the plugin, against builds without it. */

import { mkdirSync, writeFileSync } from "node:fs";
import { build, type Plugin } from "esbuild";
import { bundleAssets } from "@whence/fs/plugin";
import { interleaveAsync, printHeader, printRow } from "./interleave.ts";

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

export async function benchPlugin(directory: string): Promise<void> {
  const src = `${directory}/plugin`;
  mkdirSync(src);
  for (let i = 0; i < 1000; i++) writeFileSync(`${src}/m${i}.ts`, moduleText(i, 1000));
  for (const count of [1000, 10_000]) {
    mkdirSync(`${src}/${count}`);
    for (let i = 0; i < count; i++) writeFileSync(`${src}/${count}/${i}.txt`, String(i));
    writeFileSync(`${src}/${count}.ts`, `findAsset(new URL("./${count}", import.meta.url));`);
  }

  const outdir = `${directory}/built`;
  const builders = {
    "Bun, compiled": (entry: string, plugins: Plugin[]) =>
      Bun.build({ entrypoints: [entry], compile: { outfile: `${outdir}/app` }, plugins }),
    "Bun, a bundle": (entry: string, plugins: Plugin[]) =>
      Bun.build({ entrypoints: [entry], target: "bun", outdir, plugins }),
    "esbuild": (entry: string, plugins: Plugin[]) =>
      build({ entryPoints: [entry], bundle: true, format: "esm", outdir, plugins }),
  };
  const ours = [bundleAssets({ quiet: true })];
  const idle: Plugin[] = [{
    name: "idle",
    setup: (build) => build.onLoad({ filter: /\.ts$/ }, () => undefined),
  }];

  printHeader(
    "Build",
    "1,000 modules, ms",
    "over no plugin",
    "over an idle one",
    "10,000 files over 1,000",
  );
  for (const [name, builder] of Object.entries(builders)) {
    const modules = [ours, [], idle].map((plugins) => () => builder(`${src}/m0.ts`, plugins));
    const [time, ...ratios] = await interleaveAsync(11, ...modules);
    const folders = [10_000, 1000].map((count) => () => builder(`${src}/${count}.ts`, ours));
    const [, growth] = await interleaveAsync(3, ...folders);
    printRow(
      name,
      time!.toFixed(0),
      ...[...ratios, growth!].map((ratio) => `${ratio.toFixed(2)}×`),
    );
  }
}
