/** Streaming into a root and removing a tree, against `node:fs`: write DIRECTORY */

import * as fs from "node:fs";
import { pipeline } from "node:stream/promises";
import { openWritableRoot } from "@whence/fs";
import {
  type Contestant,
  interleave,
  interleaveAsync,
  printHeader,
  printRow,
  timed,
} from "./interleave.ts";

const scratch = fs.mkdtempSync(`${process.argv[2]}/scratch-`);
const root = openWritableRoot(scratch);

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

const rises: number[] = [];
const [, ratio] = await interleaveAsync(9, () => root.writeStream("ours", body(rises)), byPipeline);
printHeader("`writeStream` of 500 MB: throughput over `pipeline`", "Extra memory, at most");
printRow(`${(1 / ratio!).toFixed(2)}×`, `${(Math.max(...rises) / 1e6).toFixed(0)} MB`);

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

const ours = (): void => root.remove("tree", { recursive: true });
const theirs = (): void => fs.rmSync(`${scratch}/tree`, { recursive: true });
printHeader("Recursive `remove`", "over", "ms", "ratio");
for (
  const [work, over, turns, ...contestants] of [
    [
      "10,000 files in 100 folders",
      "`fs.rmSync`",
      7,
      removing(100, 100, ours),
      removing(100, 100, theirs),
    ],
    ["a folder of 100,000", "10,000", 1, removing(1, 100_000, ours), removing(1, 10_000, ours)],
  ] as const
) {
  const [time, ratio] = interleave(turns, ...contestants);
  printRow(work, over, (time! / 1e6).toFixed(0), `${ratio!.toFixed(2)}×`);
}

fs.rmSync(scratch, { recursive: true });
