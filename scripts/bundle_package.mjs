// The last step of both npm builds. A runtime pays for every file that it loads and for every
// byte that it parses, so each format gets the library as few files:
//
//   base.js     assets, the executable, links and real paths, which is all that most programs call
//   rest.js     roots, and the rest of the main entry point
//   async.js    `./promises`
//   unpack.js   `./unpack`
//   update.js   `./update`
//
// The others take what they share from base.js, so the library's state exists once. An entry
// point only names its part of one of them. No entry point imports another, as a program's tests
// may mock one.
//
// What runs at build time is apart, as no running program needs it: the plugin, the command, and the
// code that the plugin puts into programs. The packages that those use are in dist/vendor/, once for
// both formats and each with its licence, so that an install has no dependencies.

import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

/** The source of each entry point, by its subpath. */
export const ENTRY_POINTS = JSON.parse(readFileSync("deno.json", "utf8")).exports;

const compiledName = (subpath) => ENTRY_POINTS[subpath].replace(/\.ts$/, ".js");

const IN_BASE = ["./assets", "./self-exe", "./readlink", "./realpath"];

const APART = { "./promises": "async.js", "./unpack": "unpack.js", "./update": "update.js" };

/** The file that holds an entry point's code. */
function holderOf(subpath) {
  if (IN_BASE.includes(subpath)) return "base.js";
  return APART[subpath] ?? "rest.js";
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

/** Each entry point of the library, with its names, and the file that holds their code. */
async function entriesIn(compiled) {
  const subpaths = Object.keys(ENTRY_POINTS).filter((subpath) => subpath !== "./plugin");
  return await Promise.all(subpaths.map(async (subpath) => {
    const file = compiledName(subpath);
    const names = await exportsOf(join(compiled, file));
    return { file, names, holder: holderOf(subpath) };
  }));
}

/** Code that exports all that the entry points in one holder do. */
function contentsOf(holder, entries) {
  const exported = new Set();
  let contents = "";
  for (const { file, names } of entries.filter((entry) => entry.holder === holder)) {
    contents += `export { ${names.filter((name) => !exported.has(name))} } from "${file}";\n`;
    for (const name of names) exported.add(name);
  }
  return contents;
}

/** The modules in base.js by their paths, each with pairs of a name of its own and that in base.js. */
async function modulesOfBase(options, stdin) {
  const { metafile } = await build({ ...options, stdin, write: false, metafile: true });
  // A folder's mod.js only passes names on.
  const files = Object.keys(metafile.inputs).filter((file) => !/(^<stdin>|mod\.js)$/.test(file));
  const modules = new Map();
  for (const [index, file] of files.entries()) {
    const names = await exportsOf(join(options.absWorkingDir, file));
    modules.set(file, names.map((name) => [name, `${name}$${index}`]));
  }
  return modules;
}

/** An esbuild plugin that takes each of those modules from base.js. */
function fromBase(modules, { absWorkingDir, format }) {
  function standIn(names) {
    if (format === "esm") return reExport(names.map((pair) => pair.toReversed()), "./base.js");
    // A call through a getter would be slower.
    const constants = names.map(([name, inner]) => `export const ${name} = base.${inner};\n`);
    return `const base = require("./base.js");\n${constants.join("")}`;
  }
  const byPath = new Map([...modules].map(([file, names]) => [join(absWorkingDir, file), names]));
  return {
    name: "from-base",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^\.\/base\.js$/ }, () => ({ external: true, sideEffects: false }));
      onLoad({ filter: /\.js$/ }, ({ path }) => {
        return byPath.has(path) ? { contents: standIn(byPath.get(path)) } : undefined;
      });
    },
  };
}

/** Leaves out of `modules` each name that neither of the other files uses, as it would cost every start. */
async function withNamesInUse(modules, options, inputs) {
  const trial = { ...options, format: "esm", write: false, minifySyntax: true };
  const plugins = [fromBase(modules, trial)];
  const results = await Promise.all(inputs.map((stdin) => build({ ...trial, stdin, plugins })));
  const used = new Set(
    results.flatMap(({ outputFiles }) => outputFiles[0].text.match(/\w+\$\d+/g)),
  );
  return new Map(
    [...modules].map(([file, names]) => [file, names.filter(([, inner]) => used.has(inner))]),
  );
}

