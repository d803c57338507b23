/** Whole processes that import the package and make one call, against ones that do it by hand. */

import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { dirname } from "@std/path";
import { buildSync } from "esbuild";
import { BUN, bundle, capture, compile, DENO, NODE, NODE_20, ROOT } from "../scripts/toolchain.ts";
import { interleave, printHeader, printRow, timed } from "./interleave.ts";

const TURNS = Number(process.env.TURNS ?? 151);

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

let files = 0;

function write(path: string, text: string): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** A project that has installed the package from a checkout. */
interface Project {
  readonly checkout: string;
  readonly cwd: string;
}

function install(checkout: string, cwd: string): Project {
  write(`${cwd}/package.json`, "{}");
  const packed = capture(["npm", "pack", "--silent", "--pack-destination", cwd], { cwd: checkout });
  capture(["npm", "install", `./${packed.stdout.trim()}`], { cwd });
  return { checkout, cwd };
}

const script = ({ cwd }: Project, text: string): string => write(`${cwd}/${files++}.mjs`, text);

const calling = (project: Project, from: string, call: string): string =>
  script(project, `import { ${/\w+/.exec(call)} } from "${from}"; console.log(${call});`);

function packageOf({ cwd }: Project, code: string): string {
  const name = `package-${files++}`;
  write(`${cwd}/node_modules/${name}/index.js`, code);
  write(`${cwd}/node_modules/${name}/package.json`, '{"type": "module", "exports": "./index.js"}');
  return name;
}

/** @param checkout The revision that `AGAINST` names, which then takes its turns too. */
export function benchLoad(directory: string, checkout?: string): void {
  const { AGAINST } = process.env;
  const ours = install(ROOT, `${directory}/ours`);
  const earlier = checkout && install(checkout, `${directory}/then`);
  symlinkSync("target", `${directory}/link`);

  // An inherited variable can double a runtime's start, which would flatter every ratio.
  const options = { cwd: directory, env: { HOME: directory } };
  /** Times the first command against each of the others, of which the first must print the same. */
  function row(title: string, ...commands: string[][]): void {
    const [answer, expected] = commands.map((command) => capture(command, options).stdout);
    if (answer !== expected) throw new Error(`${title} printed ${answer}, and not ${expected}`);
    const contestants = commands.map(([binary, ...args]) =>
      timed([0], 1, () => spawnSync(binary!, args, { ...options, stdio: "ignore" }))
    );
    const [time, ...ratios] = interleave(TURNS, ...contestants);
    printRow(title, (time! / 1e6).toFixed(1), ...ratios.map((ratio) => `${ratio.toFixed(2)}×`));
  }

  function compare(
    title: string,
    call: string,
    baseline: string,
    start: (script: string) => string[],
    from: (project: Project) => string = () => "@whence/fs",
  ): void {
    const scripts = [
      calling(ours, from(ours), call),
      baseline,
      calling(ours, from(ours), `${/\w+/.exec(call)}.name`),
      ...earlier ? [calling(earlier, from(earlier), call)] : [],
    ];
    row(`${title}, \`${call}\``, ...scripts.map(start));
  }

  const more = AGAINST ? [`over ${AGAINST}`] : [];
  printHeader("Program", "ms", "over the baseline", "over the import alone", ...more);
  for (const [name, runtime] of Object.entries({ "Node 20": NODE_20, "Node 26": NODE, Bun: BUN })) {
    for (const [call, oneLine] of Object.entries(JOBS)) {
      compare(name, call, calling(ours, packageOf(ours, oneLine), call), (file) => [runtime, file]);
    }
  }

  const [readLink, ...assetPaths] = Object.keys(JOBS) as [string, ...string[]];
  for (const [name, runtime] of Object.entries({ "Node 26": NODE, Bun: BUN })) {
    const oneLine = calling(ours, packageOf(ours, Object.values(JOBS)[0]!), readLink);
    const from = (): string => "@whence/fs/readlink";
    compare(`${name}, from \`./readlink\``, readLink, oneLine, (file) => [runtime, file], from);
  }

  const onDeno = (file: string): string[] => [DENO, "run", "--no-config", "--allow-read", file];
  const builtIn = script(ours, 'console.log(Deno.readLinkSync("link"));');
  const source = ({ checkout }: Project): string => `${checkout}/readlink/mod.ts`;
  const bundled = (project: Project): string =>
    bundle(source(project), `${project.cwd}/readlink.mjs`);
  compare("Deno, the source", readLink, builtIn, onDeno, source);
  compare("Deno, that as one file", readLink, builtIn, onDeno, bundled);

  const compiled = (...flags: string[]) => (file: string): string[] => [
    compile(file, file.replace(".mjs", ""), ...flags),
  ];
  const compilers = {
    "Compiled Bun": compiled(),
    "Compiled Bun as bytecode": compiled("--bytecode", "--format=esm"),
  };
  for (const [name, start] of Object.entries(compilers)) {
    for (const call of assetPaths) compare(name, call, script(ours, BY_HAND), start);
  }

  printHeader(
    "`findAsset` and a read",
    "ms",
    "over the hand-written line",
    "over the import alone",
    ...more,
  );
  const url = 'new URL("./x", import.meta.url)';
  const besideExe = 'dirname(realpathSync(process.execPath)) + "/x"';
  const reading = (project: Project, path: string, from = "@whence/fs"): string =>
    script(
      project,
      `import { readFileSync, realpathSync } from "node:fs";
      ${path.includes("dirname") ? 'import { dirname } from "node:path";' : ""}
      ${path.includes("findAsset") ? `import { findAsset } from "${from}";` : ""}
      console.log(readFileSync(${path}, "utf8"));`,
    );
  const [asset] = [ours, ...earlier ? [earlier] : []].map(({ cwd }) =>
    write(`${cwd}/x`, "content")
  );
  const bytecode = ["--bytecode", "--format=esm"];
  const starts: Record<string, [start: (file: string) => string[], byHand: string]> = {
    "Node 20": [(file) => [NODE_20, file], url],
    "Node 26": [(file) => [NODE, file], url],
    Bun: [(file) => [BUN, file], url],
    Deno: [(file) => [DENO, "run", "--no-lock", "--allow-read", file], url],
    "Compiled Bun, embedded": [compiled(`--asset=${asset}`), url],
    "Compiled Bun, beside": [compiled(), besideExe],
    "Bytecode, embedded": [compiled(...bytecode, `--asset=${asset}`), url],
    "Bytecode, beside": [compiled(...bytecode), besideExe],
  };
  function findingRow(title: string, name: string, from: string): void {
    const [start, byHand] = starts[name]!;
    const scripts = [
      reading(ours, `findAsset(${url})`, from),
      reading(ours, byHand),
      reading(ours, `findAsset.name && ${byHand}`, from),
      ...earlier ? [reading(earlier, `findAsset(${url})`, from)] : [],
    ];
    row(title, ...scripts.map(start));
  }
  for (const name of Object.keys(starts)) findingRow(name, name, "@whence/fs");
  for (const name of ["Node 20", "Node 26", "Bun", "Deno"]) {
    findingRow(`${name}, from \`./assets\``, name, "@whence/fs/assets");
  }

  printHeader("Imported", "Minified", "Gzipped");
  for (const names of ["{ readLink }", "{ findAsset }", "{ openRoot }", "*"]) {
    const stdin = { contents: `export ${names} from "@whence/fs"`, resolveDir: ours.cwd };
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
