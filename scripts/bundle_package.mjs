// The last step of both npm builds. A runtime pays for every file that it loads, so each format
// gets the whole library as one file, and an entry point only names its part of that. No entry
// point imports another, as a program's tests may mock one.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { build } from "esbuild";
import { trimForBun } from "./trim_for_bun.mjs";

/** The source of each entry point, by its subpath. */
export const ENTRY_POINTS = JSON.parse(readFileSync("deno.json", "utf8")).exports;

const FORMATS = {
  esm: { format: "esm" },
  cjs: { format: "cjs" },
  bun: { format: "esm", plugins: [trimForBun] },
};

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/**
 * @param {string} compiled A directory with an ES module and a declaration for each source file.
 * @param {string} dist Where each format's directory goes.
 */
export async function bundlePackage(compiled, dist) {
  const bundle = (contents, options) =>
    build({
      stdin: { contents, resolveDir: resolve(compiled) },
      absWorkingDir: resolve(compiled),
      tsconfigRaw: {},
      bundle: true,
      target: "es2022",
      metafile: true,
      write: false,
      ...options,
    });

  const entries = await Promise.all(
    Object.values(ENTRY_POINTS).map(async (source) => {
      const file = source.replace(/\.ts$/, ".js");
      const { metafile } = await bundle(`export * from "${file}"`, FORMATS.esm);
      const [{ exports }] = Object.values(metafile.outputs);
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
  for (const [directory, options] of Object.entries(FORMATS)) {
    const out = join(dist, directory);
    const type = options.format === "esm" ? "module" : "commonjs";
    // Bundlers read `sideEffects` from the nearest manifest, which is this one.
    write(join(out, "package.json"), `${JSON.stringify({ type, sideEffects: false })}\n`);
    write(join(out, "library.js"), (await bundle(everything, options)).outputFiles[0].text);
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
    if (directory !== "bun") copyDeclarations(compiled, out);
  }
}

function copyDeclarations(from, to) {
  for (const name of readdirSync(from, { recursive: true })) {
    if (!name.endsWith(".d.ts")) continue;
    const text = readFileSync(join(from, name), "utf8").replace(/(from "\.[^"]*)\.ts"/g, '$1.js"');
    // JSR forbids this directive in the source, and a consumer's `lib` may lack the symbol.
    const lib = text.includes("Symbol.dispose")
      ? '/// <reference lib="esnext.disposable" />\n'
      : "";
    write(join(to, name), lib + text);
  }
}
