// Modules, each with what the plugin makes of it, and a way to ask with no bundler.

import { relative } from "node:path";
import { ModuleReader } from "../../../compile/plan/module_reader.ts";
import { mayLoadAtRunTime, mayShipFiles } from "../../../compile/scan/candidates.ts";
import { put } from "../../support/shipping.ts";

const FILES = [
  "src/a.txt",
  "src/b.js",
  "src/locales/de.json",
  "src/locales/fr.json",
  "src/locales/notes.txt",
  "src/words/de.ts",
  "node_modules/dep/a.txt",
  "node_modules/dep/b.js",
  "node_modules/dep/words/de.js",
  "node_modules/other/index.js",
];

export function plant(root) {
  for (const path of FILES) put(`${root}/${path}`, "");
}

const FACTS = {
  filter: () => true,
  followsPatterns: false,
  isEntryPoint: () => false,
  isExternal: () => false,
  isOutput: () => false,
};

/** What is shipped or warned of, in short. What is left alone is not listed. */
export async function outcomesOf(root, folder, source, loader = "ts") {
  const path = `${root}/${folder}/module.${loader}`;
  const decisions = await new ModuleReader(FACTS).decisionsOf({ path, loader, source });
  return decisions.flatMap(({ reference, outcome }) => {
    // The searches that spare a dependency's module from being parsed must not miss these.
    const isMissed = ("ship" in outcome || "bundle" in outcome && reference.name === "import") &&
        !mayShipFiles(source) ||
      reference?.kind === "load" && !mayLoadAtRunTime(source);
    if (isMissed) return "missed by a search";
    if ("ship" in outcome) {
      return ["ship", relative(`${root}/${folder}`, outcome.ship), ...outcome.only ?? []].join(" ");
    }
    if ("bundle" in outcome) return `bundle ${[...outcome.bundle.keys()].join(" ")}`;
    if ("evidence" in outcome) return `evidence ${relative(`${root}/node_modules`, outcome.of)}`;
    return "warn" in outcome ? `warn ${reference?.kind ?? "unparsed"}` : [];
  }).sort();
}

const U = 'new URL("./a.txt", import.meta.url)';
const NAMED = 'import { findAsset } from "@whence/fs";';
const FS =
  'import fs from "node:fs"; import path from "node:path"; import { fileURLToPath } from "node:url";';
const SHIPS = ["ship a.txt"];
const BARE = ["warn url"];
const LOCATION = ["warn location"];

