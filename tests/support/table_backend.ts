// @ts-nocheck: tests have no annotations.
// The example of docs/backends.md. A test of the manual checks that the two are the same.

export function tableBackend(table) {
  const paths = Object.keys(table);
  const MISSING = { code: "ENOENT" };
  return {
    name: "table",
    capabilities: { pinnedDirs: false, rawBytes: true },
    readLink(_dir, path) {
      if (!paths.includes(path)) return MISSING;
      return table[path].target ?? { code: "EINVAL" };
    },
    stat(path) {
      if (!paths.includes(path) || table[path].target) return MISSING;
      return { dev: 0n, ino: BigInt(paths.indexOf(path)), isDirectory: table[path] === "dir" };
    },
    dirPath: () => "/",
  };
}
