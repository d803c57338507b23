// The programs of the system that some tests need, and that not every machine has.

import { existsSync } from "node:fs";

/** Skips the test that is running, unless each of these programs is installed. See harness.ts. */
export function needTools(...names) {
  const directories = process.env.PATH.split(":");
  const missingTool = names.find((name) =>
    !directories.some((directory) => existsSync(`${directory}/${name}`))
  );
  if (missingTool) throw Object.assign(new Error(`${missingTool} is missing`), { missingTool });
}
