/** The tools that load a program into their own process, so that the entry script is theirs. */

import { namesOf } from "../internal/path/mod.ts";

interface Tool {
  /** The packages, or whole scopes, that hold its entry scripts. */
  readonly packages: readonly string[];
  /** The environment variable in which it names the program. Children inherit it, so alone it proves nothing. */
  readonly programVariable?: string;
}

const TOOLS: Readonly<Record<string, Tool>> = {
  pm2: { packages: ["pm2"], programVariable: "pm_exec_path" },
  Jest: { packages: ["jest", "jest-cli", "jest-worker"] },
  Vitest: { packages: ["vitest", "tinypool"] },
  Vite: { packages: ["vite", "vite-node"] },
  "a test runner": {
    packages: ["mocha", "ava", "jasmine", "tape", "uvu", "playwright", "@playwright", "@cucumber"],
  },
  Next: { packages: ["next"] },
  "a function host": {
    packages: ["@google-cloud/functions-framework", "firebase-functions", "aws-lambda-ric"],
  },
  "a loader": { packages: ["jiti", "ts-node", "ts-node-dev", "node-dev", "@babel"] },
};

/** The tool whose entry script is at the real path `script`, if it is a known one's. */
export function toolAt(script: string): Tool & { name: string } | undefined {
  const names = namesOf(script);
  const modules = names.lastIndexOf("node_modules");
  if (modules < 0) return undefined;
  const home = `${names.slice(modules + 1).join("/")}/`;
  const found = Object.entries(TOOLS).find(([, tool]) =>
    tool.packages.some((name) => home.startsWith(`${name}/`))
  );
  return found && { name: found[0], ...found[1] };
}
