/** Programs that use the library, started under Wine. */

import {
  cpSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { assertEquals, assertMatch } from "@std/assert";
import { BUN, bundle, capture, compile, ROOT } from "../../../scripts/toolchain.ts";
import { FOR_WINDOWS, STAGE, stage, wine } from "./machine.ts";

/** Starts the example in each way, and a runtime from a very long path. */
export function testStarts(): void {
  stage();
  const installed = `${STAGE}/pkg/ünï 😀`;
  cpSync(`${ROOT}/examples/assets`, `${installed}/assets`, { recursive: true });
  const example = `${ROOT}/examples/src/greet.ts`;
  bundle(example, `${installed}/lib/greet.mjs`);
  compile(example, `${installed}/greet.exe`, ...FOR_WINDOWS);
  compile(example, `${installed}/whole.exe`, "--asset=examples/assets", ...FOR_WINDOWS);
  // As bytecode, the modules' URLs are those of this machine, which name no drive.
  const asBytecode = ["--bytecode", ...FOR_WINDOWS];
  compile(example, `${installed}/greet_code.exe`, ...asBytecode);
  compile(example, `${installed}/whole_code.exe`, "--asset=examples/assets", ...asBytecode);
  // Wine itself follows a link that was made on the Linux side, also to start a program.
  symlinkSync("pkg/ünï 😀", `${STAGE}/current`);
  const [real, linked] = ["C:\\test\\pkg\\ünï 😀", "C:\\test\\current"];
  const starts: Record<string, [directory: string, running: string]> = {
    [`'${linked}\\greet.exe'`]: [real, `${real}\\greet.exe (standalone)`],
    [`'${linked}\\whole.exe'`]: ["B:\\~BUN\\root", `${real}\\whole.exe (standalone)`],
    [`'${linked}\\greet_code.exe'`]: [real, `${real}\\greet_code.exe (standalone)`],
    [`'${linked}\\whole_code.exe'`]: ["B:\\~BUN\\root", `${real}\\whole_code.exe (standalone)`],
    "deno.exe run --allow-read current/lib/greet.mjs": [linked, "C:\\test\\deno.exe (a runtime)"],
    "bun.exe current/lib/greet.mjs": [real, "C:\\test\\bun.exe (a runtime)"],
    "node.exe current/lib/greet.mjs": [linked, "C:\\test\\node.exe (a runtime)"],
  };
  for (const [command, [directory, running]] of Object.entries(starts)) {
    assertEquals(wine(command).trim().split(/\r?\n/), [
      `asset:   ${directory}\\assets\\greeting.txt`,
      "says:    Hello from an asset.",
      `running: ${running}`,
    ]);
  }

  writeFileSync(
    `${STAGE}/list.mjs`,
    `import { findAsset, openRoot } from "${ROOT}/mod.ts";
    const root = openRoot(findAsset(new URL("../../assets", import.meta.url)));
    console.log(root.readDir()[0].name, root.readFile("./greeting.txt").length);`,
  );
  compile(`${STAGE}/list.mjs`, `${STAGE}/list.exe`, "--asset=examples/assets", ...FOR_WINDOWS);
  assertEquals(wine("list.exe").trim(), "greeting.txt 21");

  const target = { target: "bun-windows-x64", executablePath: `${STAGE}/bun.exe` };
  const options = {
    entrypoints: [example],
    bytecode: true,
    compile: { ...target, outfile: `${STAGE}/plugged.exe` },
  };
  capture([
    BUN,
    "-e",
    `import { bundleAssets } from "${ROOT}/compile/plugin/mod.ts";
    await Bun.build({ ...${JSON.stringify(options)}, plugins: [bundleAssets()] });`,
  ]);
  assertMatch(wine("plugged.exe"), /B:\\~BUN\\root\\whence-assets.*\s+says: +Hello from an asset/);

  // Past MAX_PATH, GetModuleFileNameW needs a larger buffer. Wine cannot resolve
  // so long a path, so this asks the mechanism alone.
  const deep = ["a", "b", "c"].map((letter) => letter.repeat(100));
  mkdirSync(`${STAGE}/${deep.join("/")}`, { recursive: true });
  bundle(`${ROOT}/tests/support/module_file_name.ts`, `${STAGE}/name.mjs`);
  for (
    const [exe, args] of Object.entries({
      "deno.exe": "run -A",
      "bun.exe": "",
      "node.exe": "--no-warnings",
    })
  ) {
    linkSync(`${STAGE}/${exe}`, [STAGE, ...deep, exe].join("/"));
    const path = ["C:", "test", ...deep, exe].join("\\");
    assertEquals(wine(`'\\\\?\\${path}' ${args} name.mjs`).trim(), path);
  }
}

/** A program replaces itself while it runs, twice, and the next version removes what that left. */
export function testUpdate(): void {
  stage();
  writeFileSync(
    `${STAGE}/update.mjs`,
    `import { replaceSelfExe } from "${ROOT}/update/mod.ts";
    for (const path of process.argv.slice(2)) {
      try { replaceSelfExe(path); } catch (error) { console.log(error.kind); }
    }
    console.log(VERSION);`,
  );
  const build = (version: string, path: string): string =>
    compile(
      `${STAGE}/update.mjs`,
      `${STAGE}/${path}`,
      `--define=VERSION="${version}"`,
      ...FOR_WINDOWS,
    );
  build("old", "tool/tool.exe");
  build("new", "next.exe");
  const linesOf = (args: string): string[] => wine(`tool/tool.exe ${args}`).trim().split(/\r?\n/);
  assertEquals(linesOf("update.mjs reparse_points.dll"), ["BadPathName", "BadPathName", "old"]);
  assertEquals(linesOf("next.exe next.exe"), ["old"]);
  const [leftover, ...rest] = readdirSync(`${STAGE}/tool`).sort();
  assertEquals([leftover!.startsWith(".tool.exe.whence-old-"), rest], [true, ["tool.exe"]]);
  // Wine gives a new process the id of the last one, so the leftover is made one of another.
  const ofEnded = `${STAGE}/tool/.tool.exe.whence-old-99996-a`;
  renameSync(`${STAGE}/tool/${leftover}`, ofEnded);
  assertEquals([linesOf("next.exe"), existsSync(ofEnded)], [["new"], false]);
}
