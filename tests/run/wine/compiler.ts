/** The plugin and the command, and what they make, under Wine. */

import { cpSync, linkSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import {
  BUN,
  bundle,
  capture,
  pack,
  remove,
  ROOT,
  withTempDir,
} from "../../../scripts/toolchain.ts";
import { FULL_PROJECT, plantFullProject } from "../../support/full_project.ts";
import { startGuard } from "../../support/packages.ts";
import { addRealPackages, REAL_PROGRAMS } from "../../support/real_packages.ts";
import { withSharpForEachTarget } from "../targets.ts";
import { emptyCache, FOR_WINDOWS, STAGE, stage, wine, withoutNoise } from "./machine.ts";

/** Makes a project that has the package, and these others, installed for Windows. */
function install(cwd: string, ...others: string[]): void {
  mkdirSync(cwd, { recursive: true });
  writeFileSync(`${cwd}/package.json`, '{"name": "app"}');
  const npm = ["npm", "install", "--no-audit", "--os=win32", "--cpu=x64"];
  capture([...npm, "--save-dev", pack(STAGE)], { cwd, timeout: 300_000 });
  if (others.length > 0) capture([...npm, ...others], { cwd, timeout: 300_000 });
}

/**
 * Runs the plugin itself on Windows. Under Wine, Bun builds only by absolute paths, and embeds
 * no file with a dot in its name: it opens those by a `\Device` path, which Wine lacks.
 */
export function testBuild(): void {
  stage();
  const project = `${STAGE}/project`;
  mkdirSync(`${project}/texts/en`, { recursive: true });
  writeFileSync(`${project}/texts/en/greeting`, "Built on Windows");
  bundle(`${ROOT}/mod.ts`, `${project}/src/library.mjs`);
  install(project);
  writeFileSync(
    `${project}/src/app.mjs`,
    `import { readFileSync } from "node:fs";
    import { findAsset } from "./library.mjs";
    const texts = findAsset(new URL("../texts", import.meta.url));
    console.log(readFileSync(texts + "/en/greeting", "utf8"));`,
  );
  writeFileSync(
    `${project}/build.mjs`,
    `import { bundleAssets } from "@whence/fs/plugin";
    await Bun.build({
      entrypoints: ["C:/test/project/src/app.mjs"],
      compile: { outfile: "C:/test/built.exe" },
      bytecode: true,
      plugins: [bundleAssets()],
    });`,
  );
  assertEquals(
    withoutNoise(wine("bun.exe project/build.mjs")),
    "asset project\\texts, 1 file, 16 bytes",
  );
  remove(project);
  assertEquals(wine("built.exe").trim(), "Built on Windows");
}

/** Compiles for Windows, in a directory of this machine, and throws what the build prints if it fails. */
function compileForWindows(cwd: string, code: string, name: string, packages: object): void {
  const options = {
    entrypoints: ["main.ts"],
    compile: {
      target: "bun-windows-x64",
      executablePath: `${STAGE}/bun.exe`,
      outfile: `${STAGE}/${name}.exe`,
    },
  };
  writeFileSync(`${cwd}/main.ts`, code);
  const script = `import { bundleAssets } from "${ROOT}/compile/plugin/mod.ts";
    const plugin = bundleAssets({ strict: true, packages: ${JSON.stringify(packages)} });
    await Bun.build({ ...${JSON.stringify(options)}, plugins: [plugin] });`;
  capture([BUN, "-e", script], { cwd });
}

/** Programs that are built on Linux, and that unpack into the cache of Windows. */
export async function testUnpacking(): Promise<void> {
  stage();
  emptyCache();
  const { figlet, sharp } = REAL_PROGRAMS;
  await withTempDir((cwd) => {
    cpSync(`${ROOT}/examples/assets`, `${cwd}/é 100%`, { recursive: true });
    const unpacks = `import { createReadStream } from "node:fs";
      import { unpackAsset } from "${ROOT}/unpack/mod.ts";
      const path = await unpackAsset(new URL("./é 100%/", import.meta.url));
      console.log(path, String(await createReadStream(path + "greeting.txt").toArray()));`;
    compileForWindows(cwd, unpacks, "unpacks", {});

    addRealPackages(cwd, "figlet", "sharp");
    compileForWindows(cwd, figlet.code, "figlet", { figlet: true });
    const withSharp = (): void => compileForWindows(cwd, sharp.code, "sharp", { sharp: true });
    const { message } = assertThrows(withSharp);
    const [, remedy] = /not installed for win32 x64.* or "(npm install [^"]*)"/.exec(message)!;

    remove(`${cwd}/node_modules`);
    const { devDependencies } = JSON.parse(
      readFileSync(`${ROOT}/tools/packages/package.json`, "utf8"),
    );
    const manifest = { dependencies: { sharp: devDependencies.sharp } };
    writeFileSync(`${cwd}/package.json`, JSON.stringify(manifest));
    capture(remedy!.split(" "), { cwd, timeout: 300_000 });
    withSharp();
  });
  for (const _start of ["first", "later"]) {
    assertMatch(
      wine("unpacks.exe"),
      /AppData\\Local\\whence\\[\w-]+\\é 100%\\ Hello from an asset/,
    );
    assertEquals(withoutNoise(wine("figlet.exe")), figlet.prints);
    assertEquals(withoutNoise(wine("sharp.exe")), sharp.prints);
  }
}

