/** A root on Deno with `--allow-read` alone, against Deno's unconfined calls: sandboxed MODULES */

import { openRoot } from "@whence/fs";
import { interleave, printHeader, printRow, timed, times } from "./interleave.ts";
import { packageNames } from "./tree.ts";

const modules = Deno.args[0]!;
const root = openRoot(modules);
const names = packageNames(10_000);
const files = names.map((name) => `.pnpm/${name}@1.0.0/node_modules/${name}/file0.js`);

function report(
  work: string,
  paths: string[],
  ours: (path: string) => unknown,
  own: (path: string) => string,
): void {
  const unconfined = timed(paths.map((path) => `${modules}/${path}`), 4, own);
  const [time, ratio] = interleave(51, timed(paths, 4, ours), unconfined);
  printRow(work, time!.toFixed(0), times(ratio!));
}

printHeader("With --allow-read alone", "ns", "over Deno's unconfined call");
report("`root.realPath`, four directories down", files, root.realPath, Deno.realPathSync);
report("`root.realPath` of a link at the top", names, root.realPath, Deno.realPathSync);
report("`root.readLink` of a link at the top", names, root.readLink, Deno.readLinkSync);
report(
  "Floor: one `Deno.lstatSync`",
  names,
  (name) => Deno.lstatSync(`${modules}/${name}`),
  Deno.readLinkSync,
);
