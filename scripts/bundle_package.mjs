// The last step of both npm builds. A runtime pays for every file that it loads, so each format
// gets the whole library as one file, and an entry point only names its part of that. No entry
// point imports another, as a program's tests may mock one. The plugin is a file apart, as no
// running program needs it.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

/** The source of each entry point, by its subpath. */
export const ENTRY_POINTS = JSON.parse(readFileSync("deno.json", "utf8")).exports;

const { "./plugin": PLUGIN, ...LIBRARY } = ENTRY_POINTS;

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Bundlers read `sideEffects` from the nearest manifest, so each directory of modules has one. */
function writeManifest(directory, type) {
  write(join(directory, "package.json"), `${JSON.stringify({ type, sideEffects: false })}\n`);
}

/**
 * @param {string} compiled A directory with an ES module and a declaration for each source file.
 * @param {string} dist Where each format's directory goes.
 */
export async function bundlePackage(compiled, dist) {
  writeManifest(compiled, "module");
  const entries = await Promise.all(
    Object.values(LIBRARY).map(async (source) => {
      const file = source.replace(/\.ts$/, ".js");
      const exports = Object.keys(await import(pathToFileURL(join(compiled, file))));
      // Only `./promises` gives a name another meaning.
      const suffix = file === "./promises.js" ? "Async" : "";
      return { file, names: exports.map((name) => [name, name + suffix]), suffix };
    }),
  );
  const list = (pairs) => pairs.map(([a, b]) => a === b ? a : `${a} as ${b}`).join(", ");
  const everything = entries.map(({ file, names, suffix }) =>
    `export ${suffix ? `{ ${list(names)} }` : "*"} from "${file}";`
  ).join("\n");

  rmSync(dist, { recursive: true, force: true });
  for (const [format, type] of [["esm", "module"], ["cjs", "commonjs"]]) {
    const out = join(dist, format);
    writeManifest(out, type);
    const options = {
      absWorkingDir: resolve(compiled),
      tsconfigRaw: {},
      bundle: true,
      target: "es2022",
      format,
    };
    await build({
      ...options,
      stdin: { contents: everything, resolveDir: resolve(compiled) },
      outfile: resolve(out, "library.js"),
    });
    const plugin = PLUGIN.replace(/\.ts$/, ".js");
    await build({
      ...options,
      entryPoints: [plugin],
      platform: "node",
      outfile: resolve(out, plugin),
    });
    for (const { file, names } of entries) {
      const library = `${posix.relative(posix.dirname(file), ".") || "."}/library.js`;
      write(
        join(out, file),
        type === "module"
          ? `export { ${list(names.map((pair) => [...pair].reverse()))} } from "${library}";\n`
          : `"use strict";\nconst library = require("${library}");\n` +
            'Object.defineProperty(exports, "__esModule", { value: true });\n' +
            names.map(([name, inner]) => `exports.${name} = library.${inner};\n`).join(""),
      );
    }
    copyDeclarations(compiled, out);
  }
}

function copyDeclarations(from, to) {
  for (const name of readdirSync(from, { recursive: true })) {
    if (!name.endsWith(".d.ts")) continue;
    const text = readFileSync(join(from, name), "utf8").replace(/("\.[^"]*)\.ts"/g, '$1.js"');
    // JSR forbids this directive in the source, and a consumer's `lib` may lack the symbol.
    const lib = text.includes("Symbol.dispose")
      ? '/// <reference lib="esnext.disposable" />\n'
      : "";
    write(join(to, name), lib + text);
  }
}
