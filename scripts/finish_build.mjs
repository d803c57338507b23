// The last step of both npm builds, for one directory of compiled output.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** @param {string} directory @param {"module" | "commonjs"} type */
export function finishBuild(directory, type) {
  // Bundlers read `sideEffects` from the nearest manifest, which is this one.
  writeFileSync(
    join(directory, "package.json"),
    `${JSON.stringify({ type, sideEffects: false }, null, 2)}\n`,
  );
  for (const name of readdirSync(directory, { recursive: true })) {
    if (!name.endsWith(".d.ts")) continue;
    const file = join(directory, name);
    const text = readFileSync(file, "utf8").replace(/(from "\.[^"]*)\.ts"/g, '$1.js"');
    // JSR forbids this directive in the source, and a consumer's `lib` may lack the symbol.
    const lib = text.includes("Symbol.dispose")
      ? '/// <reference lib="esnext.disposable" />\n'
      : "";
    writeFileSync(file, lib + text);
  }
}
