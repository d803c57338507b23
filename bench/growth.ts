/** How time, memory and descriptors grow with the work: growth MODULES */

import { readdirSync } from "node:fs";
import {
  openDir,
  openRoot,
  readLink,
  readLinkAt,
  realPath,
  realPaths,
  selfExeInfo,
  tryReadLink,
} from "@whence/fs";
import { interleave, printHeader, printRow, sink, timed } from "./interleave.ts";
import { importPaths } from "./tree.ts";

const modules = process.argv[2]!;
const runtime = globalThis as { gc?(): void; Bun?: { gc(full: boolean): void } };

/** The bytes in the heap, with or without garbage. */
function heapBytes(collect: boolean): number {
  if (collect) runtime.Bun ? runtime.Bun.gc(true) : runtime.gc!();
  return process.memoryUsage().heapUsed;
}

function bytesKept(work: () => unknown): number {
  sink.value = undefined;
  const before = heapBytes(true);
  sink.value = work();
  return heapBytes(true) - before;
}

const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;

printHeader("Growth", "Measured");
const [small, large] = [10_000, 100_000].map((files) => importPaths(modules, files)) as [
  string[],
  string[],
];
const [, time] = interleave(5, timed([large], 1, realPaths), timed([small], 1, realPaths));
printRow("`realPaths`, 100,000 over 10,000 paths: time", `${time!.toFixed(1)}×`);
const [smallBytes, largeBytes] = [small, large].map((paths) =>
  bytesKept(() => realPaths(paths))
) as [number, number];
printRow("The same: heap", `${(largeBytes / smallBytes).toFixed(1)}× (${megabytes(largeBytes)})`);

const link = `${modules}/package-0`;
const buffer = new Uint8Array(4096);
const root = openRoot(modules);
const calls = [
  () => readLink(link),
  () => readLink(link, buffer),
  () => tryReadLink(modules),
  () => realPath(`${link}/new`, { missing: "last" }),
  () => realPath(link),
  () => openDir(link).close(),
  () => realPaths([link]),
  () => selfExeInfo(),
  () => root.readFile("package-0/file0.js"),
  () => root.realPath("package-0/lib/.."),
];
function afterCalls(calls: (() => unknown)[], count: number): number[] {
  timed(calls, count / calls.length, (call) => call())();
  return [heapBytes(true), process.memoryUsage().rss, readdirSync("/proc/self/fd").length];
}
const opens = [
  () => root.openFile(".pnpm/package-0@1.0.0/node_modules/package-0/file0.js").close(),
];
for (const [title, work] of Object.entries({ "mixed calls": calls, "of `root.openFile`": opens })) {
  const [before, after] = [afterCalls(work, 200_000), afterCalls(work, 1_000_000)];
  const [heap, rss, descriptors] = after.map((value, i) => value - before[i]!);
  printRow(
    `A million ${title}: heap, resident, descriptors`,
    `${megabytes(heap!)}, ${megabytes(rss!)}, ${descriptors}`,
  );
}

// Each `lib/../` is a step down and a step back.
const [long, short] = [500, 50].map((steps) =>
  timed([`package-0/${"lib/../".repeat(steps)}file0.js`], 5, root.realPath)
);
printRow(
  "`root.realPath`, 1,000 over 100 names: time",
  `${interleave(21, long!, short!)[1]!.toFixed(1)}×`,
);

/** What one call allocates: bytes on V8, and objects on Bun, whose heap size lags. */
function allocation(call: () => unknown): number {
  const jsc = runtime.Bun &&
    process.getBuiltinModule("bun:jsc") as {
      heapStats(): { objectTypeCounts: Record<string, number> };
    };
  const used = (): number =>
    jsc
      ? Object.values(jsc.heapStats().objectTypeCounts).reduce((a, b) => a + b)
      : heapBytes(false);
  const run = timed([0], 2000, call);
  for (let i = 0; i < 50; i++) run();
  const samples = Array.from({ length: 9 }, () => {
    heapBytes(true);
    const start = used();
    run();
    return used() - start;
  });
  return samples.sort((a, b) => a - b)[4]!;
}

const dir = openDir(modules);
const view = allocation(() => buffer.subarray(0, 40));
const ratios = [() => readLink(link, buffer), () => readLinkAt(dir, "package-0", buffer)].map((
  call,
) => `${(allocation(call) / view).toFixed(2)}×`);
printRow(
  "Allocated by `readLink` and `readLinkAt` with a buffer, over one view",
  ratios.join(", "),
);
