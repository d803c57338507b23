// The last step of both npm builds. A runtime pays for every file that it loads, so each format
// has the whole library in its mod.js, and the other entry points only name their part of that.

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

/**
 * The source of mod.js. It must export nothing more than mod.ts does, so the functions of
 * `./promises` travel as a hidden property of a small one. A bundler drops them along with it.
 */
function library(promises) {
  return `
    import { backendInfo as bare } from "./mod.js";
    import * as promises from "./promises.js";
    export * from "./mod.js";
    export const backendInfo = /* @__PURE__ */ Object.defineProperty(bare, "_promises", {
      value: { ${promises.map((name) => `${name}: promises.${name}`)} },
    });`;
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** An entry point other than mod.js. */
function entryPoint(file, names, format) {
  const mod = `"${posix.relative(posix.dirname(file), ".") || "."}/mod.js"`;
  const isPromises = file === "./promises.js";
  if (format === "cjs") {
    return `"use strict";\nconst library = require(${mod})${
      isPromises ? ".backendInfo._promises" : ""
    };\n` +
      'Object.defineProperty(exports, "__esModule", { value: true });\n' +
      names.map((name) => `exports.${name} = library.${name};\n`).join("");
  }
  const list = `{ ${names.join(", ")} }`;
  return isPromises
    ? `import { backendInfo } from ${mod};\nexport const ${list} = backendInfo._promises;\n`
    : `export ${list} from ${mod};\n`;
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

  const parts = new Map();
  for (const [subpath, source] of Object.entries(ENTRY_POINTS)) {
    const file = source.replace(/\.ts$/, ".js");
    const { metafile } = await bundle(`export * from "${file}"`, FORMATS.esm);
    if (subpath !== ".") parts.set(file, Object.values(metafile.outputs)[0].exports);
  }

  const source = library(parts.get("./promises.js"));

  rmSync(dist, { recursive: true, force: true });
  for (const [name, options] of Object.entries(FORMATS)) {
    const out = join(dist, name);
    const type = options.format === "esm" ? "module" : "commonjs";
    // Bundlers read `sideEffects` from the nearest manifest, which is this one.
    write(join(out, "package.json"), `${JSON.stringify({ type, sideEffects: false })}\n`);
    write(join(out, "mod.js"), (await bundle(source, options)).outputFiles[0].text);
    for (const [file, names] of parts) {
      write(join(out, file), entryPoint(file, names, options.format));
    }
    if (name !== "bun") copyDeclarations(compiled, out);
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
