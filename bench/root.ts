/** A Root against the usual ways, which lose a race: root MODULES */

import * as fs from "node:fs";
import { createRequire } from "node:module";
import { openRoot, openWritableRoot } from "@whence/fs";
import { type Contestant, interleave, printHeader, printRow, timed } from "./interleave.ts";
import { packageNames } from "./tree.ts";

const store = `${process.argv[2]}/.pnpm`;
const root = openRoot(store);
const scratch = fs.mkdtempSync(`${store}/scratch-`);
const own = openWritableRoot(scratch);

function report(
  work: string,
  over: string,
  ours: Contestant,
  other: Contestant,
  turns = 101,
): void {
  const [time, ratio] = interleave(turns, ours, other);
  printRow(work, over, time!.toFixed(0), `${ratio!.toFixed(2)}×`);
}

function checked(path: string): string {
  const real = fs.realpathSync.native(`${store}/${path}`);
  if (!real.startsWith(`${store}/`)) throw new Error("It leads out");
  return real;
}

function openAfterChecking(path: string): void {
  const fd = fs.openSync(checked(path), "r");
  if (!fs.fstatSync(fd).isFile()) throw new Error("It is not a file");
  fs.closeSync(fd);
}

const fourDown = (name: string): string[] =>
  packageNames(10_000).map((each) => `${each}@1.0.0/node_modules/${each}/${name}`);
const [files, directories] = [fourDown("file0.js"), fourDown("lib")];
const USUAL = "`realpath`, a prefix check, the built-in";

const big = `${scratch}/big`;
for (let i = 0; i < 500; i++) fs.appendFileSync(big, new Uint8Array(1e6).fill(i));
const runtime = globalThis as {
  Deno?: { openSync(path: string): { readable: ReadableStream<Uint8Array> } };
  Bun?: { file(path: string): { stream(): ReadableStream<Uint8Array> } };
};
const builtInStream = (): AsyncIterable<Uint8Array> =>
  runtime.Deno?.openSync(big).readable ?? runtime.Bun?.file(big).stream() ??
    fs.createReadStream(big);

/** The time to drain a stream, and how far the resident memory rose meanwhile. */
async function drain(stream: AsyncIterable<Uint8Array>): Promise<[number, number]> {
  const [start, before] = [performance.now(), process.memoryUsage.rss()];
  let [length, peak, next] = [0, before, 0];
  for await (const chunk of stream) {
    length += chunk.length;
    if (length >= next) [peak, next] = [Math.max(peak, process.memoryUsage.rss()), length + 4e6];
  }
  if (length !== 500e6) throw new Error(`It streamed ${length} bytes`);
  return [performance.now() - start, peak - before];
}

const turns: [number, number][] = [];
for (let turn = 0; turn < 7; turn++) {
  const [ours, memory] = await drain(own.openFile("big").stream());
  turns.push([(await drain(builtInStream()))[0] / ours, memory]);
}
printHeader("Streaming 500 MB: throughput over the runtime's own", "Extra memory, at most");
printRow(
  `${turns.map(([ratio]) => ratio).sort((a, b) => a - b)[3]!.toFixed(2)}×`,
  `${(Math.max(...turns.map(([, memory]) => memory)) / 1e6).toFixed(0)} MB`,
);

printHeader("Work", "over", "ns", "ratio");
report(
  "`openFile`",
  USUAL,
  timed(files, 4, (path) => root.openFile(path).close()),
  timed(files, 4, openAfterChecking),
);
report(
  "`stat`",
  USUAL,
  timed(files, 4, (path) => root.stat(path)),
  timed(files, 4, (path) => fs.statSync(checked(path))),
);
report(
  "`readDir` of 11 entries",
  USUAL,
  timed(directories, 2, (path) => root.readDir(path)),
  timed(directories, 2, (path) => fs.readdirSync(checked(path), { withFileTypes: true })),
);

fs.mkdirSync(`${scratch}/a/b/c`, { recursive: true });
fs.writeFileSync(`${scratch}/a/b/c/f`, new Uint8Array(4096));
fs.symlinkSync("b", `${scratch}/a/to-b`);
fs.symlinkSync("f", `${scratch}/a/b/c/to-f`);
const reading = (path: string, rounds = 400): Contestant =>
  timed([path], rounds, (path) => own.readFile(path));
report(
  "`readFile` through a link to a directory",
  "no link",
  reading("a/to-b/c/f"),
  reading("a/b/c/f"),
);
report(
  "`readFile` through a link to the file",
  "no link",
  reading("a/b/c/to-f"),
  reading("a/b/c/f"),
);
for (let i = 0; i < 39; i++) {
  fs.symlinkSync("a/../".repeat(798) + (i ? `l${i - 1}` : "a/b/c/f"), `${scratch}/l${i}`);
}
report(
  "`readFile` through 39 links of 4,000 bytes",
  "no link",
  reading("l38", 1),
  reading("a/b/c/f"),
  11,
);

const { sync: writeFileAtomic } = createRequire(`${process.cwd()}/tools/`)("write-file-atomic");
const page = new Uint8Array(4096).fill(1);
report(
  "`writeFile` of 4 KB",
  "write-file-atomic",
  timed(["a/b/c/f"], 10, (path) => own.writeFile(path, page)),
  timed([`${scratch}/a/b/c/f`], 10, (path) => writeFileAtomic(path, page, { fsync: true })),
);

/** A directory of hard links, which are quicker to make than files. */
function crowded(count: number): Contestant {
  fs.mkdirSync(`${scratch}/${count}`);
  for (let i = 0; i < count; i++) {
    const first = `${scratch}/${count}/${i - i % 50_000}`;
    if (i % 50_000 === 0) fs.writeFileSync(first, "");
    else fs.linkSync(first, `${scratch}/${count}/${i}`);
  }
  return timed([String(count)], 1, (path) => own.readDir(path));
}
const million = crowded(1_000_000);
const listing = (count: number): Contestant =>
  timed([`${scratch}/${count}`], 1, (path) => fs.readdirSync(path, { withFileTypes: true }));
report("`readDir` of 1,000,000 entries", "100,000", million, crowded(100_000), 5);
report("`fs.readdirSync` of 1,000,000 entries", "100,000", listing(1_000_000), listing(100_000), 5);

fs.rmSync(scratch, { recursive: true });
