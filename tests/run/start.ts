/** Runs the example four ways, each through a link and from another directory. */

import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { installTools } from "./install.ts";
import {
  BUN,
  bundle,
  compile,
  DENO,
  NODE,
  ROOT,
  run,
  withTempDir,
} from "../../scripts/toolchain.ts";

installTools(".", "deno", "node");

await withTempDir((directory) => {
  const example = join(ROOT, "examples", "src", "greet.ts");
  const installed = join(directory, "pkg", "1.0");
  cpSync(join(ROOT, "examples", "assets"), join(installed, "assets"), { recursive: true });
  for (const name of ["bin", "elsewhere"]) mkdirSync(join(directory, name));

  function start(title: string, runtime: string[], program: string, linkName: string): void {
    const link = join(directory, "bin", linkName);
    symlinkSync(program, link);
    console.log(`\n${title}, started as ${link}`);
    run([...runtime, link], { cwd: join(directory, "elsewhere") });
  }

  const exe = process.platform === "win32" ? ".exe" : "";
  const whole = join(installed, `whole${exe}`);
  console.log("whence-fs compile examples/src/greet.ts --bytecode");
  run([
    BUN,
    join(ROOT, "compile", "cli", "main.ts"),
    "compile",
    example,
    "--bytecode",
    "--outfile",
    whole,
  ]);
  start("Compiled by whence-fs, with its asset embedded", [], whole, `whole${exe}`);
  const beside = compile(example, join(installed, `greet${exe}`));
  start("Compiled by Bun, with its asset beside it", [], beside, `greet${exe}`);
  const config = `--config=${join(ROOT, "deno.json")}`;
  start("A Deno script", [DENO, "run", "--allow-read", config], example, "greet.ts");
  start("A Node script", [NODE], bundle(example, join(installed, "lib", "greet.mjs")), "greet.mjs");
});
