// Installs what is pinned, unless it is there. Needs only Node and npm.
//
// Each argument is a folder of tools/, or `.` for the project's own dev dependencies.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

function manifest(directory) {
  const file = new URL("package.json", directory);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
}

function install(directory, flag) {
  const isInstalled = Object.entries(manifest(directory).devDependencies).every(([name, pin]) =>
    manifest(new URL(`node_modules/${name}/`, directory)).version === pin.split("@").at(-1)
  );
  if (isInstalled) return;
  // `npm pack` passes its own settings down, and owns standard output.
  const command = `npm ci ${flag} --include=dev --dry-run=false --json=false --global=false`;
  const { status } = spawnSync(command, { cwd: directory, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

for (const name of process.argv.slice(2)) {
  if (name === ".") install(new URL("..", import.meta.url), "--ignore-scripts");
  // The tools run on the Node that is pinned beside them, so npm's warnings about engines are moot.
  else install(new URL(`../tools/${name}/`, import.meta.url), "--loglevel=error");
}
