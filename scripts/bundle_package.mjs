// The last step of both npm builds. A runtime pays for every file that it loads and for every
// byte that it parses, so each format gets the library as few files:
//
//   base.js     what `./assets` and `./self-exe` need, which is all that most programs call
//   links.js    what `./readlink` and `./realpath` need beyond that
//   rest.js     roots, the rest of the main entry point, and `./promises`
//   unpack.js   `./unpack`
//
// Each takes what it shares from those above it, so the library's state exists once. An entry
// point only names its part of one of them. No entry point imports another, as a program's tests
// may mock one.
//
// What runs at build time is apart, as no running program needs it: the plugin, the command, and the
// loader that the plugin puts into programs.

import { mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

/** The source of each entry point, by its subpath. */
export const ENTRY_POINTS = JSON.parse(readFileSync("deno.json", "utf8")).exports;

const compiledName = (subpath) => ENTRY_POINTS[subpath].replace(/\.ts$/, ".js");

/** The files that hold the code, each with the entry points that it is for. rest.js is for all others. */
const HOLDERS = {
  "base.js": ["./assets", "./self-exe"],
  "links.js": ["./readlink", "./realpath"],
  "rest.js": [],
  "unpack.js": ["./unpack"],
};

function holderOf(subpath) {
  return Object.keys(HOLDERS).find((holder) => HOLDERS[holder].includes(subpath)) ?? "rest.js";
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Bundlers read `sideEffects` from the nearest manifest, so each directory of modules has one. */
function writeManifest(directory, type) {
  write(join(directory, "package.json"), `${JSON.stringify({ type, sideEffects: false })}\n`);
}

async function exportsOf(file) {
  return Object.keys(await import(pathToFileURL(file)));
}

/** `export { a, b as c } from "file"`, from pairs of a name there and a name here. */
function reExport(pairs, file) {
  const names = pairs.map(([there, here]) => there === here ? here : `${there} as ${here}`);
  return `export { ${names.join(", ")} } from "${file}";\n`;
}

/** Each entry point of the library, with pairs of a name in its source and that in its holder. */
async function entriesIn(compiled) {
  const subpaths = Object.keys(ENTRY_POINTS).filter((subpath) => subpath !== "./plugin");
  return await Promise.all(subpaths.map(async (subpath) => {
    const file = compiledName(subpath);
    // Only `./promises` gives a name another meaning.
    const suffix = subpath === "./promises" ? "Async" : "";
    const names = (await exportsOf(join(compiled, file))).map((name) => [name, name + suffix]);
    return { file, names, holder: holderOf(subpath) };
  }));
}

/** Code that exports all that the entry points in one holder do. */
function contentsOf(holder, entries) {
  const exported = new Set();
  let contents = "";
  for (const { file, names } of entries.filter((entry) => entry.holder === holder)) {
    contents += reExport(names.filter(([, inner]) => !exported.has(inner)), file);
    for (const [, inner] of names) exported.add(inner);
  }
  return contents;
}

/**
 * Each module of the library, by its path. It has the first holder that needs it, and pairs of a
 * name that it exports and the name under which that holder passes it on.
 */
async function modulesOf(options, inputs) {
  const modules = new Map();
  for (const [holder, stdin] of inputs) {
    const { metafile } = await build({ ...options, stdin, write: false, metafile: true });
    for (const file of Object.keys(metafile.inputs)) {
      // A folder's mod.js only passes names on.
      if (modules.has(file) || /(^<stdin>|mod\.js)$/.test(file)) continue;
      const names = await exportsOf(join(options.absWorkingDir, file));
      modules.set(file, { holder, names: names.map((name) => [name, `${name}$${modules.size}`]) });
    }
  }
  return modules;
}

/** An esbuild plugin that builds one holder, and takes the modules of the others from them. */
function fromOtherHolders(modules, ownHolder, { absWorkingDir, format }) {
  function standIn({ holder, names }) {
    if (format === "esm") return reExport(names.map((pair) => pair.toReversed()), `./${holder}`);
    // A call through a getter would be slower.
    const constants = names.map(([name, inner]) => `export const ${name} = holder.${inner};\n`);
    return `const holder = require("./${holder}");\n${constants.join("")}`;
  }
  const byPath = new Map([...modules].map(([file, module]) => [join(absWorkingDir, file), module]));
  return {
    name: "from-other-holders",
    setup({ onResolve, onLoad }) {
      onResolve(
        { filter: /^\.\/(base|links)\.js$/ },
        () => ({ external: true, sideEffects: false }),
      );
      onLoad({ filter: /\.js$/ }, ({ path }) => {
        const module = byPath.get(path);
        return module && module.holder !== ownHolder ? { contents: standIn(module) } : undefined;
      });
    },
  };
}

/** What a holder is built from: its entry points' names, and those that it passes on to later holders. */
function inputOf(holder, stdin, modules, used) {
  const passedOn = [...modules].filter(([, module]) => module.holder === holder)
    .map(([file, { names }]) => [names.filter(([, inner]) => used.has(inner)), `./${file}`])
    .filter(([names]) => names.length > 0);
  return {
    ...stdin,
    contents: stdin.contents + passedOn.map((pair) => reExport(...pair)).join(""),
  };
}

/** The names that one holder takes from another. To pass on any other would cost every start. */
async function namesInUse(modules, options, inputs) {
  const trial = { ...options, format: "esm", write: false, minifySyntax: true };
  const used = new Set();
  // What a holder passes on may itself need more of an earlier one.
  for (const [holder, stdin] of inputs.toReversed()) {
    const plugins = [fromOtherHolders(modules, holder, trial)];
    const { outputFiles } = await build({
      ...trial,
      stdin: inputOf(holder, stdin, modules, used),
      plugins,
    });
    for (const name of outputFiles[0].text.match(/\w+\$\d+/g) ?? []) used.add(name);
  }
  return used;
}

function entryPointCode({ file, names, holder }, format) {
  const path = `${posix.relative(posix.dirname(file), ".") || "."}/${holder}`;
  if (format === "esm") return reExport(names.map((pair) => pair.toReversed()), path);
  return `"use strict";\nconst library = require("${path}");\n` +
    'Object.defineProperty(exports, "__esModule", { value: true });\n' +
    names.map(([name, inner]) => `exports.${name} = library.${inner};\n`).join("");
}

async function bundleFormat(compiled, out, format, entries) {
  writeManifest(out, format === "esm" ? "module" : "commonjs");
  const options = {
    absWorkingDir: compiled,
    tsconfigRaw: {},
    bundle: true,
    target: "es2022",
    format,
  };
  const inputs = Object.keys(HOLDERS)
    .map((holder) => [holder, { contents: contentsOf(holder, entries), resolveDir: compiled }]);

  const modules = await modulesOf(options, inputs);
  const used = await namesInUse(modules, options, inputs);
  for (const module of modules.values()) {
    module.names = module.names.filter(([, inner]) => used.has(inner));
  }
  for (const [holder, stdin] of inputs) {
    await build({
      ...options,
      stdin: inputOf(holder, stdin, modules, used),
      plugins: [fromOtherHolders(modules, holder, options)],
      outfile: join(out, holder),
    });
  }
  for (const entry of entries) write(join(out, entry.file), entryPointCode(entry, format));
  await bundleBuildTools(options, out);
  copyDeclarations(compiled, out);
}

/** The files of plugin/loader/ that run on their own. Each gets all that it imports. */
export const LOADER_FILES = ["fallback", "in_bundle", "in_child", "in_program"];
export const COMMAND_FILES = ["cli/main", "cli/build"];

/** An esbuild plugin that leaves the imports of other entry points as they are, as dist/ has the same paths. */
const SIBLINGS = {
  name: "siblings",
  setup({ onResolve }) {
    onResolve({ filter: /^\.\.\/(plugin|unpack)\/mod\.js$/ }, () => ({ external: true }));
  },
};

async function bundleBuildTools(libraryOptions, out) {
  const options = {
    ...libraryOptions,
    platform: "node",
    packages: "external",
    plugins: [SIBLINGS],
    outbase: ".",
    outdir: out,
  };
  const plugin = compiledName("./plugin");
  if (options.format === "cjs") {
    // The loader's files are ES modules, so this copy of the plugin uses those beside the other.
    const url = 'require("node:url").pathToFileURL(__dirname + "/../../esm/plugin/mod.js").href';
    const banner = { js: `"use strict";\nconst urlOfEsModule = ${url};` };
    const define = { "import.meta.url": "urlOfEsModule" };
    return await build({ ...options, entryPoints: [plugin], banner, define });
  }
  await build({ ...options, entryPoints: [plugin, ...COMMAND_FILES.map((name) => `${name}.js`)] });
  const entryPoints = LOADER_FILES.map((name) => `plugin/loader/${name}.js`);
  await build({ ...options, entryPoints, outExtension: { ".js": ".mjs" } });
}

/**
 * @param {string} compiled A directory with an ES module and a declaration for each source file.
 * @param {string} dist Where each format's directory goes.
 */
export async function bundlePackage(compiled, dist) {
  writeManifest(compiled, "module");
  const entries = await entriesIn(compiled);
  rmSync(dist, { recursive: true, force: true });
  for (const format of ["esm", "cjs"]) {
    await bundleFormat(realpathSync(compiled), resolve(dist, format), format, entries);
  }
}

/** Of the plugin and the command, a user's code sees only `bundleAssets`. */
function isOfBuildTools(name) {
  return /^(cli|plugin)[\\/]/.test(name) && !/^plugin.(mod|bundle_assets)\./.test(name);
}

function copyDeclarations(from, to) {
  for (const name of readdirSync(from, { recursive: true })) {
    if (!name.endsWith(".d.ts") || isOfBuildTools(name)) continue;
    const text = readFileSync(join(from, name), "utf8").replace(/("\.[^"]*)\.ts"/g, '$1.js"');
    // JSR forbids this directive in the source, and a consumer's `lib` may lack the symbol.
    const lib = text.includes("Symbol.dispose")
      ? '/// <reference lib="esnext.disposable" />\n'
      : "";
    write(join(to, name), lib + text);
  }
}
