// SIMULATED: makes Deno behave as a program from `deno compile` does, which needs a download to build.
// It follows cli/rt/file_system.rs of Deno 2.9.5. The embedded files are in memory and not on disk.
// They are on no device and have no inode, and their modes have no type bits. A link's target is
// absolute. A path through a file is "not found", and reading a file as a link fails with no code.

const MODES = { directory: 0o555, link: 0o777, file: 0o444 };

const kindOf = (entry) => typeof entry === "string" ? "file" : entry.target ? "link" : "directory";

const notFound = (path) =>
  Object.assign(new Deno.errors.NotFound(`path not found: ${path}`), { code: "ENOENT" });

/**
 * @param root Where the tree appears.
 * @param files The content of each file by its path, or `{ target }` for a link, from the root.
 */
export function simulateCompiled(root, files = {}) {
  Object.defineProperty(Deno, "build", { value: { ...Deno.build, standalone: true } });
  if (!root) return;

  const entries = new Map([["", {}]]);
  for (const [path, entry] of Object.entries(files)) {
    const names = path.split("/");
    names.forEach((_, i) => entries.set(`/${names.slice(0, i + 1).join("/")}`, {}));
    entries.set(`/${path}`, entry);
  }

  function find(path, followsLast) {
    let at = "";
    const names = path.slice(root.length).split("/").filter((name) => name && name !== ".");
    for (const [i, name] of names.entries()) {
      at += `/${name}`;
      if (!entries.has(at)) throw notFound(path);
      const { target } = entries.get(at);
      if (target && (followsLast || i < names.length - 1)) at = find(`${root}/${target}`, true);
    }
    return at;
  }

  function describe(at) {
    const [entry, time] = [entries.get(at), new Date(0)];
    const kind = kindOf(entry);
    return {
      isFile: kind === "file",
      isDirectory: kind === "directory",
      isSymlink: kind === "link",
      size: entry.length ?? 0,
      mode: MODES[kind],
      ...{ dev: 0, ino: null, nlink: null, uid: 0, gid: 0, rdev: 0, blksize: 0, blocks: null },
      ...{ atime: time, mtime: time, ctime: time, birthtime: time },
    };
  }

  function replace(owner, methods) {
    for (const [name, embedded] of Object.entries(methods)) {
      const real = owner[name];
      owner[name] = (path, ...rest) =>
        `${path}/`.startsWith(`${root}/`) ? embedded(path, ...rest) : real(path, ...rest);
    }
  }

  replace(Deno, {
    statSync: (path) => describe(find(path, true)),
    lstatSync: (path) => describe(find(path, false)),
    realPathSync: (path) => root + find(path, true),
    readLinkSync(path) {
      const { target } = entries.get(find(path, false));
      if (!target) throw new Error(`not a symlink: readlink '${path}'`);
      return `${root}/${target}`;
    },
  });

  // Deno builds the `stat` calls of node:fs on those above, and these on calls of their own.
  replace(process.getBuiltinModule("node:fs"), {
    readFileSync: (path) => new TextEncoder().encode(entries.get(find(path, true))),
    readdirSync(path, { withFileTypes, recursive } = {}) {
      const prefix = `${find(path, true)}/`;
      const names = [...entries.keys()].filter((key) => key.startsWith(prefix))
        .map((key) => key.slice(prefix.length)).filter((name) => recursive || !name.includes("/"));
      if (!withFileTypes) return names;
      return names.map((name) => {
        const { isFile, isDirectory, isSymlink } = describe(prefix + name);
        return {
          name,
          isFile: () => isFile,
          isDirectory: () => isDirectory,
          isSymbolicLink: () => isSymlink,
        };
      });
    },
  });
}
