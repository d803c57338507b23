/** Whole processes that import the package and make one call, against ones that do it by hand. */

import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { dirname } from "@std/path";
import { buildSync } from "esbuild";
import {
  BUN,
  bundle,
  capture,
  compile,
  DENO,
  NODE,
  NODE_20,
  pack,
  ROOT,
} from "../scripts/toolchain.ts";
import { type Contestant, interleave, printHeader, printRow, timed } from "./interleave.ts";

const TURNS = 151;

/** Each call, and a package that does it in one line. */
const JOBS = {
  'readLink("link")':
    'import { readlinkSync } from "node:fs"; export const readLink = (path) => readlinkSync(path);',
  'assetPath(import.meta, "x")':
    'import { realpathSync } from "node:fs"; export const assetPath = (meta, name) => realpathSync(new URL(meta.url)).replace(/[^/]*$/, name);',
  'assetPath("x")':
    'import { realpathSync } from "node:fs"; export const assetPath = (name) => realpathSync(process.argv[1]).replace(/[^/]*$/, name);',
};

const BY_HAND = `
  import { realpathSync } from "node:fs";
  import { dirname } from "node:path";
  console.log(dirname(realpathSync(process.execPath)) + "/x");`;

export function benchLoad(directory: string): void {
  const cwd = `${directory}/load`;
  let files = 0;
  function write(text: string, path = `${cwd}/${files++}.mjs`): string {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    return path;
  }
  const program = (from: string, call: string): string =>
    write(`import { ${/\w+/.exec(call)} } from "${from}"; console.log(${call});`);
  function packageOf(code: string): string {
    const name = `package-${files++}`;
    write(code, `${cwd}/node_modules/${name}/index.js`);
    write(
      '{"type": "module", "exports": "./index.js"}',
      `${cwd}/node_modules/${name}/package.json`,
    );
    return name;
  }

  // An inherited variable can double a runtime's start, which would flatter every ratio.
  const options = { cwd, env: { HOME: directory } };
  /** Times our program, the baseline, and ours with the call left out, which is the least that ours could take. */
  function row(title: string, ...commands: string[][]): void {
    const [answer, expected] = commands.map((command) => capture(command, options).stdout);
    if (answer !== expected) throw new Error(`${title} printed ${answer}, and not ${expected}`);
    const [ours, baseline, uncalled] = commands.map(([binary, ...args]): Contestant =>
      timed([0], 1, () => spawnSync(binary!, args, { ...options, stdio: "ignore" }))
    );
    const [time, overOurs, overUncalled] = interleave(TURNS, baseline!, ours!, uncalled!);
    printRow(
      title,
      (time! / 1e6).toFixed(0),
      ...[overOurs!, overUncalled!].map((ratio) => `${(1 / ratio).toFixed(2)}×`),
    );
  }

  write("{}", `${cwd}/package.json`);
  symlinkSync("target", `${cwd}/link`);
  capture(["npm", "install", pack(cwd)], { cwd });

  const uncalled = (from: string, call: string): string =>
    program(from, `${/\w+/.exec(call)}.name`);

  printHeader("Program", "Baseline, ms", "Import and call", "Import alone");
  for (const [name, runtime] of Object.entries({ "Node 20": NODE_20, "Node 26": NODE, Bun: BUN })) {
    for (const [call, oneLine] of Object.entries(JOBS)) {
      const scripts = [
        program("@whence/fs", call),
        program(packageOf(oneLine), call),
        uncalled("@whence/fs", call),
      ];
      row(`${name}, \`${call}\``, ...scripts.map((script) => [runtime, script]));
    }
  }

  const [readLink, ...assetPaths] = Object.keys(JOBS) as [string, ...string[]];
  const bundled = bundle(`${ROOT}/readlink/mod.ts`, `${cwd}/readlink.mjs`);
  for (
    const [name, from] of Object.entries({
      "the source": `${ROOT}/readlink/mod.ts`,
      "that, bundled": bundled,
    })
  ) {
    const scripts = [
      program(from, readLink),
      write('console.log(Deno.readLinkSync("link"));'),
      uncalled(from, readLink),
    ];
    row(
      `Deno, ${name}, \`${readLink}\``,
      ...scripts.map((script) => [DENO, "run", "--no-config", "--allow-read", script]),
    );
  }

  for (const flags of [[], ["--bytecode", "--format=esm"]]) {
    for (const call of assetPaths) {
      const scripts = [program("@whence/fs", call), write(BY_HAND), uncalled("@whence/fs", call)];
      const binaries = scripts.map((script) =>
        compile(script, script.replace(".mjs", ""), ...flags)
      );
      row(
        `Compiled Bun${flags.length > 0 ? " as bytecode" : ""}, \`${call}\``,
        ...binaries.map((binary) => [binary]),
      );
    }
  }

  printHeader("Imported", "Minified", "Gzipped");
  for (const names of ["{ readLink }", "{ assetPath }", "*"]) {
    const stdin = { contents: `export ${names} from "@whence/fs"`, resolveDir: cwd };
    const { contents } = buildSync({
      stdin,
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
    }).outputFiles[0]!;
    printRow(
      `\`${names}\``,
      ...[contents, gzipSync(contents)].map(({ length }) => `${(length / 1000).toFixed(1)} KB`),
    );
  }
}