/** Each is the code of one of the application's modules, and its outcomes. */
export const OF_APPLICATION = [
  [`${NAMED} findAsset(${U});`, SHIPS],
  [`import { unpackAsset as u } from "jsr:@whence/fs@1/unpack"; await u(${U}, {});`, SHIPS],
  [`${NAMED} const url = ${U}; export const f = () => findAsset(url);`, SHIPS],
  [`${NAMED} export const f = () => findAsset(url); var url; url = ${U};`, SHIPS],
  [`${NAMED} findAsset(new URL("./a.txt" as const, import.meta.url!) satisfies URL);`, SHIPS],
  [`${NAMED} findAsset(<URL> ${U});`, SHIPS],
  [`${NAMED} const meta = import.meta; findAsset(new URL("./a.txt", meta.url));`, SHIPS],
  [`${NAMED} findAsset(new URL("./a.txt", import.meta["url"]));`, SHIPS],
  [`const { findAsset: f } = await import("@whence/fs"); f(${U});`, SHIPS],
  [`import("@whence/fs").then(({ findAsset }) => findAsset(${U}));`, SHIPS],
  [`const lib = wrap(require("@whence/fs")); (0, lib.findAsset)(${U});`, SHIPS],
  [`import { findAsset } from "./barrel.ts"; findAsset(${U});`, SHIPS],
  [
    `import { createFs } from "@whence/fs"; export const f = (fs = createFs("node")) => fs.findAsset(${U});`,
    SHIPS,
  ],
  [
    `${NAMED} @dec export class A { constructor(@dec b: string) {} accessor c = findAsset(${U}); }`,
    SHIPS,
  ],
  [
    `${NAMED} export const f = (n) => findAsset(new URL(\`./locales/\${n}.json\`, import.meta.url));`,
    ["ship locales de.json fr.json"],
  ],

  [`${NAMED} let url = ${U}; url = other; findAsset(url);`, ["warn call", "warn url"]],
  [`${NAMED} const url = ${U}; export const f = (url) => findAsset(url);`, [
    "warn call",
    "warn url",
  ]],
  [`${NAMED} ${FS} findAsset(path.join(import.meta.dirname, "a.txt"));`, ["warn call"]],
  [`${NAMED} findAsset(new URL(\`./\${name}.txt\`, import.meta.url));`, BARE],
  [`${NAMED} findAsset(new URL(\`./locales/\${name}.xml\`, import.meta.url));`, BARE],
  [`${NAMED} export function f(findAsset) { return findAsset(${U}); }`, BARE],
  [`${NAMED} try { x(); } catch (findAsset) { findAsset(${U}); }`, BARE],
  [`${NAMED} export function f() { findAsset(${U}); if (x) { var findAsset = x; } }`, BARE],
  [`${NAMED} const cms = { findAsset(a) { return a; } }; cms.findAsset(${U});`, BARE],
  [`import { cms } from "other"; cms.findAsset(${U});`, BARE],
  [`import { findAsset } from "other"; findAsset(name);`, []],
  ["export class A { findAsset(name) { return this.findAsset(name + 1); } }", []],
  [`import { URL } from "./mine.ts"; class B {} new B("./a.txt", import.meta.url);`, LOCATION],

  [`// const __dirname = x\n${FS} fs.readFileSync(__dirname + "/a.txt");`, LOCATION],
  ['declare const __dirname: string; read(__dirname + "/a.txt");', LOCATION],
  ["{ const __dirname = f(); g(__dirname); } export const a = { __dirname };", LOCATION],
  [
    `${FS} export const a = x === fs.readFileSync(path.join(import.meta.dirname, "t.txt"), "utf8");`,
    LOCATION,
  ],
  [`${FS} export const a = fs.readFileSync(import.meta.filename, "utf8") === x;`, LOCATION],
  ['export const a = read(__dirname + "/a.txt") !== x;', LOCATION],
  ["const { dirname } = import.meta; f(dirname);", LOCATION],
  ["const meta = import.meta; f(meta.dirname); g(meta);", LOCATION],
  [`${FS} if (process.argv[1] === fileURLToPath(import.meta.url)) main();`, []],
  [
    `${FS} if (fs.realpathSync(import.meta.filename) == fs.realpathSync(process.argv[1])) main();`,
    [],
  ],
  [
    "if (import.meta.url === `file://${process.argv[1]}` || import.meta.url.endsWith(x)) main();",
    [],
  ],
  ['const { main } = import.meta; f(main, import.meta.env, typeof __dirname === "string");', []],
  [
    'export const f = (__dirname, a) => [__dirname, a.__filename, { __dirname: "findAsset(x)" }];',
    [],
  ],
  ["type A = typeof __dirname; interface B { __filename: A; findAsset(x: A): void }", []],

  ["import(`./words/${name}.js`);", ["bundle ./words/de.js"]],
  ['require("./words/" + name);', ["bundle ./words/de.js ./words/de ./words/de.ts"]],
  ["import(`./${name}.js`);", ["warn load"]],
  ["import(`./absent/${name}.js`); import(name); require(name);", []],
  ["import(`other/${name}.js`);", ["evidence other"]],
  ["import(`other${name}`); import(`absent/${name}`);", []],
  ['(function (f) { f(require); })(function (load) { load("./b.js"); load("fs"); });', [
    "warn load",
  ]],
  ['export function f(require) { return require("./b.js"); }', []],
];

/** The same, for a module of the dependency `dep`. */
export const OF_DEPENDENCY = [
  [`export default ${U};`, SHIPS],
  ["export const f = (name) => import(`./words/${name}.js`);", ["bundle ./words/de.js"]],
  ['export default new URL("./b.js", import.meta.url);', ["evidence dep"]],
  ["exports.f = () => __dirname;", ["evidence dep"]],
  ["exports.f = (name) => require(name);", ["evidence dep"]],
  ["const load = require; exports.f = (name) => load(name);", ["evidence dep"]],
  ['exports.f = () => require.resolve("./b.js");', ["evidence dep"]],
  ["export const f = (name) => import(`other/${name}.js`);", ["evidence dep"]],
  ['!function (f) { f(require, exports); }(function (r, e) { e.b = r("./b.js"); });', [
    "evidence dep",
  ]],
  ['exports.f = (require) => require(name); require(a ? "fs" : "os");', []],
  ["export const f = (name) => import(name);", []],
  ["export class Cms { findAsset(name) { return name; } use() { return this.findAsset(x); } }", []],
];
