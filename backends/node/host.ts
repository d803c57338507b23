/** Node as a host, and what its single executables and pkg embed. */

import type { Host, Tree } from "../host.ts";
import { nodeBackend } from "./backend.ts";
import { nodeFfi } from "./ffi.ts";
import { nodeFiles, nodeFs } from "./fs.ts";
import { nodeSandbox } from "./sandbox.ts";

const isStandalone = (): boolean =>
  "pkg" in process || process.getBuiltinModule("node:sea").isSea();

/** `useVfs` mounts its tree at `/dev/null/vfs/NAME`: https://nodejs.org/api/vfs.html#vfsvfsbase */
const VFS = /^(\/dev\/null|\\\\\.\\nul)[\\/][^\\/]+[\\/][^\\/]+/i;
const PKG = /^([a-z]:)?[\\/]snapshot[\\/][^\\/]+/i;

function treeFor(path: string): Tree | undefined {
  const { pkg } = process as { pkg?: { entrypoint?: string } };
  const top = (pkg ? PKG : VFS).exec(path)?.[0];
  if (top && isStandalone()) {
    // A path that has climbed out of the tree is under a name that does not exist.
    // Only the way from the root matters then, so any sibling can stand for it.
    const root = nodeFs().existsSync(top)
      ? top
      : PKG.exec(pkg?.entrypoint ?? path)?.[0] ?? `${top}-root`;
    return { root, entry: pkg?.entrypoint, kind: "virtual" };
  }
  // Without `useVfs`, the one module has the executable's own name.
  return path === process.execPath && isStandalone()
    ? { root: path, kind: "extracted" }
    : undefined;
}

export function nodeHost(): Host {
  // With `useSnapshot`, this runs while the executable is built, and its modules keep the names they had then.
  const isBuilding = process.execArgv.some((flag) =>
    /^--(build-sea|experimental-sea-config)/.test(flag)
  );
  const source = isBuilding &&
    process.getBuiltinModule("node:path").resolve(process.argv[1]!, "..");
  return {
    name: "node",
    backend: nodeBackend,
    loadFfi: nodeFfi,
    sandbox: nodeSandbox,
    files: nodeFiles,
    program: {
      isStandalone,
      treeFor: (path) =>
        source && isStandalone() ? { root: source, kind: "absent" } : treeFor(path),
    },
  };
}
