// Holds a compiled program, with its source gone and an empty cache, against the same one from source.

import { mkdirSync } from "node:fs";
import { assertEquals } from "@std/assert";
import { BUN } from "../../scripts/toolchain.ts";
import { compileCommand } from "./command.ts";
import { outcomeOf } from "./packages.ts";
import { shipped } from "./shipping.ts";

/** `timeout` ends the whole group, so no child of a program that hangs is left. */
export const CAPPED = ["timeout", "-s", "KILL", "50"];

export function assertRunsAsFromSource(context, { entry, args = [], prints }, ...flags) {
  const expected = { ending: 0, stdout: `${prints}\n`, stderr: "" };
  compileCommand(context, entry, "--outfile=dist/app", ...flags);
  // From the project's own directory, Bun reads its bunfig.toml and its tsconfig.json.
  const fromSource = outcomeOf([...CAPPED, BUN, `./${entry}`, ...args], "", { cwd: context.root });
  assertEquals(fromSource, expected, "from source");
  return shipped(context, ({ home }) => {
    const cwd = `${home}/../user`;
    mkdirSync(cwd);
    assertEquals(
      outcomeOf([...CAPPED, `${home}/app`, ...args], `${home}/../cache`, { cwd }),
      expected,
    );
  });
}
