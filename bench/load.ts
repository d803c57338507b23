/** Whole processes that import the package and make one call, against ones that do it by hand. */

import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "@std/path";
import { BUN, capture, compile, DENO, NODE, NODE_20, ROOT } from "../scripts/toolchain.ts";
import { type Contestant, interleave, printHeader, printRow, timed } from "./interleave.ts";

const TURNS = Number(process.env.TURNS ?? 101);

/** Each job: our call, the package that does it in one line, and that package's call. */
const JOBS = {
  "readLink(path)": [
    'readLink("link")',
    'import { readlinkSync } from "node:fs"; export const readLink = (path) => readlinkSync(path);',
  ],
  'assetPath(import.meta, "x")': [
    'assetPath(import.meta, "x")',
    'import { realpathSync } from "node:fs"; export const assetPath = (meta, name) => realpathSync(new URL(meta.url)).replace(/[^/]*$/, name);',
  ],
  'assetPath("x")': [
    'assetPath("x")',
    'import { realpathSync } from "node:fs"; export const assetPath = (name) => realpathSync(process.argv[1]).replace(/[^/]*$/, name);',
  ],
} as const;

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
  function row(title: string, ...commands: string[][]): void {
    const [answer, expected] = commands.map((command) => capture(command, options).stdout);
    if (answer !== expected) throw new Error(`${title} printed ${answer}, and not ${expected}`);
    const contestants = commands.map(([binary, ...args]): Contestant =>
      timed([0], 1, () => spawnSync(binary!, args, { ...options, stdio: "ignore" }))
    );
    const [time, ...ratios] = interleave(TURNS, ...contestants);
    printRow(title, (time! / 1e6).toFixed(1), ...ratios.map((ratio) => `${ratio.toFixed(2)}×`));
  }

  write("{}", `${cwd}/package.json`);
  symlinkSync("target", `${cwd}/link`);
  const tarball = capture(["npm", "pack", "--silent", "--pack-destination", cwd]).stdout.trim();
  capture(["npm", "install", tarball], { cwd });

  printHeader("Program", "ms", "over the baseline", "over one that does nothing");
  const idle = program(packageOf("export const idle = () => 0;"), "idle()");
  for (const [name, runtime] of Object.entries({ "Node 20": NODE_20, "Node 26": NODE, Bun: BUN })) {
    for (const [job, [call, oneLine]] of Object.entries(JOBS)) {
      const scripts = [program("@whence/fs", call), program(packageOf(oneLine), call), idle];
      row(`${name}, \`${job}\``, ...scripts.map((script) => [runtime, script]));
    }
  }

  const denoScripts = [
    program(`${ROOT}/readlink/mod.ts`, 'readLink("link")'),
    write('console.log(Deno.readLinkSync("link"));'),
    write("console.log(0);"),
  ];
  row(
    "Deno, `readLink(path)`",
    ...denoScripts.map((script) => [DENO, "run", "--no-config", "--allow-read", script]),
  );

  const compiled = (script: string): string[] => [compile(script, script.replace(".mjs", ""))];
  const others = [write(BY_HAND), write("console.log(0);")].map(compiled);
  for (const [job, [call]] of Object.entries(JOBS).slice(1)) {
    row(`Compiled Bun, \`${job}\``, compiled(program("@whence/fs", call)), ...others);
  }
}
