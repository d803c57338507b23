// Uses the npm package from an empty project. TARBALL names one to test, such
// as dnt's. Without it, `npm pack` makes one.

import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { gzipSync } from "node:zlib";
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { resolve } from "@std/path";
import { buildSync } from "esbuild";
import {
  BUN,
  capture,
  DENO,
  NODE,
  NODE_20,
  nodeTool,
  ROOT,
  TSC,
  withTempDir,
} from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { buildSea, built } from "../support/programs.ts";
import { MANIFEST } from "../support/sources.ts";

const { name } = MANIFEST;

function tarball() {
  if (process.env.TARBALL) return resolve(process.env.TARBALL);
  const directory = built("packed", (path) => {
    mkdirSync(path);
    capture(["npm", "pack", "--pack-destination", path]);
  });
  return `${directory}/${readdirSync(directory)[0]}`;
}

/** Prints a link's target, and the content of the asset that it leads to. */
const MAIN_JOB = `
  promises.realPath(fs.assetPath("link")).then((real) => {
    const dir = fs.openDir(fs.appDirPath());
    console.log(dir.readLink("link"), process.getBuiltinModule("fs").readFileSync(real, "utf8"));
    dir[Symbol.dispose]();
  });`;

function makeProject(directory, source) {
  mkdirSync(directory, { recursive: true });
  const files = {
    "package.json": '{"private": true}',
    "asset.txt": "found",
    "main.mjs":
      `import * as fs from "${name}"; import * as promises from "${name}/promises"; ${MAIN_JOB}`,
    "main.cjs":
      `const fs = require("${name}"), promises = require("${name}/promises"); ${MAIN_JOB}`,
  };
  for (const [file, text] of Object.entries(files)) writeFileSync(`${directory}/${file}`, text);
  symlinkSync("asset.txt", `${directory}/link`);
  capture(["npm", "install", source], { cwd: directory });
}

const project = () => built("consumer", (path) => makeProject(path, tarball()));

function assertDoesMainJob(...command) {
  assertEquals(
    capture(command, { cwd: "/" }),
    { stdout: "asset.txt found\n", stderr: "" },
    command.join(" "),
  );
}

function bundled(contents, options) {
  const stdin = { contents, resolveDir: project() };
  const { warnings, outputFiles, metafile } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    platform: "node",
    format: "esm",
    ...options,
  });
  const [{ imports, inputs }] = Object.values(metafile.outputs);
  assertEquals([warnings, imports], [[], []]);
  return {
    text: outputFiles[0].text,
    files: Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0),
  };
}

test("the package installs nothing else, and holds no shim", () => {
  const lock = JSON.parse(readFileSync(`${project()}/package-lock.json`, "utf8"));
  assertEquals(Object.keys(lock.packages), ["", `node_modules/${name}`]);
  assertEquals(
    capture(["tar", "tzf", tarball()]).stdout.split("\n").filter((file) =>
      /_dnt|test|(?<!\.d)\.ts$/.test(file)
    ),
    [],
  );
});

test("import and require work on every runtime, with nothing on stderr", () => {
  for (const node of [NODE_20, NODE]) {
    for (const main of ["main.mjs", "main.cjs"]) assertDoesMainJob(node, `${project()}/${main}`);
  }
  assertDoesMainJob(BUN, `${project()}/main.mjs`);
  for (const flag of ["--allow-read", "--allow-all"]) {
    assertDoesMainJob(DENO, "run", "--no-lock", flag, `${project()}/main.mjs`);
  }
});

test("the types work under nodenext and bundler, with no other type package", () => {
  const code = `
    import { createFs, type Dir, FsError, openDir, readLink } from "${name}";
    import { realPath } from "${name}/promises";
    const dir: Dir = openDir(new URL("file:///"));
    dir[Symbol.dispose]();
    export const forms: [string, Uint8Array, Promise<string>] = [readLink("l"), createFs("node").readLink("l", new Uint8Array(9)), realPath("l")];
    export const kind = (error: unknown) => error instanceof FsError && error.kind === "NotLink";
    // @ts-expect-error: the types are real, and not \`any\`.
    readLink(7);`;
  for (const file of ["types.mts", "types.cts"]) writeFileSync(`${project()}/${file}`, code);
  for (const [module, resolution] of [["nodenext", "nodenext"], ["preserve", "bundler"]]) {
    const flags = [
      "--strict",
      "--noEmit",
      "--target",
      "es2022",
      "--module",
      module,
      "--moduleResolution",
      resolution,
    ];
    assertEquals(
      capture([...TSC, ...flags, "types.mts", "types.cts"], { cwd: project() }).stdout,
      "",
    );
  }
});

test("publint and attw find nothing", () => {
  const env = { ...process.env, NO_COLOR: "1" };
  assert(
    !/Errors|Warnings/.test(
      capture([...nodeTool("publint/src/cli.js"), "run", "--strict", tarball()], { env }).stdout,
    ),
  );
  assertStringIncludes(
    capture([...nodeTool("@arethetypeswrong/cli/dist/index.js"), tarball()], { env }).stdout,
    "No problems found",
  );
});

test("esbuild bundles it, minified, with no externals and no warnings", () => {
  for (const [format, extension] of [["esm", "mjs"], ["cjs", "cjs"]]) {
    const path = `${project()}/bundle.${extension}`;
    writeFileSync(
      path,
      bundled(readFileSync(`${project()}/main.${extension}`, "utf8"), { format }).text,
    );
    for (const runtime of [[NODE_20], [NODE], [BUN], [DENO, "run", "--no-lock", "-A"]]) {
      assertDoesMainJob(...runtime, path);
    }
  }
});

test("a compiled Bun program and a Node single executable find their asset through links", () => {
  capture([BUN, "build", "--compile", "main.mjs", "--outfile=bun-app"], { cwd: project() });
  writeFileSync(`${project()}/sea.cjs`, bundled('import "./main.mjs"', { format: "cjs" }).text);
  buildSea(`${project()}/sea.cjs`, `${project()}/node-app`);
  return withTempDir((bin) => {
    for (const app of ["bun-app", "node-app"]) {
      symlinkSync(`${project()}/${app}`, `${bin}/${app}-1.0`);
      symlinkSync(`${app}-1.0`, `${bin}/${app}`);
      assertDoesMainJob(`${bin}/${app}`);
    }
  });
});

test("importing only readLink leaves the executable-finding code out of a bundle", () => {
  const only = bundled(`export { readLink } from "${name}"`);
  const all = bundled(`export * from "${name}"; export * as promises from "${name}/promises"`);
  const findsExe = ({ files }) =>
    files.some((file) => /self_exe|backends\/(files|process)/.test(file));
  assertEquals([findsExe(only), findsExe(all)], [false, true]);
  for (const [what, { text }] of Object.entries({ readLink: only, everything: all })) {
    console.log(`${what}: ${text.length} bytes minified, ${gzipSync(text).length} gzipped`);
  }
});

test("npm installs the last commit from git", () =>
  withTempDir((directory) => {
    makeProject(directory, `git+file://${ROOT}`);
    for (const main of ["main.mjs", "main.cjs"]) assertDoesMainJob(NODE_20, `${directory}/${main}`);
  }), !process.env.TARBALL && existsSync(`${ROOT}/.git`));
