/** Streaming into a root and removing a tree, against `node:fs`: write DIRECTORY [EARLIER] */

import * as fs from "node:fs";
import { pipeline } from "node:stream/promises";
import { openWritableRoot, type WritableRoot } from "@whence/fs";
import {
  type Contestant,
  interleave,
  interleaveAsync,
  printHeader,
  printRow,
  timed,
  times,
} from "./interleave.ts";

const scratch = fs.mkdtempSync(`${process.argv[2]}/scratch-`);
const root = openWritableRoot(scratch);
const earlier: WritableRoot[] = [];
if (process.argv[3]) earlier.push((await import(process.argv[3])).openWritableRoot(scratch));
const more = earlier.map(() => `over ${process.env.AGAINST}`);

/** 500 MB in new chunks of 64 KB, as from a socket. It notes how far the resident memory rises. */
async function* body(rises: number[] = []): AsyncGenerator<Uint8Array> {
  const before = process.memoryUsage.rss();
  for (let i = 0; i < 500e6 / 65_536; i++) {
    if (i % 64 === 0) rises.push(process.memoryUsage.rss() - before);
    yield new Uint8Array(65_536).fill(i);
  }
}

/** Not every runtime's stream takes `flush`. */
async function byPipeline(): Promise<void> {
  await pipeline(body(), fs.createWriteStream(`${scratch}/theirs`));
  const file = await fs.promises.open(`${scratch}/theirs`, "r+");
  await file.sync();
  await file.close();
}

/** It comes first, while the process holds nothing else. */
async function benchIdleStreams(): Promise<void> {
  let wake = (): void => {};
  const woken = new Promise<void>((resolve) => wake = resolve);
  async function* idle(): AsyncGenerator<Uint8Array> {
    yield new Uint8Array(100);
    await woken;
  }
  const streams = Array.from({ length: 2000 }, (_, i) => root.writeStream(`idle-${i}`, idle()));
  await new Promise((resolve) => setTimeout(resolve, 500));
  printHeader("2,000 idle streams of 100 bytes: the process's memory");
  printRow(`${(process.memoryUsage.rss() / 1e6).toFixed(0)} MB`);
  wake();
  await Promise.all(streams);
}

await benchIdleStreams();

const rises: number[] = [];
const [, ...ratios] = await interleaveAsync(
  9,
  () => root.writeStream("ours", body(rises)),
  byPipeline,
  ...earlier.map((other) => () => other.writeStream("ours", body())),
);
printHeader(
  "`writeStream` of 500 MB: extra memory, at most",
  "throughput over `pipeline`",
  ...more,
);
printRow(`${(Math.max(...rises) / 1e6).toFixed(0)} MB`, ...ratios.map((ratio) => times(1 / ratio)));

/** Times the removal of `folders` directories of `files` files each. */
function removing(folders: number, files: number, remove: () => void): Contestant {
  return () => {
    for (let folder = 0; folder < folders; folder++) {
      fs.mkdirSync(`${scratch}/tree/${folder}`, { recursive: true });
      for (let i = 0; i < files; i++) fs.writeFileSync(`${scratch}/tree/${folder}/${i}`, "");
    }
    return timed([0], 1, remove)();
  };
}

const ours = (from: WritableRoot) => (): void => from.remove("tree", { recursive: true });
const theirs = (): void => fs.rmSync(`${scratch}/tree`, { recursive: true });

function report(work: string, over: string, turns: number, ...contestants: Contestant[]): void {
  const [time, ...ratios] = interleave(turns, ...contestants);
  printRow(work, over, (time! / 1e6).toFixed(0), ...ratios.map(times));
}

printHeader("Recursive `remove`", "over", "ms", "ratio", ...more);
const removers = [ours(root), theirs, ...earlier.map(ours)];
report(
  "10,000 files in 100 folders",
  "`fs.rmSync`",
  7,
  ...removers.map((remove) => removing(100, 100, remove)),
);
report(
  "a folder of 100,000",
  "10,000",
  1,
  removing(1, 100_000, ours(root)),
  removing(1, 10_000, ours(root)),
);

fs.rmSync(scratch, { recursive: true });
