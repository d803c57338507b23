// Installs what is pinned, unless it is there. Needs only Node and npm.
//
// Each argument is a folder of tools/, or `.` for what the build needs.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const TOP = new URL("..", import.meta.url);

function manifest(directory) {
  const file = new URL("package.json", directory);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
}

/** Whether the node_modules of `directory` has the dev dependencies that `owner` pins. */
function isInstalled(owner, directory = owner) {
  return Object.entries(manifest(owner).devDependencies).every(([name, pin]) =>
    manifest(new URL(`node_modules/${name}/`, directory)).version === pin.split("@").at(-1)
  );
}

function install(directory, flags) {
  // `npm pack` passes its own settings down, and owns standard output.
  const command = `npm ci ${flags} --include=dev --dry-run=false --json=false --global=false`;
  const { status } = spawnSync(command, { cwd: directory, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

for (const name of process.argv.slice(2)) {
  const tools = new URL(`tools/${name}/`, TOP);
  if (name === ".") {
    if (!isInstalled(TOP)) install(TOP, "--ignore-scripts");
  } else if (name === "suite") {
    const isComplete = isInstalled(TOP) && isInstalled(tools, TOP);
    if (!isComplete) install(TOP, "--ignore-scripts --workspaces --include-workspace-root");
  } else if (!isInstalled(tools)) {
    // The tools run on the Node that is pinned beside them, so npm's warnings of engines are moot.
    install(tools, "--loglevel=error");
  }
}
