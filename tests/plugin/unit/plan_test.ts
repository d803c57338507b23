// The plan of a build, with no bundler.

import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { assertEquals } from "@std/assert";
import { closureOfChoices, givenChoices } from "../../../compile/plan/choices.ts";
import { ModuleReader } from "../../../compile/plan/module_reader.ts";
import { Planner } from "../../../compile/plan/planner.ts";
import { withTempDir } from "../../../scripts/toolchain.ts";
import { test } from "../../support/harness.ts";
import { pkg, READS_DATA } from "../../support/packages.ts";
import { put } from "../../support/shipping.ts";

const PROJECT = {
  "package.json": '{"dependencies": {"reader": "*"}}',
  "public/a.txt": "",
  "drizzle/0.sql": "",
  "test/a.txt": "",
  "src/worker.ts": "",
  ...pkg("node_modules/reader", {}, READS_DATA),
};

/** Each line is one fact of the plan of a program that has the entry `src/main.ts`, and imports `code`. */
async function planOf(root, code, { files, whole, os = "linux", bundles = [] } = {}) {
  for (const [path, text] of Object.entries({ ...PROJECT, ...files, "src/a.ts": code })) {
    put(`${root}/${path}`, text);
  }
  const facts = {
    entryPoints: [`${root}/src/main.ts`],
    starts: [root],
    runtime: "bun",
    system: { os, cpu: "x64" },
    isEsm: true,
    isEntryPoint: (path) => path === `${root}/src/main.ts`,
    isExternal: () => false,
    isOutput: () => false,
    canBeWorker: () => true,
  };
  const settings = { filter: () => true, packages: whole ? { reader: true } : {} };
  const choices = givenChoices(settings.packages);
  const closure = whole && closureOfChoices(choices, [root]);
  const reader = new ModuleReader({ ...facts, ...settings });
  const planner = new Planner({ settings, facts, reader, project: () => [root], choices, closure });
  const edits = [];
  for (const path of ["src/a.ts", ...bundles].map((name) => `${root}/${name}`)) {
    edits.push(
      ...(await planner.add({ path, loader: "ts", source: readFileSync(path, "utf8") }))?.edits ??
        [],
    );
  }
  planner.packages?.include(new Map());
  const { assets, packages, workers, warnings, notes } = await planner.finish();
  return [
    ...edits.filter((edit) => "value" in edit).map(({ value }) => `becomes ${value}`),
    ...assets.map(({ path, entries }) => `asset ${relative(root, path)} ${entries.length}`),
    ...packages.map(({ name, how, size }) => `${how} ${name} ${size.files}`),
    ...workers.map((path) => `worker ${relative(root, path)}`),
    ...warnings.map(({ kind }) => `warning ${kind}`),
    ...notes.map(({ kind, value }) => `note ${value ?? kind}`),
  ];
}

const url = (literal) => `new URL("${literal}", import.meta.url)`;
const PUBLIC = `findAsset(${url("../public")});`;
const WORKER = ["worker src/worker.ts"];
const inReader = (...names) =>
  Object.fromEntries(names.map((name) => [`node_modules/reader/${name}`, ""]));

const PLANS = [
  [`${PUBLIC} ${PUBLIC}`, ["asset public 2"]],
  [PUBLIC, ["asset public 3", "warning secrets"], { files: { "public/.env": "" } }],
  [PUBLIC, ["asset public 3", "warning script-import"], {
    files: { "public/a.js": 'import "reader";' },
  }],
  [PUBLIC, ["asset public 3", "whole reader 3"], {
    files: { "public/a.js": 'import "reader";' },
    whole: true,
  }],
  ["// It bundles a package that reads its files.", ["warning needs-files"], {
    bundles: ["node_modules/reader/index.js"],
  }],

  [`new Worker(${url("./worker.ts")});`, WORKER],
  [`new Worker(${url("./worker.js")}.href, { type: "module" });`, WORKER],
  [
    `import { Worker as W } from "worker_threads"; const u = ${
      url("./worker.ts")
    }; new W(fileURLToPath(u));`,
    WORKER,
  ],
  [`import { Worker } from "bullmq"; new Worker(${url("./worker.ts")});`, ["warning bare-url"]],
  [`new Worker(${url("./gone.ts")});`, []],

  ["if (fs.realpathSync(process.argv[1]) === import.meta.filename) run();", ["becomes false"]],
  ['import { argv } from "node:process"; const main = argv[1]; if (main != __filename) wait();', [
    "becomes true",
  ]],
  ["if (import.meta.url.endsWith(process.argv[1] ?? '')) run();", ["becomes false"]],
  ["if (process.argv[2] === import.meta.filename) run();", []],
  ["const process = other; if (process.argv[1] === import.meta.filename) run();", []],
  ["if (process.argv[1] === url || process.argv[1] === filename) run(import.meta.main);", []],

  ['express.static("public"); migrate(db, { migrationsFolder: "./drizzle" });', [
    "note public",
    "note ./drizzle",
  ]],
  ['fs.readFileSync("public/a.txt"); fs.readFileSync("public/gone.txt");', ["note public/a.txt"]],
  [
    'program.command("test"); f({ access: "public" }); fs.readFileSync("package.json"); import("./src");',
    [],
  ],

  ["// For Linux.", ["whole reader 6"], {
    whole: true,
    files: inReader("A.js", "a.js", "what?.md"),
  }],
  ["// For macOS.", ["whole reader 5", "warning case-clash"], {
    whole: true,
    os: "darwin",
    files: inReader("A.js", "a.js"),
  }],
  ["// Two READMEs.", ["whole reader 5", "note case-clash"], {
    whole: true,
    os: "darwin",
    files: inReader("A.md", "a.md"),
  }],
  ["// For Windows.", ["whole reader 4", "warning refused-name"], {
    whole: true,
    os: "win32",
    files: inReader("what?.md"),
  }],
];

for (const [code, expected, project] of PLANS) {
  const title = `the plan of ${code} has ${expected.join(", ") || "nothing"}`;
  test(
    title,
    () => withTempDir(async (root) => assertEquals(await planOf(root, code, project), expected)),
  );
}