/** One command compiles a project with all that a build can lose. Its packages wait and fork. */
export async function testCommand(): Promise<void> {
  stage();
  emptyCache();
  await withTempDir((cwd) => {
    plantFullProject(cwd, `file:${pack(cwd)}`);
    const install = ["npm", "install", "--no-audit", "--os=win32", "--cpu=x64"];
    capture(install, { cwd, timeout: 300_000 });
    const command = [BUN, "node_modules/.bin/whence-fs", "compile", ...FULL_PROJECT.entries];
    capture([...command, ...FOR_WINDOWS, `--outfile=${STAGE}/full`], { cwd });
  });
  for (const _start of ["first", "later"]) {
    assertEquals(withoutNoise(wine("full.exe")), FULL_PROJECT.prints);
  }
}

const WHOLE_PROJECT = `${startGuard("starts")}
  import * as cp from "node:child_process"; import { once } from "node:events"; import fs from "node:fs";
  import { selfExePath } from "@whence/fs"; import sharp from "sharp";
  const child = import.meta.dirname + "/child.ts";
  if (process.argv[2] === "again") process.exit(7);
  if (process.argv[2] === "ipc") process.send((await once(process, "message"))[0] + 1, () => process.exit());
  else {
    console.log(fs.readFileSync(import.meta.dirname + "/../views/a.txt", "utf8"), process.cwd(), process.argv.slice(2).join());
    console.log((await once(cp.fork(child), "message"))[0]);
    cp.spawnSync(process.execPath, [child], { stdio: "inherit" });
    console.log(selfExePath(), String(cp.spawnSync(selfExePath(), ["again"], { stdio: "inherit" }).status));
    const other = cp.spawn(selfExePath(), ["ipc"], { stdio: [0, 1, 2, "ipc"] });
    other.send(41);
    console.log(String((await once(other, "message"))[0]));
    ${REAL_PROGRAMS.sharp.code.replace(/^import .*?;/, "")}
  }`;

/** A whole project with a native package, and children of each kind. */
export async function testWholeProject(): Promise<void> {
  stage();
  emptyCache();
  await withTempDir((cwd) => {
    install(cwd, "sharp");
    for (const folder of ["src", "views"]) mkdirSync(`${cwd}/${folder}`);
    writeFileSync(`${cwd}/views/a.txt`, "view");
    writeFileSync(`${cwd}/src/main.ts`, WHOLE_PROJECT);
    writeFileSync(
      `${cwd}/src/child.ts`,
      'if (process.send) process.send("forked", () => process.exit()); else console.log("spawned");',
    );
    const command = [
      BUN,
      "node_modules/.bin/whence-fs",
      "compile",
      "src/main.ts",
      "--whole-project",
    ];
    capture([...command, ...FOR_WINDOWS, `--outfile=${STAGE}/project`], { cwd });
  });
  for (const _start of ["first", "later"]) {
    assertEquals(withoutNoise(wine("project.exe -- 'a b'")).split(/[\r\n]+/), [
      "view C:\\test --,a b",
      "forked",
      "spawned",
      "C:\\test\\project.exe 7",
      "42",
      REAL_PROGRAMS.sharp.prints,
    ]);
  }
}

/** The command itself on Windows, where bunx.exe is a hard link to bun.exe. */
export function testLaunchers(): void {
  stage();
  const npm = dirname(dirname(realpathSync(capture(["which", "npm"]).stdout.trim())));
  cpSync(npm, `${STAGE}/npm`, { recursive: true, dereference: true });
  linkSync(`${STAGE}/bun.exe`, `${STAGE}/bunx.exe`);
  const project = `${STAGE}/launched`;
  mkdirSync(project);
  writeFileSync(`${project}/package.json`, "{}");
  writeFileSync(`${project}/app.ts`, 'console.log("built");');
  const inProject = (command: string): string =>
    wine(`cmd /c 'cd launched && set PATH=C:\\test&& ${command}'`);
  inProject(`node ../npm/bin/npm-cli.js install --offline --save-dev ../${basename(pack(STAGE))}`);
  for (const launcher of ["bunx", "node ../npm/bin/npx-cli.js"]) {
    for (const flags of ["", "--whole-project"]) {
      remove(`${project}/app.exe`);
      inProject(`${launcher} whence-fs compile app.ts ${flags}`);
      assertEquals(withoutNoise(wine("launched/app.exe")), "built");
    }
  }
}

export async function testTargets(): Promise<void> {
  stage();
  await withSharpForEachTarget((dist) =>
    cpSync(`${dist}/app-windows-x64.exe`, `${STAGE}/each.exe`)
  );
  assertEquals(withoutNoise(wine("each.exe")), REAL_PROGRAMS.sharp.prints);
}
