// Installs the pinned toolchain unless it is there. Needs only Node and npm.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);

function manifest(directory) {
  const file = new URL(`${directory}/package.json`, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
}

const isInstalled = Object.entries(manifest(".").devDependencies).every(([name, pin]) =>
  manifest(`node_modules/${name}`).version === pin.split("@").at(-1)
);

if (!isInstalled) {
  // `npm pack` passes its own settings down, and owns standard output.
  const command = "npm ci --include=dev --dry-run=false --json=false --global=false";
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  process.exit(status ?? 1);
}
