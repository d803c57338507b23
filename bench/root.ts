/** A Root against the usual ways, which lose a race, and against an earlier build: root MODULES [EARLIER] */

import * as fs from "node:fs";
import { createRequire } from "node:module";
import * as whence from "@whence/fs";
import { type Contestant, interleave, median, printHeader, printRow, timed } from "./interleave.ts";
import { packageNames } from "./tree.ts";

const store = `${process.argv[2]}/.pnpm`;
const scratch = fs.mkdtempSync(`${store}/scratch-`);
const builds: typeof whence[] = [whence, ...process.argv[3] ? [await import(process.argv[3])] : []];
const inStore = builds.map((build) => build.openRoot(store));
const inScratch = builds.map((build) => build.openWritableRoot(scratch));
const more = builds.length > 1 ? [`over ${process.env.AGAINST}`] : [];

/** `ours` has a contestant for each build. */
function report(
  work: string,
  over: string,
  [ours, ...earlier]: Contestant[],
  other: Contestant,
  turns = 101,
): void {
  const [time, ...ratios] = interleave(turns, ours!, other, ...earlier);
  printRow(work, over, time!.toFixed(0), ...ratios.map((ratio) => `${ratio.toFixed(2)}×`));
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

const turns: number[][] = [];
for (let turn = 0; turn < 7; turn++) {
  const [ours, memory] = await drain(inScratch[0]!.openFile("big").stream());
  const others = [
    builtInStream,
    ...inScratch.slice(1).map((root) => () => root.openFile("big").stream()),
  ];
  const row = [memory];
  for (const stream of others) row.push((await drain(stream()))[0] / ours);
  turns.push(row);
}
printHeader(
  "Streaming 500 MB: extra memory, at most",
  "throughput over the runtime's own",
  ...more,
);
printRow(
  `${(Math.max(...turns.map(([memory]) => memory!)) / 1e6).toFixed(0)} MB`,
  ...builds.map((_, i) => `${median(turns.map((row) => row[i + 1]!)).toFixed(2)}×`),
);

printHeader("Work", "over", "ns", "ratio", ...more);
report(
  "`openFile`",
  USUAL,
  inStore.map((root) => timed(files, 4, (path) => root.openFile(path).close())),
  timed(files, 4, openAfterChecking),
);
report(
  "`stat`",
  USUAL,
  inStore.map((root) => timed(files, 4, (path) => root.stat(path))),
  timed(files, 4, (path) => fs.statSync(checked(path))),
);
report(
  "`readDir` of 11 entries",
  USUAL,
  inStore.map((root) => timed(directories, 2, (path) => root.readDir(path))),
  timed(directories, 2, (path) => fs.readdirSync(checked(path), { withFileTypes: true })),
);

fs.mkdirSync(`${scratch}/a/b/c`, { recursive: true });
fs.writeFileSync(`${scratch}/a/b/c/f`, new Uint8Array(4096));
fs.symlinkSync("b", `${scratch}/a/to-b`);
fs.symlinkSync("f", `${scratch}/a/b/c/to-f`);
const reading = (path: string, rounds = 400): Contestant[] =>
  inScratch.map((root) => timed([path], rounds, (path) => root.readFile(path)));
report(
  "`readFile` through a link to a directory",
  "no link",
  reading("a/to-b/c/f"),
  reading("a/b/c/f")[0]!,
);
report(
  "`readFile` through a link to the file",
  "no link",
  reading("a/b/c/to-f"),
  reading("a/b/c/f")[0]!,
);
for (let i = 0; i < 39; i++) {
  fs.symlinkSync("a/../".repeat(798) + (i ? `l${i - 1}` : "a/b/c/f"), `${scratch}/l${i}`);
}
report(
  "`readFile` through 39 links of 4,000 bytes",
  "no link",
  reading("l38", 1),
  reading("a/b/c/f")[0]!,
  11,
);

const { sync: writeFileAtomic } = createRequire(`${process.cwd()}/tools/packages/`)(
  "write-file-atomic",
);
const page = new Uint8Array(4096).fill(1);
report(
  "`writeFile` of 4 KB",
  "write-file-atomic",
  inScratch.map((root) => timed(["a/b/c/f"], 10, (path) => root.writeFile(path, page))),
  timed([`${scratch}/a/b/c/f`], 10, (path) => writeFileAtomic(path, page, { fsync: true })),
);

/** A directory of hard links, which are quicker to make than files. */
function crowded(count: number): Contestant[] {
  fs.mkdirSync(`${scratch}/${count}`);
  for (let i = 0; i < count; i++) {
    const first = `${scratch}/${count}/${i - i % 50_000}`;
    if (i % 50_000 === 0) fs.writeFileSync(first, "");
    else fs.linkSync(first, `${scratch}/${count}/${i}`);
  }
  return inScratch.map((root) => timed([String(count)], 1, (path) => root.readDir(path)));
}
const million = crowded(1_000_000);
const listing = (count: number): Contestant =>
  timed([`${scratch}/${count}`], 1, (path) => fs.readdirSync(path, { withFileTypes: true }));
report("`readDir` of 1,000,000 entries", "100,000", million, crowded(100_000)[0]!, 5);
report(
  "`fs.readdirSync` of 1,000,000 entries",
  "100,000",
  [listing(1_000_000)],
  listing(100_000),
  5,
);

fs.rmSync(scratch, { recursive: true });
