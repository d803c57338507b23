// An esbuild plugin for the format that only Bun imports. A compiled program parses all that it
// holds at every start, so this cuts the references to what cannot run there.

import { readFileSync } from "node:fs";

const EDITS = [
  [
    /backends.detect\.js$/,
    "denoIsAtLeast(2, 2, 0) ? denoHost : noHost()",
    'noHost("it was bundled for Bun; for Deno, bundle it with --target=node")',
  ],
  [/backends.detect_async\.js$/, "deno: denoLookups,", ""],
  // `bun build --compile` knows the value of `process.platform`, and drops the other branch. It is
  // read only at the top level, as a program's tests may change it later.
  [
    /self_exe.find\.js$/,
    "= LINUX ?",
    '= process.platform === "linux" || process.platform === "android" ?',
  ],
  [
    /realpath.resolve\.js$/,
    'import { resolveOnWindows } from "./windows.js";',
    `import { resolveOnWindows as onWindows } from "./windows.js";
    const resolveOnWindows = process.platform === "win32" ? onWindows : undefined;`,
  ],
];

export const trimForBun = {
  name: "trim-for-bun",
  setup({ onLoad }) {
    for (const [filter, from, to] of EDITS) {
      onLoad({ filter }, ({ path }) => {
        const text = readFileSync(path, "utf8");
        if (!text.includes(from)) throw new Error(`${path} no longer holds \`${from}\``);
        return { contents: text.replace(from, to) };
      });
    }
  },
};