function entryPointCode({ file, names, holder }, format) {
  const path = `${posix.relative(posix.dirname(file), ".") || "."}/${holder}`;
  if (format === "esm") return `export { ${names.join(", ")} } from "${path}";\n`;
  return `"use strict";\nconst library = require("${path}");\n` +
    'Object.defineProperty(exports, "__esModule", { value: true });\n' +
    names.map((name) => `exports.${name} = library.${name};\n`).join("");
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
  const input = (contents) => ({ contents, resolveDir: compiled });

  const base = contentsOf("base.js", entries);
  const others = ["rest.js", ...Object.values(APART)];
  const inputs = others.map((holder) => input(contentsOf(holder, entries)));
  const modules = await withNamesInUse(await modulesOfBase(options, input(base)), options, inputs);
  const internals = [...modules].map(([file, names]) => reExport(names, `./${file}`)).join("");
  await build({ ...options, stdin: input(base + internals), outfile: join(out, "base.js") });
  for (const [index, holder] of others.entries()) {
    const plugins = [fromBase(modules, options)];
    await build({ ...options, stdin: inputs[index], plugins, outfile: join(out, holder) });
  }
  for (const entry of entries) write(join(out, entry.file), entryPointCode(entry, format));
  await bundleBuildTools(options, out);
  copyDeclarations(compiled, out);
}

/** The files of compile/ that no entry point imports. Each gets all that it imports. */
export const BOOTSTRAP_FILES = [
  "fallback",
  "in_bundle",
  "in_child",
  "in_program",
  "in_project",
  "launcher",
]
  .map((name) => `compile/bootstrap/${name}`);
export const COMMAND_FILES = ["compile/cli/main", "compile/cli/build"];

/** An esbuild plugin that leaves `./unpack` as an import. In dist/, the folders of compile/ are at the top. */
const SIBLINGS = {
  name: "siblings",
  setup({ onResolve }) {
    onResolve(
      { filter: /\/unpack\/mod\.js$/ },
      () => ({ path: "../unpack/mod.js", external: true }),
    );
  },
};

/** The packages that the build tools load, each with an `import()`. */
const VENDORED = ["@babel/parser", "ignore"];

const vendorFileOf = (name) => `${name.replace("@", "").replace("/", "-")}.mjs`;

async function copyVendored(dist) {
  for (const name of VENDORED) {
    const outfile = join(dist, "vendor", vendorFileOf(name));
    const { default: exported } = await import(name);
    const names = Object.keys(exported).filter((key) => key !== "default");
    const contents =
      `const all = require("${name}"); export default all; export const { ${names} } = all;`;
    const stdin = { contents, resolveDir: resolve() };
    await build({
      stdin,
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
      minifyWhitespace: true,
    });
    const directory = join("node_modules", name);
    const licence = readdirSync(directory).find((file) => /^licen[cs]e/i.test(file));
    copyFileSync(join(directory, licence), outfile.replace(/mjs$/, "LICENSE"));
  }
}

/** An esbuild plugin that points at dist/vendor/, for a file that is one folder below its format's. */
const FROM_VENDOR = {
  name: "from-vendor",
  setup({ onResolve }) {
    onResolve({ filter: new RegExp(`^(${VENDORED.join("|")})$`) }, ({ path }) => {
      return { path: `../../vendor/${vendorFileOf(path)}`, external: true };
    });
  },
};

async function bundleBuildTools(libraryOptions, out) {
  const options = {
    ...libraryOptions,
    platform: "node",
    plugins: [SIBLINGS, FROM_VENDOR],
    outbase: "compile",
    outdir: out,
  };
  const plugin = compiledName("./plugin");
  if (options.format === "cjs") {
    // The bootstrap's files are ES modules, so this copy of the plugin uses those beside the other.
    const url = 'require("node:url").pathToFileURL(__dirname + "/../../esm/plugin/mod.js").href';
    const banner = { js: `"use strict";\nconst urlOfEsModule = ${url};` };
    const define = { "import.meta.url": "urlOfEsModule" };
    return await build({ ...options, entryPoints: [plugin], banner, define });
  }
  await build({ ...options, entryPoints: [plugin, ...COMMAND_FILES.map((name) => `${name}.js`)] });
  const entryPoints = BOOTSTRAP_FILES.map((name) => `${name}.js`);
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
  await copyVendored(dist);
}

/** Of the plugin and the command, a user's code sees only `bundleAssets`. */
function isOfBuildTools(name) {
  return /^compile[\\/]/.test(name) && !/^compile.plugin.(mod|bundle_assets)\./.test(name);
}

function copyDeclarations(from, to) {
  for (const name of readdirSync(from, { recursive: true })) {
    if (!name.endsWith(".d.ts") || isOfBuildTools(name)) continue;
    const text = readFileSync(join(from, name), "utf8")
      .replace(/("\.[^"]*)\.ts"/g, '$1.js"')
      // This is the same type, in a spelling that TypeScript 5.6 accepts too.
      .replaceAll("Uint8Array<ArrayBuffer>", 'ReturnType<Uint8Array["slice"]>');
    // JSR forbids this directive in the source, and a consumer's `lib` may lack the symbol.
    const lib = text.includes("Symbol.dispose")
      ? '/// <reference lib="esnext.disposable" />\n'
      : "";
    write(join(to, name.replace(/^compile./, "")), lib + text);
  }
}
