/** A whole compiled Bun program that finds an asset, against ones that do less. */

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { compile, ROOT } from "../scripts/toolchain.ts";
import { type Contestant, interleave, printHeader, printRow, timed } from "./interleave.ts";

export function benchStartup(directory: string): void {
  function program(name: string, source: string, flags: string[]): Contestant {
    const path = `${directory}/${name}`;
    writeFileSync(`${path}.ts`, source);
    compile(`${path}.ts`, path, ...flags);
    return timed([path], 1, (binary) => spawnSync(binary, { stdio: "ignore" }));
  }

  printHeader("Built with", "ms", "over `process.execPath`", "over one `fs.readlinkSync`");
  for (const flags of [[], ["--minify", "--bytecode"]]) {
    const [time, ...ratios] = interleave(
      301,
      program(
        "ours",
        `import { assetPath } from "${ROOT}/mod.ts"; console.log(assetPath("x"));`,
        flags,
      ),
      program("bare", "console.log(process.execPath);", flags),
      program(
        "floor",
        'console.log(process.getBuiltinModule("fs").readlinkSync("/proc/self/exe"));',
        flags,
      ),
    );
    printRow(
      `\`${["--compile", ...flags].join(" ")}\``,
      (time! / 1e6).toFixed(2),
      ...ratios.map((ratio) => `${ratio.toFixed(2)}×`),
    );
  }
}
